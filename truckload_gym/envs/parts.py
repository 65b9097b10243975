"""The parts of a discrete environment, single or batched: its rules and an observation."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout
from truckload_gym.errors import InputError
from truckload_gym.simulator.records import NONE

# Sent in place of an action: go to the first decision of a day just opened; only observe; do nothing.
BEGIN, OBSERVE, SKIP = -1, -2, -3


def no_scratch(scenario: Scenario, layout: Layout, days: int, loads: int) -> tuple[np.ndarray, ...]:
    return (np.zeros(0),)


def shown_loads(scenario: Scenario, layout: Layout, days: int, loads: int) -> np.ndarray:
    """The default memory: for each day, the load in each row, then NONE."""
    return np.full((days, layout.tables[0].rows + 1), NONE, np.int32)


@dataclass(frozen=True)
class Observation:
    """One way to show a decision.

    `layout(scenario, rows)` names the features. Its first table has an action for each row, and
    one more action follows them. `rows` is the default of that argument, if it is a fixed one.

    `scratch(scenario, layout, days, loads)` makes a tuple of scratch arrays, which nothing else
    reads. Any axis over loads is indexed by id, so that a fork can copy the part that it knows.

    `observe(world, state, scratch, memory, actions, observations, masks)` is a kernel, called after
    the rules have played `actions`, one for each day. It fills the last two arrays and, where an
    action names a row, puts in `memory` what each row stands for. On entry, `masks` is as it
    left them.
    """

    observe: Callable[..., None]
    layout: Callable[[Scenario, int], Layout]
    scratch: Callable[[Scenario, Layout, int, int], tuple[np.ndarray, ...]] = no_scratch
    rows: int | None = None


@dataclass(frozen=True)
class EnvParts:
    """A discrete environment: a package that holds `rules` and `observations`.

    `rules.play(world, state, memory, masks, actions, rewards, ends)` plays one action in each day.

    `memory(scenario, layout, days, loads)` makes what the rules and the observation share: an
    array, or a named tuple of them, with a row for each day. It is copied as scratch arrays are.
    """

    package: str
    actions_name_rows: bool
    memory: Callable[[Scenario, Layout, int, int], Any] = shown_loads

    @property
    def play(self) -> Callable[..., None]:
        return importlib.import_module(f"{self.package}.rules").play

    @functools.cached_property
    def observations(self) -> tuple[str, ...]:
        modules = pkgutil.iter_modules(
            importlib.import_module(f"{self.package}.observations").__path__
        )
        return tuple(sorted(module.name for module in modules))

    def observation(self, name: str) -> Observation:
        if name not in self.observations:
            raise InputError(
                f"unknown observation {name!r}; choose from {', '.join(self.observations)}"
            )
        return importlib.import_module(f"{self.package}.observations.{name}").OBSERVATION
