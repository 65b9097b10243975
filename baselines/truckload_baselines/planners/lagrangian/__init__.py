"""A Lagrangian bound on a time-expanded network, and plans from diving on it."""
