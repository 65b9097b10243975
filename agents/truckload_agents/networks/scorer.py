"""The network for the default observations. It scores each candidate with shared weights."""

from functools import partial

import torch
from torch import Tensor, nn
from torch.nn.functional import embedding_bag

from truckload_agents.networks.actor_critic import MASKED_LOGIT, ActorCritic
from truckload_agents.networks.layers import feature_counts, mlp, with_tanh
from truckload_gym.envs.layout import Layout


class CandidateScorer(ActorCritic):
    """Maps observations of `Dispatch-v0` or `Assign-v0` to action logits and a value.

    A row is a candidate if its first feature is not zero; only those rows are computed.
    The last action, to wait or to contract out, is weighed against all the others together.
    `gate` gives its log-odds, and `burden` embeds each row for the critic.
    """

    def __init__(self, layout: Layout, hidden: int) -> None:
        super().__init__()
        context_size, row_size = feature_counts(layout)
        self.context_size, self.row_size, self.hidden = context_size, row_size, hidden
        self.from_context = nn.Sequential(
            nn.Linear(2 * context_size, hidden), nn.SiLU(), nn.Linear(hidden, hidden)
        )
        self.from_row = nn.Linear(2 * row_size, hidden)
        self.mix = nn.Linear(hidden, hidden)
        self.score = nn.Linear(hidden, 1)
        self.shortcut = nn.Linear(2 * row_size, 1, bias=False)
        self.gate = mlp(2 * context_size + hidden + 4 * row_size, 2 * hidden)
        self.burden = nn.Linear(2 * row_size, hidden)
        self.critic = mlp(2 * context_size + hidden + 2 * row_size, 4 * hidden)
        for layer in self.score, self.shortcut:
            nn.init.zeros_(layer.weight)
        nn.init.constant_(self.gate[-1].get_parameter("bias"), -2.0)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        batch = len(observations)
        context = with_tanh(observations[:, : self.context_size])
        table = observations[:, self.context_size :].unflatten(1, (-1, self.row_size))
        day, slot = table[:, :, 0].nonzero(as_tuple=True)
        rows = with_tanh(table[day, slot])

        embeddings = (
            self.from_row(rows).add_(self.from_context(context).index_select(0, day)).relu_()
        )
        embeddings = self.mix(embeddings).relu_()
        # Scores are scaled up so that a sharp choice is within reach of small weight changes.
        scores = 5 * (self.score(embeddings) + self.shortcut(rows)).squeeze(1)
        logits = observations.new_full(table.shape[:2], MASKED_LOGIT).index_put((day, slot), scores)
        total = logits.logsumexp(dim=1, keepdim=True)

        # The gate sees the likely choice and the average one; the critic, a sum over all of them.
        counts = torch.bincount(day, minlength=batch)
        pool = partial(
            embedding_bag,
            torch.arange(len(day), device=day.device),
            offsets=counts.cumsum(0) - counts,
        )
        with torch.no_grad():
            probs, average = (scores - total[day, 0]).exp(), pool(rows, mode="mean")
            likely = [
                pool(part.detach(), mode="sum", per_sample_weights=probs)
                for part in (embeddings, rows)
            ]
        last = total.clamp(min=-1e3) + 2 * self.gate(torch.cat([context, *likely, average], dim=1))
        burden = rows.new_zeros(batch, self.hidden).index_add(0, day, self.burden(rows).relu_())
        value = 10 * self.critic(torch.cat([context, burden / 20, likely[1]], dim=1))
        return torch.cat([logits, last], dim=1), value
