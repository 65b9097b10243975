"""Steering the search: a few weights that turn features of the present into adjusted costs."""
