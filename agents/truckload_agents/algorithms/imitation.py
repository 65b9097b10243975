"""A warm start by DAgger (Ross et al., arXiv 1011.0686), with `rolling` as the expert."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import torch
from torch.nn import functional

from truckload_agents.algorithms.expert import Expert
from truckload_agents.networks.scorer import ActorCritic
from truckload_agents.training.config import Imitation
from truckload_agents.training.day_split import DaySplit

BATCH_SIZE = 256
LEARNING_RATE = 3e-3


def imitate(
    scorer: ActorCritic,
    env_id: str,
    split: DaySplit,
    settings: Imitation,
    reward_scale: float,
    seed: int,
    advance: Callable[[float], None],
) -> None:
    """Train the scorer in place. Its critic learns the returns of the same days."""
    env = gymnasium.make(env_id, **split.env_options).unwrapped
    env.reset(seed=seed)
    device, demonstrations = next(scorer.parameters()).device, []
    for round_number in range(settings.rounds):
        for _ in range(settings.days):
            demonstrations.append(
                _play(env, Expert(settings.iterations), scorer if round_number else None)
            )
            advance(1)
        observations, expert_action, returns = (
            torch.from_numpy(np.concatenate(part)) for part in zip(*demonstrations, strict=True)
        )
        batches = [
            batch
            for _ in range(settings.epochs)
            for batch in torch.randperm(len(expert_action)).split(BATCH_SIZE)
        ]
        optimizer = torch.optim.Adam(scorer.parameters(), LEARNING_RATE)
        schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1.0, 0.02, len(batches))
        for batch in batches:
            logits, values = scorer(observations[batch].float().to(device))
            loss = functional.cross_entropy(logits, expert_action[batch].to(device))
            loss += functional.smooth_l1_loss(
                values[:, 0], reward_scale * returns[batch].to(device)
            )
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            schedule.step()


def _play(env: Any, expert: Expert, learner: ActorCritic | None) -> tuple[np.ndarray, ...]:
    observation, over, steps = env.reset()[0], False, []
    while not over:
        mask = env.action_masks()
        action = expert_action = expert.action_in(env) if mask[:-1].any() else len(mask) - 1
        if not mask[expert_action]:
            action = expert_action = len(mask) - 1
        if learner is not None:
            device = next(learner.parameters()).device
            action = int(learner.choose(torch.from_numpy(observation[None]).to(device)))
        following, reward, over, _, _ = env.step(action)
        steps.append((observation, expert_action, reward))
        observation = following
    observations, choices, rewards = zip(*steps, strict=True)
    returns = np.cumsum(rewards[::-1], dtype=np.float32)[::-1]
    return np.array(observations, np.float16), np.array(choices), returns
