"""`steady`: `anticipatory` with a price on reassignment, for plans that change little."""

from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.policies.anticipatory import Anticipatory, Prices
from truckload_baselines.policies.planning import unplanned
from truckload_baselines.policies.rolling import OPENING_BUDGET, SearchBudget
from truckload_baselines.policies.scales import scales_of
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
EARLY_MOVE_FACTOR, SLACK_MOVE_SHARE = 2.8, 0.8
EARLY_START_SHARE = (
    0.22  # The share added to miles that would be driven now, per four hours of that wait.
)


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
        hour = 60 * scales_of(situation.scenario).minutes
        can_wait = np.clip((problem.latest - situation.now) / (4 * hour), 0, 2)
        soon = np.exp((situation.now - np.maximum(problem.ready[:, None], problem.earliest)) / hour)
        return replace(
            steering,
            first=steering.first + EARLY_START_SHARE * soon * can_wait * problem.first_miles,
            move=(self.move_price or 0.0) * EARLY_MOVE_FACTOR * (1 + SLACK_MOVE_SHARE * can_wait),
        )

    def improve(
        self, problem: Problem, in_hand: Routes, steering: Steering, budget: SearchBudget
    ) -> Routes:
        """Dear moves hide the chains of them that make room, so those are sought at a low price."""
        routes = super().improve(problem, in_hand, steering, budget)
        left = unplanned(problem, routes)
        if (
            budget.gap is None
            or len(left) != 1
            or problem.prices[left[0]] < 10 * (self.move_price or 0.0)
        ):
            return routes
        longer = SearchBudget(budget.iterations * OPENING_BUDGET // 2, budget.seed + 2, None)
        repacked = super().improve(problem, routes, replace(steering, move=1.0), longer)
        if unplanned(problem, repacked):
            return routes
        return super().improve(problem, repacked, steering, longer)
