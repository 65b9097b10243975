"""`steady`."""

from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.search import Steering
from truckload_baselines.policies.anticipatory import Anticipatory, Prices
from truckload_gym import Situation

PRICES = Prices(hurry=0.005)
# A load that can wait four hours costs this share more to move: a better truck may yet turn up.
TOO_SOON = 0.5


class Steady(Anticipatory):
    """As `Anticipatory`, but a load stays on its truck unless a move saves `move_price` miles.

    It hurries more, which spreads the work over the fleet and leaves each truck room for new
    loads. While loads still arrive, it is slowest to move those that can wait.
    """

    def __init__(
        self, *, move_price: float = 14.0, prices: Prices = PRICES, **options: Any
    ) -> None:
        super().__init__(move_price=move_price, prices=prices, **options)

    def _steering(self, situation: Situation) -> Steering:
        can_wait = np.clip((situation.problem.latest - situation.now) / 240, 0, 2)
        move = (self.move_price or 0.0) * (1 + TOO_SOON * can_wait)
        return replace(super()._steering(situation), move=move)
