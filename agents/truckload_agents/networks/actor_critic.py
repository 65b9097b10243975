"""What every policy network shares: its interface, action masking and the greedy action."""

import torch
from torch import Tensor, nn

MASKED_LOGIT = -1e8


def masked(logits: Tensor, masks: Tensor | None) -> Tensor:
    """Invalid action masking. `masks` is true, or 1, for each valid action."""
    return logits if masks is None else logits.masked_fill(masks == 0, MASKED_LOGIT)


def greedy_actions(logits: Tensor, threshold: float | None) -> Tensor:
    """The last action if its log-odds exceed `threshold`, and else the best of the others.

    A plain argmax, which None asks for, waits too often: loads that are alike share their probability.
    """
    if threshold is None:
        return logits.argmax(dim=1)
    others, last = logits[:, :-1], logits[:, -1]
    return torch.where(
        last - threshold > others.logsumexp(dim=1), others.shape[1], others.argmax(dim=1)
    )


class ActorCritic(nn.Module):
    """From observations (batch, size) to logits (batch, actions) and values (batch, 1)."""

    threshold: float | None = 0.0  # Of `greedy_actions`.

    def update_statistics(self, observations: Tensor) -> None:
        """Native PPO calls this between updates, for a network that normalises its inputs."""

    @torch.no_grad()
    def greedy(self, observations: Tensor, masks: Tensor | None = None) -> Tensor:
        return greedy_actions(masked(self(observations)[0], masks), self.threshold)
