"""Dates, times and windows, for cells and options alike."""
