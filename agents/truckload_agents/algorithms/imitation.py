"""A warm start by DAgger (Ross et al., arXiv 1011.0686), with `rolling` as the expert."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import torch
from torch.nn import functional

from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms.expert import Expert
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.settings import TrainingConfig

BATCH_SIZE = 256
LEARNING_RATE = 3e-3


def imitate(
    agent: PpoAgent, config: TrainingConfig, split: DaySplit, advance: Callable[[float], None]
) -> None:
    """Train the agent's network in place. Its critic learns the returns of the same days."""
    network, settings, reward_scale = agent.network, config.imitation, config.ppo.reward_scale
    env = gymnasium.make(agent.env_id, **split.env_options, **agent.env_options).unwrapped
    env.reset(seed=2**31 + config.seed)
    device, demonstrations = next(network.parameters()).device, []
    for round_number in range(settings.rounds):
        for _ in range(settings.days):
            demonstrations.append(
                _play(env, Expert(settings.iterations), agent if round_number else None)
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
        optimizer = torch.optim.Adam(network.parameters(), LEARNING_RATE)
        schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1.0, 0.02, len(batches))
        for batch in batches:
            logits, values = network(observations[batch].float().to(device))
            loss = functional.cross_entropy(logits, expert_action[batch].to(device))
            loss += functional.smooth_l1_loss(
                values[:, 0], reward_scale * returns[batch].to(device)
            )
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            schedule.step()


def _play(env: Any, expert: Expert, learner: PpoAgent | None) -> tuple[np.ndarray, ...]:
    observation, over, steps = env.reset()[0], False, []
    while not over:
        mask = env.action_masks()
        action = expert_action = expert.action_in(env) if mask[:-1].any() else len(mask) - 1
        if not mask[expert_action]:
            action = expert_action = len(mask) - 1
        if learner is not None:
            action = int(learner.actions(observation[None], mask[None])[0])
        following, reward, over, _, _ = env.step(action)
        steps.append((observation, expert_action, reward))
        observation = following
    observations, choices, rewards = zip(*steps, strict=True)
    returns = np.cumsum(rewards[::-1], dtype=np.float32)[::-1]
    return np.array(observations, np.float16), np.array(choices), returns
