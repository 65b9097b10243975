"""The parts of a discrete environment, single or batched: its rules and an observation."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout
from truckload_gym.errors import InputError
from truckload_gym.simulator.records import NONE, BatchState, World

# Sent in place of an action: go to the first decision of a day just opened; only observe; do nothing.
BEGIN, OBSERVE, SKIP = -1, -2, -3


def no_scratch(scenario: Scenario, layout: Layout, days: int, loads: int) -> tuple[np.ndarray, ...]:
    return (np.zeros(0),)


@dataclass(frozen=True)
class Observation:
    """One way to show a decision.

    `layout(scenario, rows)` names the features. Its first table has an action for each row, and
    one more action follows them. `rows` is the default of that argument, if it is a fixed one.

    `notes(scenario, layout, days, loads)` makes a tuple of scratch arrays, which nothing else
    reads. Any axis over loads is indexed by id, so that a fork can copy the part that it knows.

    `observe(world, books, notes, shown, actions, observations, masks)` is a kernel, called after
    the rules have played `actions`, one for each day. It fills the last two arrays and, where an
    action names a load, `shown`: the load of each row, then NONE. On entry, `shown` and `masks`
    are as it left them.
    """

    observe: Callable[..., None]
    layout: Callable[[Scenario, int], Layout]
    scratch: Callable[[Scenario, Layout, int, int], tuple[np.ndarray, ...]] = no_scratch
    rows: int | None = None


@dataclass(frozen=True)
class EnvParts:
    """A discrete environment: a package that holds `rules` and `observations`.

    `rules.play(world, books, shown, masks, actions, rewards, ends)` plays one action in each day.
    """

    package: str
    actions_name_rows: bool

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


class Stepper:
    """Plays and observes some days of one scenario, and keeps what their observation needs."""

    def __init__(
        self,
        parts: EnvParts,
        observation: str,
        scenario: Scenario,
        layout: Layout,
        state: BatchState,
    ) -> None:
        days, self.loads = state.loads.shape
        self.scenario, self._layout, self._name = scenario, layout, observation
        self._parts, self._play, self._observation = (
            parts,
            parts.play,
            parts.observation(observation),
        )
        self.scratch = self._observation.scratch(scenario, layout, days, self.loads)
        self.shown = np.full((days, layout.tables[0].rows + 1), NONE, np.int32)

    def play(
        self,
        world: World,
        state: BatchState,
        actions: np.ndarray,
        observations: np.ndarray | None,
        masks: np.ndarray,
        rewards: np.ndarray,
        ends: np.ndarray,
    ) -> None:
        call(self._play, world, state, self.shown, masks, actions, rewards, ends)
        if observations is not None:
            observe = self._observation.observe
            call(observe, world, state, self.scratch, self.shown, actions, observations, masks)

    def copy_of(self, day: int, state: BatchState) -> Self:
        """A desk for the one day in `state`, which goes on from this desk's `day`."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.loads, twin.shown = state.loads.shape[1], self.shown[day : day + 1].copy()
        twin.scratch = self._observation.scratch(self.scenario, self._layout, 1, twin.loads)
        for mine, theirs in zip(self.scratch, twin.scratch, strict=True):
            if mine is not theirs and mine.size:  # A table of the scenario's is shared.
                both: Any = [slice(size) for size in map(min, mine.shape[1:], theirs.shape[1:])]
                theirs[0, *both] = mine[day, *both]
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """Kernels are found again by name, which keeps their compiled code."""
        return vars(self) | {"_play": None, "_observation": None}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        self._play, self._observation = self._parts.play, self._parts.observation(self._name)
        self.shown = np.require(self.shown, None, ["C", "W"])
        arrays = (np.require(array, None, ["C", "W"]) for array in self.scratch)
        self.scratch = getattr(type(self.scratch), "_make", tuple)(arrays)
