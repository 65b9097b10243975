"""Stable-Baselines3 on the native vector environment, and the scorer as a MaskablePPO policy."""

from typing import Any

import gymnasium
import numpy as np
import torch
from gymnasium.vector import AutoresetMode
from sb3_contrib.common.maskable.distributions import MaskableCategorical, MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor

from truckload_agents.scorer import CandidateScorer
from truckload_gym import InputError
from truckload_gym.envs.vector import TruckloadVectorEnv

KEEP_TRYING = 2.0
_TOTALS = "cost", "empty_miles", "served", "unserved", "mistakes"


class Sb3VecEnv(VecEnv):
    """`num_envs` days of `Dispatch-v0` or `Assign-v0`, as an SB3 `VecEnv` with action masks.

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
        self.days, self.reward_scale = days, reward_scale
        self._actions, self._lengths = np.zeros((2, num_envs), np.int64)
        super().__init__(num_envs, days.single_observation_space, days.single_action_space)

    def seed_in_groups(self, seed: int, group: int) -> None:
        """From the next reset on, each run of `group` environments plays the same days."""
        self._seeds = [seed + index // group for index in range(self.num_envs)]

    def reset(self) -> np.ndarray:
        observations = self.days.reset(seed=self._seeds)[0]
        self._reset_seeds()
        self._lengths[:] = 0
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, ends, _, batch = self.days.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        self._lengths += 1
        for day in np.flatnonzero(ends):
            totals = {name: batch["final_info"][name][day].item() for name in _TOTALS}
            infos[day] = totals | {
                "terminal_observation": batch["final_obs"][day],
                "TimeLimit.truncated": False,
                "episode": {"r": -totals["cost"], "l": int(self._lengths[day])},
            }
            self._lengths[day] = 0
        return observations, (rewards * self.reward_scale).astype(np.float32), ends, infos

    def action_masks(self) -> np.ndarray:
        return self.days.action_masks()

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **options: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"the days of a batch have no method '{method_name}' of their own")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.days, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        if indices is not None:
            raise AttributeError("the days of a batch share their attributes; set them for all")
        setattr(self.days, attr_name, value)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self.days.close()


class ScorerPolicy(MaskableActorCriticPolicy):
    """A `CandidateScorer`, given as `policy_kwargs={"scorer": ...}`, as actor and critic."""

    def __init__(self, *arguments: Any, scorer: CandidateScorer, **options: Any) -> None:
        self._pending = [scorer]  # A module cannot be attached before the parent is set up.
        super().__init__(*arguments, **options)

    def _build(self, lr_schedule: Any) -> None:
        self.scorer = self._pending.pop()
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)

    def _weigh(self, obs: Any, action_masks: Any) -> tuple[MaskableDistribution, Tensor]:
        logits, values = self.scorer(obs)
        if action_masks is not None:
            allowed = torch.as_tensor(action_masks, device=logits.device).reshape(logits.shape)
            logits = logits.masked_fill(allowed == 0, -1e8)
        # Its own `apply_masking` would build and validate the distribution a second time.
        self.action_dist.distribution = MaskableCategorical(logits=logits, validate_args=False)
        return self.action_dist, values

    def forward(
        self, obs: Tensor, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        distribution, values = self._weigh(obs, action_masks)
        actions = self.scorer.choose(obs) if deterministic else distribution.sample()
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Tensor, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution, values = self._weigh(obs, action_masks)
        # Waiting is ruinous for a beginner, and entropy alone never brings back an action that
        # has become rare. A bonus for its log-probability does, so it is tried again later.
        last = distribution.distribution.logits[:, -1]  # type: ignore[union-attr]
        return values, distribution.log_prob(actions), distribution.entropy() + KEEP_TRYING * last

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        return self._weigh(obs, action_masks)[0]

    def predict_values(self, obs: Any) -> Tensor:
        return self.scorer(obs)[1]

    def _predict(
        self, observation: Any, deterministic: bool = False, action_masks: Any = None
    ) -> Tensor:
        return self.forward(observation, deterministic, action_masks)[0]
