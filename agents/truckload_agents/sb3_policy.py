"""Saved Stable-Baselines3 models name this module in their pickles."""

from truckload_agents.integrations.sb3_policy import ScorerPolicy

__all__ = ["ScorerPolicy"]
