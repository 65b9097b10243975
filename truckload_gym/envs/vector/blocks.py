"""The blocks of a batch. Each is a run of days that one call of the kernels steps."""

import copy
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.sources import next_source, scenario_of
from truckload_gym.simulator.records import BatchState
from truckload_gym.simulator.simulator import Simulator, open_drawn, open_given
from truckload_gym.simulator.world import blank_state, world_of


class ScenarioBlock:
    """Days of one scenario. `span` says which of the batch's days they are.

    Its clocks are a view of the batch's, which can then read every day's figures at once.
    """

    def __init__(
        self, single: DiscreteEnv, scenario: Scenario, clock: np.ndarray, span: slice
    ) -> None:
        self.span, self._single = span, single
        self._allocate(scenario, clock[span], _most_loads(scenario))

    def _allocate(self, scenario: Scenario, clock: np.ndarray, loads: int) -> None:
        self.scenario, self.world = scenario, world_of(scenario)
        self.state = blank_state(len(clock), len(scenario.trucks), loads, 0)._replace(clock=clock)
        self.stepper = self._single._new_stepper(scenario, self.state)

    def open(self, rows: np.ndarray, day: Day | None) -> None:
        """Start this day or, given None, the next one of each row's stream."""
        if day is None:
            open_drawn(self.scenario, self.state, rows)
            return
        for row in rows:
            open_given(day, BatchState(*(array[row : row + 1] for array in self.state)))

    def single(self, row: int) -> DiscreteEnv:
        """A copy of one day as a single environment, which keeps no log."""
        env = copy.copy(self._single)
        env.scenario, env._sources = self.scenario, (self.scenario,)
        env._simulator = Simulator(self.scenario)
        env._simulator.state = BatchState(*(array[row : row + 1].copy() for array in self.state))
        env._simulator._steps_with_room = 0
        env._stepper = self.stepper.copy_of(row, env._simulator.state)
        return env

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"world": None}

    def attach(self, clock: np.ndarray) -> None:
        """After unpickling, which turns a view into a copy."""
        arrays = (np.require(array, None, ["C", "W"]) for array in self.state[1:])
        self.world, self.state = world_of(self.scenario), BatchState(clock[self.span], *arrays)


class SwitchingBlock(ScenarioBlock):
    """One day of the batch, which takes another source, with its roads and fleet, at each episode."""

    def open(self, rows: np.ndarray, day: Day | None) -> None:
        source = day or next_source(self._single._sources, self.state.clock[0])
        given = source if isinstance(source, Day) else None
        scenario = scenario_of(source)
        loads = _most_loads(scenario) if given is None else len(given.loads)
        self._allocate(scenario, self.state.clock, loads)
        super().open(rows, given)


def _most_loads(scenario: Scenario) -> int:
    return scenario.demand.most_loads if scenario.demand else 0


def switches_sources(single: DiscreteEnv, days: int) -> bool:
    """Whether each day of a batch needs a block of its own."""
    sources = single._sources
    return len(sources) > days or not all(isinstance(each, Scenario) for each in sources)


def blocks_of(single: DiscreteEnv, clock: np.ndarray, threads: int) -> list[list[ScenarioBlock]]:
    """The blocks of each thread. Scenarios get equal runs of days, if there are days enough."""
    sources, days = single._sources, len(clock)
    if switches_sources(single, days):
        spans = (slice(day, day + 1) for day in range(days))
        blocks: list[ScenarioBlock] = [
            SwitchingBlock(single, single.scenario, clock, span) for span in spans
        ]
        return [blocks[thread::threads] for thread in range(min(threads, days))]
    shares: list[list[ScenarioBlock]] = [[] for _ in range(threads)]
    for index, scenario in enumerate(map(scenario_of, sources)):
        first, last = (days * edge // len(sources) for edge in (index, index + 1))
        for thread, share in enumerate(shares):
            start, stop = (first + (last - first) * k // threads for k in (thread, thread + 1))
            if stop > start:
                share.append(ScenarioBlock(single, scenario, clock, slice(start, stop)))
    return [share for share in shares if share]
