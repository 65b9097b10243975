"""`truckload/Assign-v0`."""

from truckload_gym.envs.assign.env import AssignEnv

__all__ = ["AssignEnv"]
