"""The cost of a network's choices on the validation days."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
import torch

from truckload_agents.saved import ScorerAgent
from truckload_gym import Day


def mean_cost(agent: ScorerAgent, days: Sequence[Day]) -> float:
    """Days of one size are played side by side, so that the network sees them as one batch."""
    batches: dict[int, dict[Any, np.ndarray]] = defaultdict(dict)
    total = 0.0
    for day in days:
        env = gymnasium.make(agent.env_id, day=day, **agent.env_options)
        observation = env.reset()[0]
        batches[len(observation)][env] = observation
    device = next(agent.network.parameters()).device
    for playing in batches.values():
        while playing:
            observations = torch.from_numpy(np.stack(list(playing.values()))).to(device)
            actions = agent.network.choose(observations).tolist()
            for env, action in zip(list(playing), actions, strict=True):
                playing[env], _, over, _, info = env.step(action)
                if over:
                    total += info["cost"]
                    del playing[env]
    return total / len(days)
