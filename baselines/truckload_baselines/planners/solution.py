"""A checked plan with its lower bound, and the record of each iteration that led to it."""

from dataclasses import dataclass
from typing import Any

from truckload_gym.days.problem import Problem, Routes

# Bounds that differ by no more than this, in units of cost, have met.
GAP = 1e-4


@dataclass(frozen=True)
class Iteration:
    """One width of the discretisation method, with the best bounds so far, in units of cost.

    `seconds` times its parts: `upper`, and each lower bound that was asked for. `bounds` holds
    those bounds as this width gave them.
    """

    width_hours: float
    upper: float
    lower: float
    served: int
    bounds: dict[str, float]
    seconds: dict[str, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked plan, a proven bound below the cost of any plan, and why the planner stopped."""

    problem: Problem
    routes: Routes
    lower_bound: float
    stopped: str
    iterations: tuple[Iteration, ...] = ()

    def __post_init__(self) -> None:
        if not self.problem.is_feasible(self.routes):
            raise RuntimeError("a planner returned an infeasible plan")
        if self.lower_bound > self.cost + 10 * GAP + 1e-9 * self.problem.prices.max(initial=0):
            raise RuntimeError(f"the bound {self.lower_bound} is above a plan's cost, {self.cost}")
        object.__setattr__(self, "lower_bound", min(max(0.0, self.lower_bound), self.cost))

    @property
    def cost(self) -> float:
        return self.problem.cost(self.routes)

    @property
    def empty_miles(self) -> float:
        return self.problem.empty_miles(self.routes)

    @property
    def served(self) -> int:
        return sum(map(len, self.routes))

    def to_json(self) -> dict[str, Any]:
        problem = self.problem
        document = {
            "cost": self.cost,
            "empty_miles": self.empty_miles,
            "served": self.served,
            "unserved": problem.n_loads - self.served,
            "lower_bound": self.lower_bound,
            "stopped": self.stopped,
            "routes": [
                [
                    {"load": int(problem.ids[load]), "pickup": pickup}
                    for load, pickup in zip(route, problem.pickups(truck, route), strict=True)
                ]
                for truck, route in enumerate(self.routes)
            ],
        }
        if problem.scenario.shifts:
            document["home_miles"] = [problem.miles_home(*pair) for pair in enumerate(self.routes)]
        if self.iterations:
            document["iterations"] = [vars(iteration) for iteration in self.iterations]
        return document
