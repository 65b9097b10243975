"""Many days of `Dispatch-v0` or `Assign-v0`, stepped in one call."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from truckload_gym.compiling import call
from truckload_gym.days.drawing import odds_of
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs.assign import AssignEnv
from truckload_gym.envs.base import stream_of
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.stepping import BEGIN, OBSERVE, SKIP
from truckload_gym.errors import InputError, MistakeError
from truckload_gym.fields import Fields
from truckload_gym.simulator.futures import open_training_days
from truckload_gym.simulator.records import Books
from truckload_gym.simulator.simulator import totals
from truckload_gym.simulator.world import blank_books, world_of

# Handing work to a thread costs about as much as stepping a hundred days.
_DAYS_PER_THREAD = 256


class TruckloadVectorEnv(VectorEnv):
    """The environment that `gymnasium.make_vec` returns. Day for day, it equals the single one.

    It plays training days of a scenario; for named days, day files, an opening planner or
    rendering, pass `vectorization_mode="sync"` to `make_vec`. Beside `scenario`, `strict` and
    `rows`, it takes `autoreset_mode` (any of Gymnasium's three) and `threads` (by default, one
    per 256 days while there are cores). `action_masks()` has one row per day.
    """

    def __init__(
        self,
        single: DiscreteEnv,
        num_envs: int,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
    ) -> None:
        if threads is None:
            threads = max(1, min(os.cpu_count() or 1, num_envs // _DAYS_PER_THREAD))
        sizes = Fields({"num_envs": num_envs, "threads": threads}, None)
        self.num_envs = sizes.whole("num_envs", least=1)
        self.threads = min(sizes.whole("threads", least=1), num_envs)
        self.scenario, self.layout, self.strict = single.scenario, single.layout, single.strict
        self.metadata = {"autoreset_mode": AutoresetMode(autoreset_mode), "render_modes": []}
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, num_envs)
        self.action_space = batch_space(single.action_space, num_envs)

        assert self.scenario.demand is not None
        rows, loads = self.layout.tables[0].rows, self.scenario.demand.most_loads
        self._game, self._size = type(single), self.layout.size
        self._books = blank_books(
            num_envs, len(self.scenario.trucks), loads, rows, single.note_bytes, 0
        )
        self._masks = np.ones((num_envs, rows + 1), np.int8)
        self._ended, self._seeded = np.ones(num_envs, bool), np.zeros(num_envs, bool)
        self._pool: ThreadPoolExecutor | None = None

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Day i gets `seed + i`. `options={"reset_mask": mask}` resets some days only."""
        chosen = Fields(options or {}, ["reset_mask"], "options").raw("reset_mask", True)
        chosen = np.broadcast_to(np.asarray(chosen, bool), self.num_envs)
        if not (chosen | self._seeded).all():
            raise ResetNeeded("the first reset must be of every day")
        seeds: Sequence[int | None]
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seeds = range(seed, seed + self.num_envs)
        else:
            seeds = [None] * self.num_envs if seed is None else seed
        if len(seeds) != self.num_envs:
            raise InputError(f"{len(seeds)} seeds are given for {self.num_envs} environments")
        clock = self._books.clock
        for row in np.flatnonzero(chosen).tolist():
            if seeds[row] is not None or not self._seeded[row]:
                clock["stream"][row] = stream_of(seeding.np_random(seeds[row])[0])
                clock["episode"][row] = 0
        self._seeded |= chosen
        self._ended &= ~chosen
        observations = self._blank_observations()
        self._play(self._reopen(chosen, np.full(self.num_envs, OBSERVE, np.int64)), observations)
        return observations, self._mask_info(chosen)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        actions, mode = self._checked(actions), self.metadata["autoreset_mode"]
        # Of NumPy's ways to do each thing here, the quickest is used: the kernel leaves caches cold.
        if np.count_nonzero(self._ended):
            if mode != AutoresetMode.NEXT_STEP:
                raise ResetNeeded("a day is over; reset it with options={'reset_mask': terminated}")
            actions = self._reopen(self._ended, actions)
        observations = self._blank_observations()
        rewards, ends = self._play(actions, observations)
        self._ended = ends.copy()
        infos = self._mask_info(self._seeded)
        if np.count_nonzero(ends):
            last: dict[str, Any] = {}
            for name, values in totals(self.scenario, self._books).items():
                last |= {name: values * ends, f"_{name}": ends.copy()}
            if mode == AutoresetMode.SAME_STEP:
                infos = self._restart(observations, ends, last | self._mask_info(ends))
            else:
                infos |= last
        return observations, rewards, ends, np.zeros(self.num_envs, bool), infos

    def _restart(self, observations: np.ndarray, ends: np.ndarray, last: Any) -> dict[str, Any]:
        final = np.full(self.num_envs, None, object)
        for row in np.flatnonzero(ends):
            final[row] = observations[row].copy()
        self._play(self._reopen(ends, np.full(self.num_envs, SKIP, np.int64)), observations)
        self._ended[:] = False
        finals = {"final_obs": final, "final_info": last}
        return self._mask_info(self._seeded) | finals | {f"_{name}": ends.copy() for name in finals}

    def _checked(self, actions: Any) -> np.ndarray:
        if not self._seeded[0]:
            raise ResetNeeded("no day is under way; call reset() first")
        actions, choices = np.asarray(actions), self._masks.shape[1]
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"actions must be {self.num_envs} whole numbers")
        actions = actions.astype(np.int64)
        if not 0 <= actions.item(actions.view(np.uint64).argmax()) < choices:
            raise InputError(f"each action must be from 0 to {choices - 1}")
        if self.strict:
            valid = self._masks[np.arange(self.num_envs), actions] | self._ended
            if not valid.all():
                raise MistakeError(f"the action of environment {valid.argmin()} is masked")
        return actions

    def _reopen(self, chosen: np.ndarray, actions: np.ndarray) -> np.ndarray:
        """Draw new days in the chosen rows, and change their actions to begin them."""
        world, odds, rows = world_of(self.scenario), odds_of(self.scenario), chosen.nonzero()[0]
        call(open_training_days, world, odds, self._books, rows.astype(np.int64))
        actions[rows] = BEGIN
        return actions

    def _blank_observations(self) -> np.ndarray:
        return np.empty((self.num_envs, self._size), np.float32)

    def _play(self, actions: np.ndarray, observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rewards, ends = np.empty(self.num_envs), np.empty(self.num_envs, bool)
        world, arrays = world_of(self.scenario), (actions, observations, self._masks, rewards, ends)

        if self.threads == 1:
            call(self._game.game.step, world, self._books, *arrays)
            return rewards, ends

        def play(start: int, stop: int) -> None:
            books = Books(*[array[start:stop] for array in self._books])
            call(self._game.game.step, world, books, *[array[start:stop] for array in arrays])

        cuts = [self.num_envs * part // self.threads for part in range(self.threads + 1)]
        mine, *theirs = pairwise(cuts)
        if self._pool is None:
            self._pool = ThreadPoolExecutor(len(theirs))
        pending = [self._pool.submit(play, *part) for part in theirs]
        play(*mine)
        for future in pending:
            future.result()
        return rewards, ends

    def _mask_info(self, present: np.ndarray) -> dict[str, Any]:
        return {"action_mask": self._masks.copy(), "_action_mask": present.copy()}

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions): which actions are valid now, as booleans."""
        return self._masks.astype(bool)

    def close_extras(self, **kwargs: Any) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pool": None}


def _vector(
    kind: type[DispatchEnv] | type[AssignEnv],
    num_envs: int = 1,
    scenario: ScenarioLike | None = None,
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    threads: int | None = None,
    **options: Any,
) -> TruckloadVectorEnv:
    for name in "day", "opening_planner", "render_mode":
        if options.get(name) is not None:
            raise InputError(f"for '{name}', pass vectorization_mode=\"sync\" to make_vec")
    return TruckloadVectorEnv(kind(scenario, **options), num_envs, autoreset_mode, threads)


def dispatch_vector(**options: Any) -> TruckloadVectorEnv:
    return _vector(DispatchEnv, **options)


def assign_vector(**options: Any) -> TruckloadVectorEnv:
    return _vector(AssignEnv, **options)
