"""`rolling`: re-optimisation of the known loads at every decision, by ruin and recreate."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from truckload_baselines.planners.search.solver import Steering, room_to_improve, search_routes
from truckload_baselines.policies.planning import (
    PlanningPolicy,
    commitments_of,
    priced_problem,
    unplanned,
)
from truckload_baselines.policies.scales import scales_of
from truckload_gym import Decision, InputError, Plan, Problem, Situation, generate_day
from truckload_gym.days.problem import Routes

OPENING_BUDGET = 10
REPLAN_MINUTES = 15.0
FIRST_PHASE = 1 / 6  # The share of the iterations after which the bound is consulted.
FIRST_TEMPERATURE, SECOND_TEMPERATURE = 0.2, 0.4
# In miles: the least that a move must save, and how near to the bound a plan is good enough.
# Steered costs are guesses that change at every decision, so small savings in them mean less.
LEAST_SAVING, GAP = 0.02, 0.3
LEAST_STEERED_SAVING, STEERED_GAP = 0.1, 1.5


@dataclass(frozen=True)
class SearchBudget:
    """One decision's search. It ends after its first phase if within `gap` miles of the bound."""

    iterations: int
    seed: int
    gap: float | None

    def search(self, problem: Problem, start: Routes, steering: Steering) -> Routes:
        search = partial(search_routes, problem, steering=steering)
        # Two loads without a truck show a full fleet, where the bound is of no use.
        if self.gap is None or len(unplanned(problem, start)) > 1:
            return search(self.iterations, seed=self.seed, start=start)
        first = int(FIRST_PHASE * self.iterations)
        routes = search(first, seed=self.seed, start=start, heat=FIRST_TEMPERATURE)
        if room_to_improve(problem, routes, steering) <= self.gap:
            return routes
        return search(
            self.iterations - first, seed=self.seed + 1, start=routes, heat=SECOND_TEMPERATURE
        )


class Rolling(PlanningPolicy):
    """Search for the cheapest plan of the known loads at every decision, from the plan in hand.

    `iterations` is the budget of each search; the opening one gets ten times that. A search ends
    early if it comes close to a lower bound. A load moves to another truck only if that saves
    `move_price` miles, or the scenario's price of a move if that is higher. The default price
    is just enough to stop the moves that buy nothing.
    """

    def __init__(
        self,
        *,
        iterations: int = 3000,
        move_price: float | None = None,
        seed: int = 0,
        margin: float | None = None,
    ) -> None:
        super().__init__(margin)
        if move_price is not None and not 0 <= move_price < np.inf:
            raise InputError(f"move_price must be 0 or more miles, not {move_price}")
        self.iterations, self.move_price, self.seed = iterations, move_price, seed

    def reset(self) -> None:
        super().reset()
        _compile_search()

    def act(self, decision: Decision) -> Plan:
        return self.plan(decision.situation)

    def plan(self, situation: Situation, steering: Steering | None = None) -> Plan:
        """A `steering` may ask for a higher price of moves, for all loads or for some."""
        problem = priced_problem(situation)
        price, gap = LEAST_SAVING, GAP
        if steering:
            miles = scales_of(situation.scenario).miles
            price, gap = LEAST_STEERED_SAVING * miles, STEERED_GAP * miles
        price = price if self.move_price is None else self.move_price
        # Only a steered plan asks to be woken, so an unsteered wake-up is the last, true search.
        thorough = situation.reason == "opening" or (situation.reason == "wake-up" and not steering)
        steering = steering or Steering()
        steering = replace(
            steering,
            move=np.maximum(steering.move, max(price, commitments_of(problem).move_miles)),
            holders=situation.last_truck[problem.ids],
        )
        budget = SearchBudget(
            self.iterations * (OPENING_BUDGET if thorough else 1),
            self.seed * 2**32 + int(100 * situation.now),
            None if thorough else gap,
        )
        routes = self.improve(problem, problem.from_ids(situation.routes), steering, budget)
        return Plan(problem.to_ids(routes))

    def improve(
        self, problem: Problem, in_hand: Routes, steering: Steering, budget: SearchBudget
    ) -> Routes:
        """Plan with the margin for delays, and then place what it leaves no room for."""
        tightened, holders = self.with_margin(problem), steering.holders
        assert holders is not None
        routes = budget.search(tightened, in_hand, steering)
        if tightened is problem:
            return routes
        for load in unplanned(problem, routes):
            self.insert(problem, routes, load, holder=holders[load])
        lost = [load for load in unplanned(problem, routes) if holders[load] >= 0]
        if not (lost and problem.scenario.commitments):
            return routes
        # No promise is broken for the sake of a margin: try again with the margins in hand.
        loosened = self.with_margin(problem, in_hand)
        latest = loosened.latest.copy()
        latest[lost] = problem.latest[lost]
        kept = budget.search(replace(loosened, latest=latest), in_hand, steering)
        return min(kept, routes, key=problem.cost)

    def plan_ahead(self, situation: Situation, steering: Steering) -> Plan:
        """A steered plan is right only for its first moves, so it is replanned soon."""
        assert situation.scenario.demand is not None
        problem = situation.problem
        leaves = problem.earliest - problem.first_miles.max(axis=0) * problem.minutes_per_mile
        wait = REPLAN_MINUTES * max(1.0, scales_of(situation.scenario).minutes)
        wake_at = max(situation.now, leaves.min()) + wait
        wake_at = min(wake_at, situation.scenario.demand.arrivals_until)
        return replace(self.plan(situation, steering), wake_at=float(wake_at))


@cache
def _compile_search() -> None:
    problem, steering = Problem.from_day(generate_day("tiny", 0)), Steering(move=1.0)
    routes = search_routes(problem, 1, start=search_routes(problem, 1), steering=steering)
    room_to_improve(problem, routes, steering)
