"""Suites: sets of boards, with one score for each method."""
