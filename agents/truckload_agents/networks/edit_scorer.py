"""The network for `Revise-v0`: a residual policy on the screening score."""

from collections.abc import Mapping, Sequence
from typing import Any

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


def _unbounded(size: int) -> Tensor:
    return torch.tensor([[-torch.inf], [torch.inf]]).repeat(1, size)


class EditScorer(ActorCritic):
    """An edit's cost is its screening score and price, plus two learned terms.

    PPO trains the residual: a linear term whose slopes come from the context, and a small network
    on the row. Fine-tuning trains `tuned`, a linear map from the context to more slopes: on the
    row's features, on its `work` times the demand's mean price, and on the residual itself. There
    is one map for "change anything?" and one for placing a load. They read the context held within
    `bounds`, the range that fine-tuning met, since a line says nothing of what lies beyond it.

    All start at zero, so the untrained network takes the first row whenever that lowers the score.
    The last action costs nothing. The critic values one truck's share, and so serves any fleet.
    """

    threshold = None
    tuned: Tensor
    bounds: Tensor
    placing: Tensor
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
        self.register_buffer("tuned", torch.zeros(2, context_size + 1, row_size + 2))
        self.register_buffer("bounds", _unbounded(context_size))
        self._constant("placing", layout.context, {"placing": 1.0})
        features = layout.tables[0].features
        self._constant("prior", features, {"score": 1.0, "price": PER_MILE / PER_PRICE})
        self._constant("work", features, {"work": 1.0})
        self._constant("log_price", layout.context, {"request_price": 5.0})
        self._constant("log_size", layout.context, {"fleet": 2.0, "mile_scale": -2.0})

    def _constant(self, name: str, features: Sequence[str], weights: Mapping[str, float]) -> None:
        """Weights on features by name, which a user's own observation may lack."""
        vector = torch.tensor([weights.get(feature, 0.0) for feature in features])
        self.register_buffer(name, vector, persistent=False)

    def _load_from_state_dict(self, state_dict: dict[str, Any], prefix: str, *rest: Any) -> None:
        """Before format 3, one map served both questions, and it had no bounds."""
        tuned = state_dict.get(f"{prefix}tuned")
        if tuned is not None and tuned.ndim == 2:
            state_dict[f"{prefix}tuned"] = tuned.expand(2, -1, -1)
            state_dict[f"{prefix}bounds"] = _unbounded(self.context_size)
        super()._load_from_state_dict(state_dict, prefix, *rest)

    def extend(self, source: "EditScorer") -> None:
        """Take the weights of a network whose features are the first of this one's."""
        context, row = list(range(source.context_size)), list(range(source.row_size))
        summary = context + [self.context_size + each for each in context]
        summary += [2 * self.context_size + each for each in row]
        # Where the source's entries go, along the axes that end with others than a feature's.
        places = {
            "tuned": {1: [*context, -1], 2: [*row, -2, -1]},
            "critic.0.weight": {1: summary},
        }
        theirs = source.state_dict()
        for name, weights in self.state_dict().items():
            if not name.startswith(("normalizer", "bounds")):
                weights.zero_()
            indices = [
                torch.tensor(places.get(name, {}).get(axis, range(size)))
                for axis, size in enumerate(theirs[name].shape)
            ]
            weights[torch.meshgrid(indices, indexing="ij") if indices else ()] = theirs[name]

    def questions(self, observations: Tensor) -> Tensor:
        """Which map of `tuned` each observation takes: 1 if it asks where a load goes, or else 0."""
        return (observations[:, : self.context_size] @ self.placing > 0).long()

    def widen_bounds(self, bounds: Tensor) -> None:
        """Take in this range too. Infinite bounds mean that none has been met yet."""
        bounds = bounds.to(self.bounds)
        both = torch.cat([bounds, self.bounds.where(self.bounds.isfinite(), bounds)])
        self.bounds.copy_(torch.stack(both.aminmax(dim=0)))

    def update_statistics(self, observations: Tensor) -> None:
        self.normalizer.update(observations[:, : self.context_size])

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        context, end = observations[:, : self.context_size], self.context_size + self.row_size
        summary = torch.cat([with_tanh(context), observations[:, self.context_size : end]], 1)
        size = (context @ self.log_size).exp()[:, None]
        return self.logits(observations), 3 * size * self.critic(summary)

    def logits(self, observations: Tensor, noise: Tensor | float = 0.0) -> Tensor:
        """`noise` is added to the slopes that `tuned` gives: (questions, observations, slopes)."""
        context = observations[:, : self.context_size]
        rows = observations[:, self.context_size :].unflatten(1, (-1, self.row_size))
        hidden = self.from_context(self.normalizer(context))
        embeddings = self.from_row(2 * rows).add_(self.offset(hidden)[:, None]).relu_()
        maps = context.clamp(*self.bounds) @ self.tuned[:, :-1] + self.tuned[:, -1:] + noise
        tuned = torch.where(self.questions(observations)[:, None] == 1, maps[1], maps[0])
        slopes, on_work, on_residual = tuned.split([self.row_size, 1, 1], 1)
        price = ((context @ self.log_price).expm1()[:, None] * PER_PRICE).clamp(max=2.0)
        gain = 1 + on_residual
        slopes = self.prior + slopes + on_work * price * self.work + gain * self.slopes(hidden)
        costs = (rows @ slopes[:, :, None])[:, :, 0] + 0.3 * gain * self.score(embeddings)[:, :, 0]
        logits = costs * (-1 / PER_MILE / TEMPERATURE)
        return nn.functional.pad(logits.masked_fill(rows[:, :, 0] == 0, MASKED_LOGIT), (0, 1))
