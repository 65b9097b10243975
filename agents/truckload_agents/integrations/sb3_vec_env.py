"""Stable-Baselines3 on the native vector environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv

from truckload_gym import InputError
from truckload_gym.envs.vector.env import TruckloadVectorEnv


class Sb3VecEnv(VecEnv):
    """`num_envs` days of an environment with `Discrete` actions, as an SB3 `VecEnv` with action masks.

    Rewards are multiplied by `reward_scale`; the `episode` entry of a last info has the true sum.
    Other options go to `gymnasium.make_vec`.
    """

    def __init__(
        self, env_id: str, num_envs: int, *, reward_scale: float = 1.0, **options: Any
    ) -> None:
        if gymnasium.spec(env_id).vector_entry_point is None:
            raise InputError(f"{env_id} has no native vector form; use SB3's make_vec_env")
        days = gymnasium.make_vec(
            env_id, num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **options
        )
        assert isinstance(days, TruckloadVectorEnv)
        self.days = days
        self.reward_scale: Any = reward_scale  # For all days, or one for each.
        self.batch_infos: dict[str, Any] = {}  # Of the last step, as the native batch gives them.
        self._actions, self._lengths = np.zeros((2, num_envs), np.int64)
        super().__init__(num_envs, days.single_observation_space, days.single_action_space)

    def seed_in_groups(self, seed: int, group: int) -> None:
        """From the next reset on, each run of `group` environments plays the same days."""
        self._seeds = [seed + index // group for index in range(self.num_envs)]

    def reset(self) -> np.ndarray:
        observations, batch = self.days.reset(seed=self._seeds)
        for day, options in enumerate(self._options):
            if options:
                alone = {"reset_mask": np.arange(self.num_envs) == day}
                observations, batch = self.days.reset(seed=self._seeds, options=options | alone)
        self.reset_infos = self._infos_by_day(batch)
        self._reset_seeds()
        self._reset_options()
        self._lengths[:] = 0
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, ends, _, batch = self.days.step(self._actions)
        self.batch_infos = batch
        infos = self._infos_by_day(batch)
        self._lengths += 1
        for day in np.flatnonzero(ends):
            self.reset_infos[day] = infos[day]
            last = {name: batch["final_info"][name][day] for name in _names(batch["final_info"])}
            infos[day] = {k: v if v.ndim else v.item() for k, v in last.items()} | {
                "terminal_observation": batch["final_obs"][day],
                "episode": {"r": -last["cost"].item(), "l": int(self._lengths[day])},
            }
            self._lengths[day] = 0
        for info in infos:
            info["TimeLimit.truncated"] = False
        return observations, (rewards * self.reward_scale).astype(np.float32), ends, infos

    def _infos_by_day(self, batch: dict[str, Any]) -> list[dict[str, Any]]:
        names = _names(batch)
        columns = (batch[name].tolist() if batch[name].ndim == 1 else batch[name] for name in names)
        return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]

    def action_masks(self) -> np.ndarray:
        return self.days.action_masks()

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **options: Any
    ) -> list[Any]:
        if method_name == "action_masks":
            return list(self.action_masks()[list(self._get_indices(indices))])
        return [method(*arguments, **options) for method in self.get_attr(method_name, indices)]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        if attr_name == "reward_scale":
            scales = np.broadcast_to(self.reward_scale, self.num_envs)
            return scales[list(self._get_indices(indices))].tolist()
        return self.days.members(attr_name, self._get_indices(indices))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        chosen = list(self._get_indices(indices))
        if attr_name == "reward_scale":
            self.reward_scale = np.array(self.get_attr(attr_name), float)
            self.reward_scale[chosen] = value
        else:
            self.days.set_members(attr_name, dict.fromkeys(chosen, value))

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self.days.close()


def _names(infos: dict[str, Any]) -> list[str]:
    """The keys of a batch's `infos` that a single environment has too."""
    return [name for name in infos if not name.startswith(("_", "final_"))]
