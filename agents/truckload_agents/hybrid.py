"""`hybrid`: a network that sets the weights of the search's levers."""

import numpy as np
import torch
from torch import Tensor, nn

from truckload_baselines import SteeredPolicy, SteerSearch


class LeverNetwork(nn.Module):
    """From the context to one weight per lever. It starts at zero, which is `rolling`."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(len(SteerSearch.features), hidden)
        self.out = nn.Linear(hidden, len(SteerSearch.levers))
        nn.init.zeros_(self.out.weight)
        nn.init.zeros_(self.out.bias)

    def forward(self, context: Tensor) -> Tensor:
        return torch.tanh(self.out(torch.tanh(self.hidden(context))))

    @torch.no_grad()
    def weigh(self, context: np.ndarray) -> np.ndarray:
        return self(torch.from_numpy(context).to(self.out.bias.device)).cpu().numpy()


class Hybrid(SteeredPolicy):
    def __init__(self, hidden: int, *, iterations: int) -> None:
        super().__init__(iterations=iterations)
        self.network = LeverNetwork(hidden)
        self.method: str | None = None

    def weigh(self, observation: np.ndarray) -> np.ndarray:
        return self.network.weigh(observation)
