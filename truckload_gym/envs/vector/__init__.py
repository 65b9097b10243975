"""The native batch, which `gymnasium.make_vec` returns."""

from truckload_gym.envs.vector.env import TruckloadVectorEnv, assign_vector, dispatch_vector

# Stored specs, as in a Minari data set, name these entry points.
__all__ = ["TruckloadVectorEnv", "assign_vector", "dispatch_vector"]
