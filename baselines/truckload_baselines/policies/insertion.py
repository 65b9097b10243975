"""`insertion`: the report's case 1."""

from typing import Any

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.discretise import discretise
from truckload_baselines.planners.mip.formulation import mip_routes
from truckload_baselines.planners.mip.moves import paying_changes
from truckload_baselines.policies.planning import (
    PlanningPolicy,
    commitments_of,
    priced_problem,
    unplanned,
)
from truckload_gym import Decision, Plan, Problem, Situation
from truckload_gym.days.problem import Routes


class Insertion(PlanningPolicy):
    """Open with the MIP, then give each new load to a truck by an exact TSPTW, with diversion.

    The truck with the least added empty miles wins or, if `literal`, that with the least total.
    A load that a delay pushes off a route is inserted again. `width_hours` and `solver` are the
    MIP's. Loads whose window opens at `defer_from` or later are left out of the opening plan,
    and inserted two hours before that time, unless commitments call for an answer at once.

    Two more options follow the report to the letter: `refine` goes on through the narrower widths
    until the bounds meet, and without `retry` a load that no truck can take is contracted out.
    """

    def __init__(
        self,
        *,
        literal: bool = False,
        width_hours: float = 2.0,
        solver: str = "HiGHS",
        defer_from: float | None = None,
        margin: float | None = None,
        refine: bool = False,
        retry: bool = True,
    ) -> None:
        super().__init__(margin)
        self.literal, self.width_hours, self.defer_from = literal, width_hours, defer_from
        self.budget, self.refine, self.retry = Budget(solver=solver), refine, retry

    def act(self, decision: Decision) -> Plan:
        situation = decision.situation
        problem, wake_at = priced_problem(situation), self.next_wake_up(situation)
        may_wait = situation.scenario.commitments is None
        if (
            may_wait
            and self.defer_from is not None
            and situation.now < (due := self.defer_from - 120)
        ):
            problem = problem.only((problem.earliest < self.defer_from).nonzero()[0].tolist())
            wake_at = min(due, wake_at or due)
        routes = problem.from_ids(situation.routes)
        if situation.reason == "opening":
            routes = self.reoptimize(problem, routes)
        holders = situation.last_truck[problem.ids]
        for load in unplanned(problem, routes):
            self.insert(problem, routes, load, self.literal, holders[load])
        routes = self.revise(situation, problem, routes)
        given_up = [] if self.retry else problem.ids[unplanned(problem, routes)].tolist()
        return Plan(problem.to_ids(routes), given_up, wake_at)

    def reoptimize(self, problem: Problem, routes: Routes) -> Routes:
        tightened = self.with_margin(problem, routes)
        move_miles = commitments_of(problem).move_miles
        routes = mip_routes(
            tightened, self.width_hours, start=routes, budget=self.budget, move_miles=move_miles
        )
        if not self.refine:
            return routes
        refined = discretise(tightened, bounds=["l2"], budget=self.budget).routes
        return paying_changes(tightened, routes, refined, move_miles)

    def revise(self, situation: Situation, problem: Problem, routes: Routes) -> Routes:
        """What the report's other cases add, once new loads are inserted."""
        return routes

    def next_wake_up(self, situation: Situation) -> float | None:
        return None


def literal_insertion(**options: Any) -> Insertion:
    return Insertion(literal=True, **options)
