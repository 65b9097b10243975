"""Collecting PPO's rollouts from the native batch."""

from typing import Any, NamedTuple

import gymnasium
import numpy as np
import torch
from torch import Tensor

from truckload_agents.algorithms.formulas import (
    AdvantageNormalizer,
    gae,
    less_group_mean,
    shaped_rewards,
)
from truckload_agents.algorithms.scenario_groups import ScenarioGroups
from truckload_agents.kinds import PPO_KINDS
from truckload_agents.networks.actor_critic import ActorCritic, masked
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.metrics import EpisodeStatistics
from truckload_agents.training.settings import TrainingConfig

VALUE_UNIT = 5.0  # The critic's outputs are in this many scaled rewards.


class Rollout(NamedTuple):
    """One row for each step of each environment."""

    observations: Tensor
    masks: Tensor
    actions: Tensor
    log_probs: Tensor
    values: Tensor
    advantages: Tensor
    returns: Tensor
    value_weights: Tensor


class RolloutCollector:
    """The batch of training days, which goes on from one rollout to the next."""

    envs: Any

    def __init__(
        self, config: TrainingConfig, split: DaySplit, seed: int, device: torch.device
    ) -> None:
        kind, settings = PPO_KINDS[config.agent], config.ppo
        options: dict[str, Any] = split.env_options | config.env_options | {"reward_parts": True}
        options |= {"autoreset_mode": "SameStep", "threads": settings.env_threads}
        self.envs = gymnasium.make_vec(kind.env_id, settings.envs, **options)
        self.settings, self.device = settings, device
        self.episodes = EpisodeStatistics(settings.envs)
        seeds = [seed + day // settings.group for day in range(settings.envs)]
        self._observations, infos = self.envs.reset(seed=seeds)
        self._masks = infos["action_mask"]
        self._potential = kind.potential if settings.reward_shaping else None
        self._groups = ScenarioGroups(split.scenarios if settings.scale_by_scenario else ())
        self._normalizer = AdvantageNormalizer(self._groups.count, settings.variance_decay, device)
        self._read_scenarios()

    def _read_scenarios(self) -> None:
        """A new day may be of another scenario, with another fleet."""
        self._trucks = self.envs.fleet_sizes.astype(np.float32)
        self._scenarios = np.zeros(self.settings.envs, np.int64)
        if self._groups.count > 1:
            self._scenarios[:] = [self._groups.index(each) for each in self.envs.scenarios]

    @torch.no_grad()
    def collect(self, network: ActorCritic) -> Rollout:
        steps, envs = self.settings.rollout_steps, self.settings.envs
        observations = np.empty((steps + 1, *self._observations.shape), np.float32)
        masks = np.empty((steps + 1, *self._masks.shape), bool)
        rewards, not_done = np.empty((2, steps, envs), np.float32)
        potentials = np.zeros((steps + 1, envs), np.float32)
        scenarios = np.empty((steps, envs), np.int64)
        actions, log_probs, values = [], [], []
        for step in range(steps + 1):
            observations[step], masks[step] = self._observations, self._masks
            if self._potential:
                potentials[step] = self._potential(
                    self.envs.layout, self._observations, self._trucks
                )
            logits, value = network(self._tensor(observations[step]))
            values.append(value[:, 0])
            if step < steps:
                action, log_prob = self._sample(masked(logits, self._tensor(masks[step])))
                scenarios[step] = self._scenarios
                actions.append(action)
                log_probs.append(log_prob)
                rewards[step], not_done[step] = self._step(action.cpu().numpy())

        all_values = torch.stack(values)
        arrays: list[np.ndarray] = [rewards, potentials, not_done, scenarios]
        targets = self._targets(all_values, *map(self._tensor, arrays))
        taken = torch.stack(actions), torch.stack(log_probs), all_values[:-1]
        parts = self._tensor(observations[:-1]), self._tensor(masks[:-1]), *taken, *targets
        return Rollout(*(part.flatten(0, 1) for part in parts))

    def _tensor(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(array).to(self.device)

    def _sample(self, logits: Tensor) -> tuple[Tensor, Tensor]:
        """By inverting the cumulative distribution, which is quicker than `multinomial`."""
        log_probs = logits.log_softmax(1)
        cumulative = log_probs.exp().cumsum(1)
        uniform = torch.rand(len(logits), 1, device=self.device)
        actions = (cumulative <= uniform * cumulative[:, -1:]).sum(1, keepdim=True)
        actions.clamp_(max=logits.shape[1] - 1)
        return actions[:, 0], log_probs.gather(1, actions)[:, 0]

    def _step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._observations, rewards, done, _, infos = self.envs.step(actions)
        self._masks = infos["action_mask"]
        self.episodes.add_step(done, infos)
        if done.any():
            self._read_scenarios()
        return rewards, ~done

    def _targets(
        self,
        values: Tensor,
        rewards: Tensor,
        potentials: Tensor,
        not_done: Tensor,
        scenarios: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The advantages, the returns, and their weights in the value loss."""
        settings = self.settings
        rewards = shaped_rewards(rewards, potentials, not_done, settings.gamma)
        rewards *= settings.reward_scale / VALUE_UNIT
        advantages = gae(rewards, values, not_done, settings.gamma, settings.gae_lambda)
        returns, weights = advantages + values[:-1], torch.ones_like(advantages)
        advantages = less_group_mean(advantages, settings.group)
        if settings.normalize_advantage:
            advantages, weights = self._normalizer(advantages, scenarios)
        return advantages, returns, weights
