"""Planners, and the policies made of them. The names in `__all__` are the public interface.

Policies are found by name: see `truckload_gym.load_policy`.
"""

from truckload_baselines.planners.mip import mip_routes
from truckload_baselines.planners.search import Steering, search_routes
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.solve import solve
from truckload_baselines.planners.tsptw import best_sequence
from truckload_baselines.steering.steered import SteeredPolicy, SteerSearch

__all__ = [
    "Solution",
    "SteerSearch",
    "SteeredPolicy",
    "Steering",
    "best_sequence",
    "mip_routes",
    "search_routes",
    "solve",
]
