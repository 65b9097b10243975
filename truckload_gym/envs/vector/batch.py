"""The days of a batch and their stepping, without Gymnasium's conventions."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.parts import BEGIN
from truckload_gym.envs.reward_parts import penalties, penalty_rates, split_rewards
from truckload_gym.envs.vector.blocks import ScenarioBlock, blocks_of
from truckload_gym.simulator.records import CLOCK


class Batch:
    """`clock`, `masks` and `fleet_sizes` have a row for each day, whichever block holds it."""

    def __init__(self, single: DiscreteEnv, days: int, threads: int) -> None:
        self.clock, self._observer = np.zeros(days, CLOCK), single._custom_observer
        self.masks = np.ones((days, single.layout.tables[0].rows + 1), np.int8)
        self._size, self._shares = single._built_in.size, blocks_of(single, self.clock, threads)
        self.blocks = sorted(
            (block for share in self._shares for block in share), key=lambda block: block.span.start
        )
        self._block_of = [block for block in self.blocks for _ in block.state.clock]
        self.fleet_sizes, self._rates = np.zeros(days, np.int64), np.zeros((2, days))
        self._charged = np.zeros((3, days))  # The penalties that rewards have reported so far.
        for block in self.blocks:
            self._read_scenario(block)
        self._pool: ThreadPoolExecutor | None = None

    def _read_scenario(self, block: ScenarioBlock) -> None:
        self.fleet_sizes[block.span] = len(block.scenario.trucks)
        self._rates.T[block.span] = penalty_rates(block.scenario)

    def _blocks_with(self, chosen: np.ndarray) -> list[ScenarioBlock]:
        if len(self.blocks) == 1:
            return self.blocks
        return list(dict.fromkeys(self._block_of[day] for day in chosen.nonzero()[0].tolist()))

    def open(self, chosen: np.ndarray, actions: np.ndarray, day: Day | None = None) -> np.ndarray:
        """Start new days, or this one, in the chosen rows, and change their actions to begin them."""
        for block in self._blocks_with(chosen):
            before = block.scenario
            block.open(chosen[block.span].nonzero()[0].astype(np.int64), day)
            if block.scenario is not before:
                self._read_scenario(block)
        self._charged[:, chosen] = 0
        actions[chosen] = BEGIN
        return actions

    def blank_observations(self) -> np.ndarray:
        """Room for the built-in observations, which `play` fills."""
        return np.empty((len(self.clock), self._size), np.float32)

    def play(
        self, actions: np.ndarray, observations: np.ndarray, only: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns rewards and terminations. Days outside `only`, if it is given, must SKIP."""
        rewards, ends, masks = np.empty(len(actions)), np.empty(len(actions), bool), self.masks
        if len(self.blocks) == 1:
            [block] = self.blocks
            block.stepper.play(
                block.world, block.state, actions, observations, masks, rewards, ends
            )
            return rewards, ends

        def play(share: list[ScenarioBlock]) -> None:
            for block in share:
                span = block.span
                arrays = actions[span], observations[span], masks[span], rewards[span], ends[span]
                block.stepper.play(block.world, block.state, *arrays)

        mine, *theirs = self._shares if only is None else [self._blocks_with(only)]
        if theirs and self._pool is None:
            self._pool = ThreadPoolExecutor(len(theirs))
        pending = [self._pool.submit(play, share) for share in theirs if self._pool]
        play(mine)
        for future in pending:
            future.result()
        return rewards, ends

    def observe(self, built_in: np.ndarray) -> np.ndarray:
        """The observations with the user's own features, if there are any."""
        if self._observer is None:
            return built_in
        return self._observer.observe(self.blocks, self.clock, built_in, self.masks)

    def observe_finished(self, built_in: np.ndarray) -> np.ndarray:
        return built_in if self._observer is None else self._observer.of_finished(built_in)

    def reward_parts(self, rewards: np.ndarray, stepped: np.ndarray) -> dict[str, np.ndarray]:
        """Call once after each step. A day that has only just begun is charged at its first."""
        before = self._charged
        self._charged = np.where(stepped, penalties(self.clock, self._rates), before)
        return split_rewards(rewards, self._charged - before)

    def single(self, day: int) -> DiscreteEnv:
        block = self._block_of[day]
        env = block.single(day - block.span.start)
        env._make_buffers(self.masks[day : day + 1].copy())
        env._charged = self._charged[:, day : day + 1].copy()
        return env

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pool": None}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        for name in "clock", "masks", "fleet_sizes", "_rates", "_charged":
            setattr(self, name, np.require(pickled[name], None, ["C", "W"]))
        for block in self.blocks:
            block.attach(self.clock)
