"""`subfleets`: the region and the fleet split into sectors, each planned alone."""

from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.search.solver import Steering
from truckload_baselines.policies.rolling import Rolling, SearchBudget
from truckload_gym import Decision, InputError, Plan, Problem, Scenario
from truckload_gym.days.customers import customers_of
from truckload_gym.days.problem import Routes
from truckload_gym.render.geometry import map_of


class SubFleets(Rolling):
    """`rolling`, but each truck stays with the customers of one of `regions` sectors.

    The sectors fan out from the first yard, and hold equal shares of the expected work. Trucks
    are dealt to them in turn, and they share the `iterations`.
    """

    def __init__(self, *, regions: int = 2, iterations: int = 3000, **options: Any) -> None:
        if regions < 1:
            raise InputError(f"regions must be 1 or more, not {regions}")
        super().__init__(iterations=iterations, **options)
        self.regions = regions

    def act(self, decision: Decision) -> Plan:
        situation = decision.situation
        if situation.reason == "opening":
            self._sector = _sectors(situation.scenario, min(self.regions, len(situation.routes)))
        return self.plan(situation)

    def improve(
        self, problem: Problem, in_hand: Routes, steering: Steering, budget: SearchBudget
    ) -> Routes:
        assert steering.holders is not None
        regions, routes = min(self.regions, problem.n_trucks), problem.to_ids(in_hand)
        outbound = np.isin(problem.origin, problem.scenario.yards)
        sector = self._sector[np.where(outbound, problem.destination, problem.origin)]
        budget = replace(budget, iterations=budget.iterations // regions)
        for region in range(regions):
            trucks, loads = slice(region, None, regions), np.flatnonzero(sector == region)
            part = problem.only(loads.tolist(), range(problem.n_trucks)[trucks])
            own = replace(steering, holders=steering.holders[loads] // regions)
            found = super().improve(part, part.from_ids(routes[trucks]), own, budget)
            routes[trucks] = part.to_ids(found)
        return problem.from_ids(routes)


def _sectors(scenario: Scenario, regions: int) -> np.ndarray:
    """Each site's sector. The first starts in the widest gap between bearings."""
    miles, yard = scenario.region.miles, scenario.yards[0]
    points = map_of(scenario).places[: len(miles)]
    bearing = np.arctan2(*(points - points[yard]).T)
    work = np.zeros(len(miles))
    for site, weight, handling in customers_of(scenario):
        work[site] += weight * (handling + miles[yard, site] * scenario.minutes_per_mile)
    order = np.argsort(bearing, kind="stable")
    gaps = np.diff(bearing[order], append=bearing.min() + 2 * np.pi)
    order = np.roll(order, -1 - int(gaps.argmax()))
    sector = np.empty(len(miles), int)
    sector[order] = np.minimum(
        regions * (work[order].cumsum() - work[order] / 2) / work.sum(), regions - 1
    )
    return sector
