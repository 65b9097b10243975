"""`truckload/Revise-v0`."""

from truckload_gym.envs.revise.env import ReviseEnv, revise_vector

__all__ = ["ReviseEnv", "revise_vector"]
