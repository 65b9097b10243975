"""The blocks of a batch. Each is a run of days that one call of the kernels steps."""

import copy

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.day import Day
from truckload_gym.days.drawing import sampler_of
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.stepper import Stepper
from truckload_gym.errors import InputError
from truckload_gym.simulator.futures import open_training_days
from truckload_gym.simulator.records import BatchState
from truckload_gym.simulator.simulator import Simulator
from truckload_gym.simulator.world import blank_state, world_of


class ScenarioBlock:
    """Training days of one scenario. `span` says which of the batch's days they are."""

    def __init__(self, single: DiscreteEnv, scenario: Scenario, span: slice) -> None:
        assert scenario.demand is not None
        self.scenario, self.span, self._single = scenario, span, single
        days, loads = span.stop - span.start, scenario.demand.most_loads
        self.state = blank_state(days, len(scenario.trucks), loads, 0)
        self._stepper = Stepper(
            single.parts, single.observation_name, scenario, single.layout, self.state
        )

    def open(self, rows: np.ndarray, day: Day | None) -> None:
        if day is None:
            call(
                open_training_days,
                world_of(self.scenario),
                sampler_of(self.scenario),
                self.state,
                rows,
            )
            return
        opened, state = Simulator(self.scenario), self.state
        opened.open(day)
        streams = state.clock[["stream", "episode"]].copy()
        state.clock[rows], state.trucks[rows] = opened.state.clock, opened.state.trucks
        state.clock[["stream", "episode"]] = streams
        state.loads[rows, : len(day.loads)] = opened.state.loads
        state.queue[rows, : len(day.loads)] = opened.state.queue

    def play(self, *arrays: np.ndarray) -> None:
        self._stepper.play(world_of(self.scenario), self.state, *arrays)

    def single(self, row: int) -> DiscreteEnv:
        """A copy of one day as a single environment, which keeps no log."""
        env = copy.copy(self._single)
        env.scenario, env._sources = self.scenario, (self.scenario,)
        env._simulator = Simulator(self.scenario)
        env._simulator.state = BatchState(*(array[row : row + 1].copy() for array in self.state))
        env._simulator._steps_with_room = 0
        env._stepper = self._stepper.copy_of(row, env._simulator.state)
        return env


class DayBlock:
    """One day at a time out of those given, since each may have its own roads and fleet."""

    def __init__(self, single: DiscreteEnv, span: slice) -> None:
        self.span, self._env = span, copy.copy(single)
        self._env._simulator = Simulator(single.scenario)
        self._env._stepper = self._env._blank_stepper()

    @property
    def scenario(self) -> Scenario:
        return self._env.scenario

    @property
    def state(self) -> BatchState:
        return self._env._simulator.state

    def open(self, rows: np.ndarray, day: Day | None) -> None:
        self._env._open(day)

    def play(self, *arrays: np.ndarray) -> None:
        simulator = self._env._simulator
        simulator.keep_room_in_log()
        self._env._stepper.play(simulator.world, simulator.state, *arrays)

    def single(self, row: int) -> DiscreteEnv:
        return copy.copy(self._env)


Block = ScenarioBlock | DayBlock


def blocks_of(single: DiscreteEnv, days: int, threads: int) -> list[list[Block]]:
    """The blocks of each thread. Scenarios get equal runs of days, in the order given."""
    sources = single._sources
    if isinstance(sources[0], Day):
        return [[DayBlock(single, slice(day, day + 1)) for day in range(days)]]
    if days < len(sources):
        raise InputError(f"{len(sources)} scenarios need as many environments; raise num_envs")
    shares: list[list[Block]] = [[] for _ in range(threads)]
    for index, scenario in enumerate(sources):
        assert isinstance(scenario, Scenario)
        first, last = (days * edge // len(sources) for edge in (index, index + 1))
        for thread, share in enumerate(shares):
            start, stop = (first + (last - first) * k // threads for k in (thread, thread + 1))
            if stop > start:
                share.append(ScenarioBlock(single, scenario, slice(start, stop)))
    return [share for share in shares if share]
