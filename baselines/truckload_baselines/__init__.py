"""Planners, and the policies made of them. The names in `__all__` are the public interface.

Policies are found by name: see `truckload_gym.load_policy`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from truckload_baselines.planners.mip.formulation import mip_routes
from truckload_baselines.planners.search.solver import Steering, search_routes
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.solve import solve
from truckload_baselines.planners.tsptw import best_sequence
from truckload_baselines.steering.steered import SteeredPolicy, SteerSearch

if TYPE_CHECKING:
    from truckload_baselines.experiments.reproduce import reproduce
    from truckload_baselines.replanning import replan

__all__ = [
    "Solution",
    "SteerSearch",
    "SteeredPolicy",
    "Steering",
    "best_sequence",
    "mip_routes",
    "replan",
    "reproduce",
    "search_routes",
    "solve",
]

# These draw charts or read spreadsheets, and no policy should wait for such libraries.
_HOMES = {"replan": "replanning", "reproduce": "experiments.reproduce"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
