"""Calling a discrete environment's kernels on some days of one scenario."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.parts import EnvParts
from truckload_gym.simulator.records import BatchState, World


class Stepper:
    """Plays and observes days, and keeps their `memory` and their observation's `scratch`."""

    def __init__(
        self,
        parts: EnvParts,
        observation: str,
        scenario: Scenario,
        layout: Layout,
        state: BatchState,
    ) -> None:
        self.scenario, self._layout = scenario, layout
        self._parts, self._name = parts, observation
        self._find_kernels()
        self._allocate(*state.loads.shape)

    def _find_kernels(self) -> None:
        self._play, self._observation = self._parts.play, self._parts.observation(self._name)

    def _allocate(self, days: int, loads: int) -> None:
        self.loads = loads
        self.scratch = self._observation.scratch(self.scenario, self._layout, days, loads)
        self.memory = self._parts.memory(self.scenario, self._layout, days, loads)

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
        call(self._play, world, state, self.memory, masks, actions, rewards, ends)
        if observations is not None:
            observe = self._observation.observe
            call(observe, world, state, self.scratch, self.memory, actions, observations, masks)

    def copy_of(self, day: int, state: BatchState) -> Self:
        """A stepper for the one day in `state`, which goes on from this one's `day`."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._allocate(1, state.loads.shape[1])
        for mine, theirs in zip(self._arrays(), twin._arrays(), strict=True):
            if mine is not theirs and mine.size:  # A table of the scenario's is shared.
                both: Any = [slice(size) for size in map(min, mine.shape[1:], theirs.shape[1:])]
                theirs[0, *both] = mine[day, *both]
        return twin

    def _arrays(self) -> Iterable[np.ndarray]:
        return *self.scratch, *(self.memory if isinstance(self.memory, tuple) else [self.memory])

    def __getstate__(self) -> dict[str, Any]:
        """Kernels are found again by name, which keeps their compiled code."""
        return vars(self) | {"_play": None, "_observation": None}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        self._find_kernels()
        self.scratch, self.memory = _writable(self.scratch), _writable(self.memory)


class Block(Protocol):
    """The days at `span` of a batch, which share a scenario."""

    @property
    def span(self) -> slice: ...
    @property
    def scenario(self) -> Scenario: ...
    @property
    def world(self) -> World: ...
    @property
    def state(self) -> BatchState: ...
    @property
    def stepper(self) -> Stepper: ...


class SingleBlock(NamedTuple):
    """The day of a single environment, as a batch of one."""

    scenario: Scenario
    world: World
    state: BatchState
    stepper: Stepper
    span: slice = slice(0, 1)


def _writable(arrays: Any) -> Any:
    """An array, or a tuple of them, as the kernels take it. Unpickled ones may be read-only."""
    if isinstance(arrays, np.ndarray):
        return np.require(arrays, None, ["C", "W"])
    return getattr(type(arrays), "_make", tuple)(map(_writable, arrays))
