"""The network for the `matching` observations, whose tables are short and nearly full."""

import torch
from torch import Tensor, nn

from truckload_agents.networks.actor_critic import MASKED_LOGIT, ActorCritic
from truckload_agents.networks.layers import feature_counts, mlp, with_tanh
from truckload_gym.envs.dispatch.matching_rows import SLACK_PRICE, WAIT_PRICE
from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, Layout

GAIN = 5  # On the scores, so that a sharp choice is within reach of small changes to the weights.
# The miles that a unit of each feature counts for, when `Dispatch-v0` picks the loads to show.
PRIOR = {"regret": 1 / PER_MILE, "slack": SLACK_PRICE / PER_MINUTE, "wait": WAIT_PRICE / PER_MINUTE}


class Ranker(ActorCritic):
    """As `CandidateScorer`, but it computes every row, which is quicker than picking some out.

    It sees means over the rows and never sums, so what it learns carries over to larger fleets.
    """

    # A truck that waits half the time in training would, at even odds, wait for ever in play.
    threshold = 1.0

    def __init__(self, layout: Layout, hidden: int) -> None:
        super().__init__()
        context_size, row_size = feature_counts(layout)
        self.context_size, self.row_size = context_size, row_size
        summary = 2 * context_size + 4 * row_size
        self.from_context = nn.Sequential(
            nn.Linear(2 * context_size, hidden), nn.SiLU(), nn.Linear(hidden, hidden + 2 * row_size)
        )
        self.from_row = nn.Linear(2 * row_size, hidden, bias=False)
        self.mix = nn.Linear(hidden, hidden)
        self.score = nn.Linear(hidden, 1, bias=False)
        self.shortcut = nn.Parameter(torch.zeros(2 * row_size))
        self.gate = mlp(summary, 2 * hidden)
        self.critic = mlp(summary, 4 * hidden)
        nn.init.zeros_(self.score.weight)
        nn.init.constant_(self.gate[-1].get_parameter("bias"), -0.5)

    @torch.no_grad()
    def start_from_prior(self, layout: Layout, temperature: float) -> None:
        """Score loads by a softmax of PRIOR, at a temperature in miles. When to wait is left to learn."""
        for column, feature in enumerate(layout.tables[0].features):
            self.shortcut[column] -= PRIOR.get(feature, 0.0) / temperature / GAIN

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        context = with_tanh(observations[:, : self.context_size])
        rows = with_tanh(observations[:, self.context_size :].unflatten(1, (-1, self.row_size)))
        present = rows[:, :, 0]
        offset, slopes = self.from_context(context).split(
            [self.mix.in_features, 2 * self.row_size], 1
        )
        # A linear layer's output on rows is a view, and autograd copies one that is changed in place.
        embeddings = self.mix((self.from_row(rows) + offset[:, None]).relu_()).relu()
        linear = (self.shortcut + 0.1 * slopes)[:, None] @ rows.mT
        scores = (GAIN * (self.score(embeddings).squeeze(2) + linear.squeeze(1))).masked_fill(
            present == 0, MASKED_LOGIT
        )
        with torch.no_grad():
            uniform = present / present.sum(1, keepdim=True).clamp(min=1)
            pooled = torch.stack([scores.softmax(1), uniform], 1) @ rows
            summary = torch.cat([context, pooled.flatten(1)], 1)
        last = scores.logsumexp(1, keepdim=True).clamp(min=-1e3) + 2 * self.gate(summary)
        return torch.cat([scores, last], 1), self.critic(summary)
