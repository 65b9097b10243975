"""Ruin-and-recreate search under simulated annealing."""
