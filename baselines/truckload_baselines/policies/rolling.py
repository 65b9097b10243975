"""`rolling`."""

from dataclasses import replace

from truckload_baselines.planners.search import Steering, search_routes
from truckload_baselines.policies.planning import PlanningPolicy, unplanned
from truckload_gym import Decision, Plan, Situation

OPENING_EFFORT = 10
LOOK_AGAIN_MINUTES = 15.0


class Rolling(PlanningPolicy):
    """Search for the cheapest plan of the known loads at every decision, from the plan in hand.

    `iterations` is the budget of each search; the opening one gets ten times that.
    `move_price` charges that many miles for each load moved from one truck to another.
    """

    def __init__(
        self,
        *,
        iterations: int = 3000,
        move_price: float = 0.0,
        seed: int = 0,
        margin: float | None = None,
    ) -> None:
        super().__init__(margin)
        self.iterations, self.move_price, self.seed = iterations, move_price, seed

    def act(self, decision: Decision) -> Plan:
        return self.plan(decision.situation)

    def plan(self, situation: Situation, steering: Steering | None = None) -> Plan:
        problem = situation.problem
        # Only a steered plan asks to be woken, so an unsteered wake-up is the last, true search.
        thorough = situation.reason == "opening" or (situation.reason == "wake-up" and not steering)
        cautious = self.cautious(problem)
        routes = search_routes(
            cautious,
            self.iterations * (OPENING_EFFORT if thorough else 1),
            seed=self.seed * 2**32 + int(100 * situation.now),
            start=problem.from_ids(situation.routes),
            steering=replace(steering or Steering(), move=self.move_price),
        )
        if cautious is not problem:
            for load in unplanned(problem, routes):
                self.insert(problem, routes, load)
        return Plan(problem.to_ids(routes))

    def plan_ahead(self, situation: Situation, steering: Steering) -> Plan:
        """A steered plan is right only for its first moves, so it is looked at again soon."""
        assert situation.scenario.demand is not None
        problem = situation.problem
        leaves = problem.earliest - problem.first_miles.max(axis=0) * problem.minutes_per_mile
        wake_at = max(situation.now, leaves.min()) + LOOK_AGAIN_MINUTES
        wake_at = min(wake_at, situation.scenario.demand.arrivals_until)
        return replace(self.plan(situation, steering), wake_at=float(wake_at))
