"""`truckload/Dispatch-v0`."""

from truckload_gym.envs.dispatch.env import DispatchEnv

__all__ = ["DispatchEnv"]
