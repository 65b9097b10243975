"""The network for `Revise-v0`: a residual policy on the screening score."""

import torch
from torch import Tensor, nn

from truckload_agents.networks.actor_critic import MASKED_LOGIT, ActorCritic
from truckload_agents.networks.layers import feature_counts, mlp, with_tanh
from truckload_gym.envs.layout import PER_MILE, Layout
from truckload_gym.envs.revise.features import PER_PRICE

TEMPERATURE = 1.5  # Scaled miles.


class EditScorer(ActorCritic):
    """An edit's cost is its screening score and price, plus what the network adds.

    That is a linear term, whose slopes come from the context, and a small network on the row. Both
    start at zero, so the untrained network takes the first row whenever that lowers the score. The
    last action costs nothing. The critic values one truck's share, and so serves any fleet.
    """

    threshold = None

    def __init__(self, layout: Layout, hidden: int) -> None:
        super().__init__()
        context_size, row_size = feature_counts(layout)
        self.context_size, self.row_size = context_size, row_size
        self.from_context = nn.Sequential(
            nn.Linear(2 * context_size, hidden), nn.SiLU(), nn.Linear(hidden, hidden), nn.SiLU()
        )
        self.slopes = nn.Linear(hidden, row_size)
        self.offset = nn.Linear(hidden, hidden)
        self.from_row = nn.Linear(row_size, hidden, bias=False)
        self.score = nn.Linear(hidden, 1, bias=False)
        self.critic = mlp(2 * context_size + row_size, 4 * hidden)
        for weights in self.slopes.weight, self.slopes.bias, self.score.weight:
            nn.init.zeros_(weights)
        prior = {"score": 1.0, "price": PER_MILE / PER_PRICE}
        self.prior: Tensor = _by_name(self, "prior", layout.tables[0].features, prior)
        size = {"fleet": 2.0, "mile_scale": -2.0}  # Both features are half a log.
        self.log_size: Tensor = _by_name(self, "log_size", layout.context, size)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        plain = observations[:, : self.context_size]
        context = with_tanh(plain)
        rows = observations[:, self.context_size :].unflatten(1, (-1, self.row_size))
        hidden = self.from_context(context)
        linear = rows @ (self.prior + self.slopes(hidden))[:, :, None]
        embeddings = self.from_row(2 * rows).add_(self.offset(hidden)[:, None]).relu_()
        costs = (linear + 0.3 * self.score(embeddings))[:, :, 0]
        logits = (costs * (-1 / PER_MILE / TEMPERATURE)).masked_fill(
            rows[:, :, 0] == 0, MASKED_LOGIT
        )
        size = (plain @ self.log_size).exp()[:, None]
        value = 3 * size * self.critic(torch.cat([context, rows[:, 0]], 1))
        return nn.functional.pad(logits, (0, 1)), value


def _by_name(
    module: nn.Module, name: str, features: tuple[str, ...], values: dict[str, float]
) -> Tensor:
    """A constant vector over the features. A user's own observation may lack those it names."""
    vector = torch.tensor([values.get(feature, 0.0) for feature in features])
    module.register_buffer(name, vector, persistent=False)
    return vector
