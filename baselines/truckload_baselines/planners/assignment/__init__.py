"""The assignment relaxation of a day, and the regrets that follow from it."""
