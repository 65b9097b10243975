"""Fitting a scenario's demand to past days, and checking the fit on days that it has not seen."""
