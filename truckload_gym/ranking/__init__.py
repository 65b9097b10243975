"""Ranking stored runs."""
