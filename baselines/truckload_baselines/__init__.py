"""Planners, and the policies made of them. The names in `__all__` are the public interface.

Policies are found by name: see `truckload_gym.load_policy`.
"""

from typing import TYPE_CHECKING, Any

from truckload_baselines.planners.mip import mip_routes
from truckload_baselines.planners.search import Steering, search_routes
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.solve import solve
from truckload_baselines.planners.tsptw import best_sequence
from truckload_baselines.steering.steered import SteeredPolicy, SteerSearch

if TYPE_CHECKING:
    from truckload_baselines.experiments.reproduce import reproduce

__all__ = [
    "Solution",
    "SteerSearch",
    "SteeredPolicy",
    "Steering",
    "best_sequence",
    "mip_routes",
    "reproduce",
    "search_routes",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name != "reproduce":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # It draws charts, and no policy should wait for matplotlib.
    from truckload_baselines.experiments.reproduce import reproduce

    return reproduce
