"""`truckload/Plan-v0`."""

from truckload_gym.envs.plan.env import PlanEnv

__all__ = ["PlanEnv"]
