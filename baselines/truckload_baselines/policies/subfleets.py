"""`subfleets`."""

import numpy as np

from truckload_baselines.planners.search import search_routes
from truckload_baselines.policies.planning import PlanningPolicy
from truckload_baselines.policies.rolling import OPENING_EFFORT
from truckload_gym import Decision, InputError, Plan, Scenario
from truckload_gym.render.geometry import map_of


class SubFleets(PlanningPolicy):
    """`rolling`, but each truck stays with the customers of one of `regions` sectors.

    The sectors fan out from the first yard, and hold equal shares of the expected work.
    """

    def __init__(self, *, regions: int = 2, iterations: int = 3000) -> None:
        super().__init__()
        if regions < 1:
            raise InputError(f"regions must be 1 or more, not {regions}")
        self.regions, self.iterations = regions, iterations

    def act(self, decision: Decision) -> Plan:
        situation = decision.situation
        problem, routes, effort = (
            self.cautious(situation.problem),
            list(situation.routes),
            self.iterations,
        )
        regions = min(self.regions, problem.n_trucks)
        if situation.reason == "opening":
            self._sector, effort = _sectors(situation.scenario, regions), effort * OPENING_EFFORT
        outbound = np.isin(problem.origin, situation.scenario.yards)
        sector = self._sector[np.where(outbound, problem.destination, problem.origin)]
        for region in range(regions):
            trucks = slice(region, None, regions)
            part = problem.only(
                np.flatnonzero(sector == region).tolist(), range(problem.n_trucks)[trucks]
            )
            found = search_routes(
                part,
                effort // regions,
                seed=int(100 * situation.now),
                start=part.from_ids(routes[trucks]),
            )
            routes[trucks] = part.to_ids(found)
        return Plan(routes)


def _sectors(scenario: Scenario, regions: int) -> np.ndarray:
    """Each site's sector. The first starts in the widest gap between bearings."""
    miles, yard = scenario.region.miles, scenario.yards[0]
    points = map_of(scenario).places[: len(miles)]
    bearing = np.arctan2(*(points - points[yard]).T)
    customers = (
        scenario.demand.customers
        if scenario.demand
        else [(site, 1, 40) for site in range(len(miles))]
    )
    work = np.zeros(len(miles))
    for site, weight, handling in customers:
        work[site] += weight * (handling + miles[yard, site] * scenario.minutes_per_mile)
    order = np.argsort(bearing, kind="stable")
    gaps = np.diff(bearing[order], append=bearing.min() + 2 * np.pi)
    order = np.roll(order, -1 - int(gaps.argmax()))
    sector = np.empty(len(miles), int)
    sector[order] = np.minimum(
        regions * (work[order].cumsum() - work[order] / 2) / work.sum(), regions - 1
    )
    return sector
