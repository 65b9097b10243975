"""`steady`."""

from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.policies.anticipatory import Anticipatory, Prices
from truckload_baselines.policies.planning import unplanned
from truckload_baselines.policies.rolling import OPENING_EFFORT, Effort
from truckload_gym import Problem, Situation
from truckload_gym.days.problem import Routes

# These were tuned together, on training days of `committed`. A truck keeps its later loads, so
# their regrets count for more than in `anticipatory`, and hurry spreads the work over the fleet.
PRICES = Prices(
    first=1.05,
    second=0.18,
    later=0.5,
    last=0.4,
    discount=0.18,
    patience=2.3,
    hurry=0.008,
    idle=0.06,
)
# While loads still arrive, a move costs this many times its price, and this share more for each
# four hours that the load can wait: most such savings would be undone, or found for free.
TOO_SOON, WAITING = 2.8, 0.8
RASHNESS = 0.22  # The share added to miles that would be driven now, per four hours of that wait.


class Steady(Anticipatory):
    """As `Anticipatory`, but it keeps its moves for when they are sure to pay.

    Once no more loads can arrive, a move must save `move_price` miles. Until then it must save
    several times that, or make room for a load that would be lost.
    """

    def __init__(
        self,
        *,
        move_price: float = 7.0,
        iterations: int = 2000,
        samples: int = 8,
        prices: Prices = PRICES,
        **options: Any,
    ) -> None:
        super().__init__(
            move_price=move_price, iterations=iterations, samples=samples, prices=prices, **options
        )

    def _steering(self, situation: Situation) -> Steering:
        problem, steering = situation.problem, super()._steering(situation)
        can_wait = np.clip((problem.latest - situation.now) / 240, 0, 2)
        soon = np.exp((situation.now - np.maximum(problem.ready[:, None], problem.earliest)) / 60)
        return replace(
            steering,
            first=steering.first + RASHNESS * soon * can_wait * problem.first_miles,
            move=(self.move_price or 0.0) * TOO_SOON * (1 + WAITING * can_wait),
        )

    def improve(
        self, problem: Problem, in_hand: Routes, steering: Steering, effort: Effort
    ) -> Routes:
        """Dear moves hide the chains of them that make room, so those are sought at a low price."""
        routes = super().improve(problem, in_hand, steering, effort)
        left = unplanned(problem, routes)
        if (
            effort.near is None
            or len(left) != 1
            or problem.prices[left[0]] < 10 * (self.move_price or 0.0)
        ):
            return routes
        longer = Effort(effort.iterations * OPENING_EFFORT // 2, effort.seed + 2, None)
        roomy = super().improve(problem, routes, replace(steering, move=1.0), longer)
        if unplanned(problem, roomy):
            return routes
        return super().improve(problem, roomy, steering, longer)
