"""Planners: plain functions from a `Problem` to routes and bounds."""
