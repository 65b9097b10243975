"""Many days of a discrete environment, stepped in one call."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.assign import AssignEnv
from truckload_gym.envs.base import stream_of
from truckload_gym.envs.batch_options import autoreset_mode_of
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.parts import OBSERVE, SKIP
from truckload_gym.envs.reward_parts import REWARD_PARTS
from truckload_gym.envs.sources import Scenarios
from truckload_gym.envs.vector.batch import Batch
from truckload_gym.envs.vector.blocks import switches_sources
from truckload_gym.errors import InputError, MistakeError
from truckload_gym.fields import Fields
from truckload_gym.simulator.simulator import totals

# Handing work to a thread costs about as much as stepping a hundred days.
_DAYS_PER_THREAD = 256
_NEED_SINGLES = "step", "reset", "measures", "event_log"
Arrays = dict[str, np.ndarray]


class TruckloadVectorEnv(VectorEnv):
    """The environment that `gymnasium.make_vec` returns. Day for day, it equals the single one.

    It takes the arguments of the single one, `autoreset_mode` (any of Gymnasium's three) and
    `threads` (by default, one per 256 days while there are cores). A list of scenarios is dealt
    out in equal runs. Of given days, or of more scenarios than `num_envs`, each episode plays one
    by chance, and of `varied` a new member. For an opening planner or rendering, pass
    `vectorization_mode="sync"` to `make_vec`. `action_masks()` has one row per day.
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
            threads = 1 if switches_sources(single, num_envs) else threads
        sizes = Fields({"num_envs": num_envs, "threads": threads}, None)
        self.num_envs = sizes.whole("num_envs", least=1)
        self.threads = min(sizes.whole("threads", least=1), num_envs)
        self.scenario, self.layout = single.scenario, single.layout
        self.metadata = {"autoreset_mode": autoreset_mode_of(autoreset_mode), "render_modes": []}
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, num_envs)
        self.action_space = batch_space(single.action_space, num_envs)

        self._template, self._reward_parts = single, single._reward_parts
        self._batch = Batch(single, num_envs, self.threads)
        self.strict: Any = single.strict  # For all days, or one for each.
        self._attributes: dict[str, dict[int, Any]] = {}
        self._ended, self._seeded = np.ones(num_envs, bool), np.zeros(num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Day i gets `seed + i`. `options={"reset_mask": mask}` resets some days only, and
        `{"day_seed": 7}` opens that day in each.
        """
        chosen = np.ones(self.num_envs, bool)
        fields = Fields(options or {}, ["reset_mask", "day_seed"], "options")
        day = self._template.named_day(fields.raw("day_seed", None))
        if options and "reset_mask" in options:
            chosen = self._checked_mask(options["reset_mask"])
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
        batch = self._batch
        for row in np.flatnonzero(chosen).tolist():
            if seeds[row] is not None or not self._seeded[row]:
                batch.clock["stream"][row] = stream_of(seeding.np_random(seeds[row])[0])
                batch.clock["episode"][row] = 0
        self._seeded |= chosen
        self._ended &= ~chosen
        observations = batch.blank_observations()
        batch.play(batch.open(chosen, np.full(self.num_envs, OBSERVE, np.int64), day), observations)
        parts = dict.fromkeys(REWARD_PARTS, np.zeros(self.num_envs)) if self._reward_parts else {}
        return batch.observe(observations), self._infos(chosen, parts)

    def _checked_mask(self, mask: Any) -> np.ndarray:
        """The same checks and kinds of error as `SyncVectorEnv`'s."""
        wanted = (
            f"reset_mask must be an array of {self.num_envs} booleans, at least one of them true"
        )
        if not isinstance(mask, np.ndarray):
            raise TypeError(f"{wanted}, not a {type(mask).__name__}")
        if mask.shape != (self.num_envs,):
            raise InputError(f"{wanted}, not of shape {mask.shape}")
        if mask.dtype != bool:
            raise TypeError(f"{wanted}, not of {mask.dtype}")
        if not mask.any():
            raise InputError(wanted)
        return mask.copy()

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        actions, mode, batch = self._checked(actions), self.metadata["autoreset_mode"], self._batch
        # Of NumPy's ways to do each thing here, the quickest is used: the kernel leaves caches cold.
        if np.count_nonzero(self._ended):
            if mode != AutoresetMode.NEXT_STEP:
                raise ResetNeeded("a day is over; reset it with options={'reset_mask': terminated}")
            actions = batch.open(self._ended, actions)
        observations = batch.blank_observations()
        rewards, ends = batch.play(actions, observations)
        parts = batch.reward_parts(rewards, actions >= 0) if self._reward_parts else {}
        self._ended = ends.copy()
        if not np.count_nonzero(ends):
            infos = self._infos(self._seeded, parts)
        elif mode == AutoresetMode.SAME_STEP:
            infos = self._restart(observations, ends, parts)
        else:
            infos = _for_days(ends, totals(batch.clock)) | self._infos(self._seeded, parts)
        return batch.observe(observations), rewards, ends, np.zeros(self.num_envs, bool), infos

    def _restart(self, observations: np.ndarray, ends: np.ndarray, parts: Arrays) -> dict[str, Any]:
        batch, final = self._batch, np.full(self.num_envs, None, object)
        finished = batch.observe_finished(observations[ends])
        for row, observation in zip(ends.nonzero()[0], finished, strict=True):
            final[row] = observation
        last = _for_days(ends, totals(batch.clock)) | self._infos(ends, parts)
        batch.play(batch.open(ends, np.full(self.num_envs, SKIP, np.int64)), observations, ends)
        self._ended[:] = False
        finals = {"final_obs": final, "final_info": last}
        infos = self._infos(
            self._seeded, {name: np.where(ends, 0.0, part) for name, part in parts.items()}
        )
        return infos | finals | {f"_{name}": ends.copy() for name in finals}

    def _infos(self, present: np.ndarray, parts: Arrays) -> dict[str, Any]:
        infos = {"action_mask": self._batch.masks.copy(), "_action_mask": present.copy()}
        return infos | _for_days(present, parts | totals(self._batch.clock)) if parts else infos

    def _checked(self, actions: Any) -> np.ndarray:
        if not self._seeded[0]:
            raise ResetNeeded("no day is under way; call reset() first")
        actions, choices = np.asarray(actions), self._batch.masks.shape[1]
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"actions must be {self.num_envs} whole numbers")
        actions = actions.astype(np.int64)
        if not 0 <= actions.item(actions.view(np.uint64).argmax()) < choices:
            raise InputError(f"each action must be from 0 to {choices - 1}")
        if self.strict is not False:
            valid = self._batch.masks[np.arange(self.num_envs), actions] | self._ended
            valid |= np.logical_not(self.strict)
            if not valid.all():
                raise MistakeError(f"the action of environment {valid.argmin()} is masked")
        return actions

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenario of each day under way."""
        return tuple(block.scenario for block in self._batch.blocks for _ in block.state.clock)

    @property
    def fleet_sizes(self) -> np.ndarray:
        """The number of trucks in each day under way."""
        return self._batch.fleet_sizes.copy()

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions): which actions are valid now, as booleans."""
        return self._batch.masks.astype(bool)

    def call(self, name: str, *arguments: Any, **options: Any) -> tuple[Any, ...]:
        """For each day, an attribute of its single environment, or the result of its method."""
        if name == "action_masks":
            return tuple(self.action_masks())
        found = self.members(name, range(self.num_envs))
        return tuple(each(*arguments, **options) if callable(each) else each for each in found)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set `strict`, or an attribute of your own: one value for all days, or a list of them."""
        values = list(values) if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"{len(values)} values are given for {self.num_envs} environments")
        self.set_members(name, dict(enumerate(values)))

    def set_members(self, name: str, values: dict[int, Any]) -> None:
        """Set an attribute of the days that are the keys."""
        if name == "strict":
            self.strict = np.broadcast_to(self.strict, self.num_envs).copy()
            self.strict[list(values)] = list(values.values())
        elif name in dir(self._single(0)) and name not in self._attributes:
            raise InputError(f"'{name}' is fixed when the batch is made; make another batch")
        else:
            self._attributes.setdefault(name, {}).update(values)

    def members(self, name: str, days: Iterable[int]) -> list[Any]:
        """An attribute or a bound method for each of these days, as it stands now."""
        if name in _NEED_SINGLES:
            raise InputError(
                f"for '{name}' of one day, pass vectorization_mode=\"sync\" to make_vec"
            )
        return [getattr(self._single(day), name) for day in days]

    def _single(self, day: int) -> DiscreteEnv:
        env = self._batch.single(day)
        env._begun, env._running = bool(self._seeded[day]), not self._ended[day]
        env.strict = bool(np.broadcast_to(self.strict, self.num_envs)[day])
        vars(env).update(
            {name: values[day] for name, values in self._attributes.items() if day in values}
        )
        return env

    def close_extras(self, **kwargs: Any) -> None:
        self._batch.close()


def _for_days(present: np.ndarray, figures: Arrays) -> dict[str, Any]:
    """Entries of a batch's `info`, each beside Gymnasium's mask of the days that have it."""
    infos = {}
    for name, values in figures.items():
        infos[name], infos[f"_{name}"] = values * present, present.copy()
    return infos


def native_batch(
    kind: Callable[..., DiscreteEnv],
    num_envs: int = 1,
    scenario: Scenarios | None = None,
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    threads: int | None = None,
    **options: Any,
) -> TruckloadVectorEnv:
    for name in "opening_planner", "render_mode":
        if options.get(name) is not None:
            raise InputError(f"for '{name}', pass vectorization_mode=\"sync\" to make_vec")
    return TruckloadVectorEnv(kind(scenario, **options), num_envs, autoreset_mode, threads)


def dispatch_vector(**options: Any) -> TruckloadVectorEnv:
    return native_batch(DispatchEnv, **options)


def assign_vector(**options: Any) -> TruckloadVectorEnv:
    return native_batch(AssignEnv, **options)
