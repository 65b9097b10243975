"""`nearest`: the nearest-load dispatching rule."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from truckload_baselines.planners.tsptw import own_prices
from truckload_baselines.policies.planning import unplanned
from truckload_gym import PLAN, Decision, Plan, Problem
from truckload_gym.days.problem import Routes

_NO_MATCH = 1e9


class Nearest:
    """Dispatchers' practice in the report: a matching at the start, then the nearest load.

    The matching gives each truck one load, for the least sum of pickup minutes and empty miles.
    After that a free truck takes the nearest load that it can reach in time, of those that it
    would set off for within `horizon` minutes. Ties go to the window that closes first.

    Under commitments no load can wait for a free truck. Each goes at once to the end of the route
    that ends nearest to it, of those that leave time for it.
    """

    env_id = PLAN

    def __init__(self, horizon: float = 30.0) -> None:
        self.horizon = horizon

    def act(self, decision: Decision) -> Plan:
        situation = decision.situation
        problem, now = situation.problem, situation.now
        routes = problem.from_ids(situation.routes)
        arrival = problem.ready[:, None] + problem.first_miles * problem.minutes_per_mile
        possible = np.maximum(arrival, problem.earliest) <= problem.deadlines
        possible &= problem.first_miles <= own_prices(problem)
        possible[:, [load for route in routes for load in route]] = False
        wait = np.maximum(0, problem.earliest - arrival)
        urgency = 1e-6 * problem.latest

        if situation.reason == "opening":
            cost = np.where(possible, arrival + wait + problem.first_miles + urgency, _NO_MATCH)
            for truck, load in zip(*linear_sum_assignment(cost), strict=True):
                routes[truck] = [int(load)] if possible[truck, load] else []
        elif not situation.scenario.commitments:
            possible[[bool(route) for route in routes] | (problem.ready > now + 1e-6)] = False
            cost = np.where(
                possible & (wait <= self.horizon), problem.first_miles + urgency, np.inf
            )
            while cost.min(initial=np.inf) < np.inf:
                truck, load = np.unravel_index(cost.argmin(), cost.shape)
                routes[truck], cost[truck], cost[:, load] = [int(load)], np.inf, np.inf
        if situation.scenario.commitments:
            for load in unplanned(problem, routes):
                _append_to_nearest(problem, routes, load)
            return Plan(problem.to_ids(routes))
        return Plan(problem.to_ids(routes), wake_at=self._next_wake_up(problem, routes, now))

    def _next_wake_up(self, problem: Problem, routes: Routes, now: float) -> float:
        """When the next truck falls free, or in a while for those that are waiting."""
        ends = [
            problem.pickups(truck, route)[0] + problem.duration[route[0]]
            if route
            else problem.ready[truck]
            for truck, route in enumerate(routes)
        ]
        return min([now + 5, *(end for end in ends if end > now + 1e-6)])


def _append_to_nearest(problem: Problem, routes: Routes, load: int) -> None:
    offers, price = [], own_prices(problem)[load]
    for truck, route in enumerate(routes):
        miles = problem.approach_miles(truck, [*route, load])[-1]
        pickup = problem.pickups(truck, [*route, load])[-1]
        if pickup <= problem.deadlines[truck, load] and miles <= price:
            offers.append((miles, pickup, truck))
    if offers:
        routes[min(offers)[2]].append(load)
