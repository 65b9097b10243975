"""The building blocks of the networks."""

import torch
from torch import Tensor, nn

from truckload_gym import InputError
from truckload_gym.envs.layout import Layout


def with_tanh(features: Tensor) -> Tensor:
    """Each feature beside a magnified copy, since a mile matters most when there are few."""
    # This is tanh(5x), which torch computes three times more slowly on some processors.
    return torch.cat([features, (10 * features).sigmoid_().mul_(2).sub_(1)], dim=-1)


def mlp(inputs: int, hidden: int) -> nn.Sequential:
    """Two hidden layers and one output."""
    return nn.Sequential(
        nn.Linear(inputs, hidden),
        nn.SiLU(),
        nn.Linear(hidden, hidden),
        nn.SiLU(),
        nn.Linear(hidden, 1),
    )


def feature_counts(layout: Layout) -> tuple[int, int]:
    """Of the context and of a row, in an observation with one table."""
    if len(layout.tables) != 1:
        raise InputError(
            "the shipped networks take an observation with one table; "
            "for the graph, name a `network` of your own, such as that of examples/attention.py"
        )
    if layout.tables[0].features[:1] not in (("present",), ("feasible",)):
        raise InputError(
            "the shipped networks tell rows from padding by their first feature; "
            "have the observation keep 'present' or 'feasible', or name a `network` of your own"
        )
    return len(layout.context), len(layout.tables[0].features)
