"""`reassignment`: the report's case 2."""

import math
from typing import Any

from truckload_baselines.policies.insertion import Insertion
from truckload_gym import Problem, Situation
from truckload_gym.days.problem import Routes


class Reassignment(Insertion):
    """As `Insertion`; after each arrival, the least efficient loads are inserted anew.

    They are the worst `share` of the planned loads, rounded up, by the ratio of empty to loaded
    miles, among those on trucks that have more than two. The worst goes first. With
    `rank_first`, as in the report, the worst of all are picked, and then those on such trucks.
    """

    def __init__(self, *, share: float = 0.05, rank_first: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.share, self.rank_first = share, rank_first

    def revise(self, situation: Situation, problem: Problem, routes: Routes) -> Routes:
        if situation.reason != "arrival":
            return routes
        loaded = problem.scenario.region.miles[problem.origin, problem.destination]
        ratios = {
            load: empty / max(loaded[load], 1e-9)
            for truck, route in enumerate(routes)
            for load, empty in zip(route, problem.approach_miles(truck, route), strict=True)
        }
        movable = {load for route in routes if len(route) > 2 for load in route}
        planned, worst = len(ratios), sorted(ratios, key=ratios.__getitem__, reverse=True)
        count = math.ceil(self.share * planned - 1e-9)
        worst = [load for load in worst[: count if self.rank_first else None] if load in movable]
        holders = situation.last_truck[problem.ids]
        for load in worst[:count]:
            trial = [[other for other in route if other != load] for route in routes]
            self.insert(problem, trial, load, self.literal, holders[load])
            # Where miles break the triangle rule, taking a load out can make its route late.
            if sum(map(len, trial)) == planned and problem.is_feasible(trial):
                routes = trial
        return routes
