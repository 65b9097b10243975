"""Stored results, and their statistics. Nothing here runs a policy or the simulator."""
