"""`rolling`."""

from truckload_baselines.planners.search import Steering, search_routes
from truckload_baselines.policies.planning import PlanningPolicy, unplanned
from truckload_gym import Decision, Plan, Problem, Situation
from truckload_gym.days.problem import Routes

OPENING_EFFORT = 10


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
        situation = decision.situation
        routes = self.search(situation, Steering(move=self.move_price))
        return Plan(situation.problem.to_ids(routes))

    def search(self, situation: Situation, steering: Steering) -> Routes:
        problem: Problem = situation.problem
        cautious, opening = self.cautious(problem), situation.reason == "opening"
        routes = search_routes(
            cautious,
            self.iterations * (OPENING_EFFORT if opening else 1),
            seed=self.seed * 2**32 + int(100 * situation.now),
            start=problem.from_ids(situation.routes),
            steering=steering,
        )
        if cautious is not problem:
            for load in unplanned(problem, routes):
                self.insert(problem, routes, load)
        return routes
