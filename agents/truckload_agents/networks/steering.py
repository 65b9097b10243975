"""`hybrid` and `guided`: networks that set the weights by which the search is steered."""

from dataclasses import astuple, fields, replace

import numpy as np
import torch
from torch import Tensor, nn

from truckload_baselines import SteeredPolicy, Steering, SteerSearch
from truckload_baselines.policies.anticipatory import Anticipatory, Prices
from truckload_baselines.steering.basis_functions import context, steering_of
from truckload_gym import Situation

LEVER_SHARE = 0.5  # The regrets already do much of what the levers can.


class SteeringNetwork(nn.Module):
    """From the context to one weight per lever, and `more`. It starts at zero, which steers nothing."""

    def __init__(self, hidden: int, more: int = 0) -> None:
        super().__init__()
        self.hidden = nn.Linear(len(SteerSearch.features), hidden)
        self.out = nn.Linear(hidden, len(SteerSearch.levers) + more)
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
        self.network = SteeringNetwork(hidden)
        self.method: str | None = None

    def weigh(self, observation: np.ndarray) -> np.ndarray:
        return self.network.weigh(observation)


class Guided(Anticipatory):
    """`hybrid`'s levers on top of sampled regrets, whose prices the same network sets.

    Each price is from a quarter of `anticipatory`'s to four times it, so all zeros is that policy.
    """

    def __init__(self, hidden: int, **budget: int) -> None:
        super().__init__(**budget)  # type: ignore[arg-type]
        self.network = SteeringNetwork(hidden, more=len(fields(Prices)))
        self.method: str | None = None

    def _steering(self, situation: Situation) -> Steering:
        weights = self.network.weigh(context(situation)).astype(np.float64)
        lever_weights, price_exponents = np.split(weights, [len(SteerSearch.levers)])
        self.prices = Prices(*(astuple(Prices()) * 4**price_exponents))
        sampled = super()._steering(situation)
        levered = steering_of(situation, LEVER_SHARE * lever_weights)
        costs = (field.name for field in fields(Steering) if field.name != "holders")
        return replace(sampled, **{k: getattr(sampled, k) + getattr(levered, k) for k in costs})
