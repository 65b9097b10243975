"""Scenarios, the days drawn from them, and their files."""
