"""The building blocks of the networks."""

import torch
from torch import Tensor, nn

from truckload_gym import InputError
from truckload_gym.envs.layout import Layout


def with_tanh(features: Tensor) -> Tensor:
    """Each feature beside a magnified copy, since a mile matters most when there are few."""
    # This is tanh(5x), which torch computes three times more slowly on some processors.
    return torch.cat([features, (10 * features).sigmoid_().mul_(2).sub_(1)], dim=-1)


class RunningNormalizer(nn.Module):
    """Standardises features by the mean and deviation of all that `update` has been given."""

    FLOOR, BOUND = 0.15, 3.0  # A feature that was constant in training must not swamp the rest.
    count: Tensor
    mean: Tensor
    mean_square: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        self.register_buffer("count", torch.zeros(()))
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("mean_square", torch.full((size,), (1 - self.FLOOR) ** 2))

    def update(self, features: Tensor) -> None:
        self.count += len(features)
        self.mean.lerp_(features.mean(0), len(features) / self.count)
        self.mean_square.lerp_(features.square().mean(0), len(features) / self.count)

    def forward(self, features: Tensor) -> Tensor:
        deviation = (self.mean_square - self.mean.square()).clamp_(min=0).sqrt_()
        return ((features - self.mean) / (deviation + self.FLOOR)).clamp_(-self.BOUND, self.BOUND)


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
