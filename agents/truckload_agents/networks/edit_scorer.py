"""The network for `Revise-v0`: a residual policy on the screening score."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from truckload_agents.networks.actor_critic import MASKED_LOGIT, ActorCritic
from truckload_agents.networks.layers import RunningNormalizer, feature_counts, mlp, with_tanh
from truckload_gym.envs.layout import PER_MILE, Layout
from truckload_gym.envs.revise.features import PER_PRICE

TEMPERATURE = 4.0  # Scaled miles.


def _orthogonal(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.orthogonal_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


class EditScorer(ActorCritic):
    """An edit's cost is its screening score and price, plus two learned terms.

    PPO trains the residual: a linear term whose slopes come from the context, and a small network
    on the row. Fine-tuning trains `tuned`, a linear map from the context to more slopes: on the
    row's features, on its `work` times the demand's mean price, and on the residual itself.

    All start at zero, so the untrained network takes the first row whenever that lowers the score.
    The last action costs nothing. The critic values one truck's share, and so serves any fleet.
    """

    threshold = None
    tuned: Tensor
    prior: Tensor
    work: Tensor
    log_price: Tensor
    log_size: Tensor

    def __init__(self, layout: Layout, hidden: int) -> None:
        super().__init__()
        context_size, row_size = feature_counts(layout)
        self.context_size, self.row_size = context_size, row_size
        # Unless the context is centred, every kind of day has much the same hidden layer, and what
        # is learned on one spills over to the rest.
        self.normalizer = RunningNormalizer(context_size)
        self.from_context = nn.Sequential(
            _orthogonal(context_size, hidden), nn.Tanh(), _orthogonal(hidden, hidden), nn.Tanh()
        )
        self.slopes = nn.Linear(hidden, row_size)
        self.offset = nn.Linear(hidden, hidden)
        self.from_row = nn.Linear(row_size, hidden, bias=False)
        self.score = nn.Linear(hidden, 1, bias=False)
        self.critic = mlp(2 * context_size + row_size, 4 * hidden)
        for weights in self.slopes.weight, self.slopes.bias, self.score.weight:
            nn.init.zeros_(weights)
        self.register_buffer("tuned", torch.zeros(context_size + 1, row_size + 2))
        features = layout.tables[0].features
        self._constant("prior", features, {"score": 1.0, "price": PER_MILE / PER_PRICE})
        self._constant("work", features, {"work": 1.0})
        self._constant("log_price", layout.context, {"request_price": 5.0})
        self._constant("log_size", layout.context, {"fleet": 2.0, "mile_scale": -2.0})

    def _constant(self, name: str, features: Sequence[str], weights: Mapping[str, float]) -> None:
        """Weights on features by name, which a user's own observation may lack."""
        vector = torch.tensor([weights.get(feature, 0.0) for feature in features])
        self.register_buffer(name, vector, persistent=False)

    def update_statistics(self, observations: Tensor) -> None:
        self.normalizer.update(observations[:, : self.context_size])

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        context, end = observations[:, : self.context_size], self.context_size + self.row_size
        summary = torch.cat([with_tanh(context), observations[:, self.context_size : end]], 1)
        size = (context @ self.log_size).exp()[:, None]
        return self.logits(observations), 3 * size * self.critic(summary)

    def logits(self, observations: Tensor, noise: Tensor | float = 0.0) -> Tensor:
        """`noise` is added to the slopes that `tuned` gives."""
        context = observations[:, : self.context_size]
        rows = observations[:, self.context_size :].unflatten(1, (-1, self.row_size))
        hidden = self.from_context(self.normalizer(context))
        embeddings = self.from_row(2 * rows).add_(self.offset(hidden)[:, None]).relu_()
        tuned = torch.addmm(self.tuned[-1], context, self.tuned[:-1]) + noise
        slopes, on_work, on_residual = tuned.split([self.row_size, 1, 1], 1)
        price = ((context @ self.log_price).expm1()[:, None] * PER_PRICE).clamp(max=2.0)
        gain = 1 + on_residual
        slopes = self.prior + slopes + on_work * price * self.work + gain * self.slopes(hidden)
        costs = (rows @ slopes[:, :, None])[:, :, 0] + 0.3 * gain * self.score(embeddings)[:, :, 0]
        logits = costs * (-1 / PER_MILE / TEMPERATURE)
        return nn.functional.pad(logits.masked_fill(rows[:, :, 0] == 0, MASKED_LOGIT), (0, 1))
