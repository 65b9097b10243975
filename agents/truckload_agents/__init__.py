"""Networks, training and trained agents. The names in `__all__` are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from truckload_gym.errors import needing_extra

if TYPE_CHECKING:
    from truckload_agents.sb3 import Sb3VecEnv
    from truckload_agents.training import train

__all__ = ["Sb3VecEnv", "train"]

# Playing a saved agent needs neither Stable-Baselines3 nor TensorBoard, which are slow to load.
_HOMES = {"Sb3VecEnv": "sb3", "train": "training"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with needing_extra(f"'{name}'"):
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
