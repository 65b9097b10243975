"""The formulas of PPO (Schulman et al., arXiv 1707.06347), and of what is added to it.

Arrays from a rollout are (steps, envs). Values and potentials have one more step, for bootstrapping.
"""

from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

from truckload_agents.training.settings import Ppo

Array = TypeVar("Array", Tensor, np.ndarray)


def learning_rate_at(settings: Ppo, remaining: float) -> float:
    """`remaining` is the share of the steps that is still to come."""
    return settings.learning_rate * (max(0.02, remaining) if settings.anneal_learning_rate else 1)


def entropy_coef_at(settings: Ppo, remaining: float) -> float:
    return settings.entropy * (remaining if settings.anneal_entropy else 1)


def shaped_rewards(rewards: Tensor, potentials: Tensor, not_done: Tensor, gamma: float) -> Tensor:
    """Potential-based reward shaping. The potential of a finished day is zero."""
    return rewards + (gamma * not_done * potentials[1:] - potentials[:-1])


def gae(
    rewards: Tensor, values: Tensor, not_done: Tensor, gamma: float, gae_lambda: float
) -> Tensor:
    """Generalised advantage estimation."""
    advantages = torch.zeros_like(values)
    for step in reversed(range(len(rewards))):
        later = gamma * (values[step + 1] + gae_lambda * advantages[step + 1])
        advantages[step] = rewards[step] + not_done[step] * later - values[step]
    return advantages[:-1]


def less_group_mean(advantages: Array, group: int) -> Array:
    """A shared baseline: each `group` of environments plays the same days, so its mean is luck."""
    if group == 1:
        return advantages
    grouped = advantages.reshape(len(advantages), -1, group)
    return (grouped - grouped.mean(2)[:, :, None]).reshape(advantages.shape)


class AdvantageNormalizer:
    """Standardises advantages within each scenario, by a moving average of their variance.

    Otherwise a scenario that loses many loads would drown the others.
    """

    def __init__(self, scenarios: int, decay: float, device: torch.device | None = None) -> None:
        self._decay, self._variances = decay, torch.full((scenarios,), torch.nan, device=device)

    def __call__(self, advantages: Tensor, scenarios: Tensor) -> tuple[Tensor, Tensor]:
        """`scenarios` has the index of each advantage's. Also gives each one's weight in the value
        loss, which is below 1 where the variance is above the median.
        """
        members = scenarios.flatten() == torch.arange(len(self._variances)).to(scenarios)[:, None]

        def means(values: Tensor) -> Tensor:
            return (members * values.flatten()).sum(1) / members.sum(1)  # NaN for one not met.

        advantages = advantages - means(advantages)[scenarios]
        before, now = self._variances, means(advantages.square()) + 1e-12
        moved = before.lerp(now, 1 - self._decay)
        self._variances = torch.where(moved.isnan(), torch.fmax(before, now), moved)
        variances = self._variances[scenarios]
        return advantages / variances.sqrt(), (variances.median() / variances).clamp(max=1).sqrt()


def policy_loss(ratios: Tensor, advantages: Tensor, clip_range: float) -> Tensor:
    """Minus the clipped surrogate objective."""
    clipped = ratios.clamp(1 - clip_range, 1 + clip_range)
    return -torch.min(ratios * advantages, clipped * advantages).mean()


def value_loss(
    values: Tensor, old_values: Tensor, returns: Tensor, weights: Tensor, clip_range: float
) -> Tensor:
    """Squared, since a loss that forgives outliers would make light of every lost load."""
    if clip_range:
        values = old_values + (values - old_values).clamp(-clip_range, clip_range)
    return (weights * (values - returns).square()).mean()


def entropy(log_probs: Tensor) -> Tensor:
    return -(log_probs.exp() * log_probs).sum(1)


def last_action_bonus(log_probs: Tensor, odds: float) -> Tensor:
    """A log barrier that is highest when the odds against the last action are `odds` to 1.

    Waiting is ruinous for a beginner, and entropy alone never brings back an action that has
    become rare. With `odds` of 0, it is the last action's log-probability.
    """
    if not odds:
        return log_probs[:, -1]
    return log_probs[:, -1] + odds * log_probs[:, :-1].logsumexp(1).clamp(min=-20)


def approx_kl(log_ratios: Tensor) -> Tensor:
    return (log_ratios.expm1() - log_ratios).mean()


def clip_fraction(ratios: Tensor, clip_range: float) -> Tensor:
    return ((ratios - 1).abs() > clip_range).float().mean()


def explained_variance(values: Tensor, returns: Tensor) -> Tensor:
    return 1 - (returns - values).var() / returns.var()
