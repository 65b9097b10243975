"""Finding the few edits that a question shows, out of all that are feasible."""
