"""A diving heuristic: fix one route of least reduced cost, update the multipliers, and repeat."""

import math

import numpy as np

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.lagrangian.aggregation import AggregatedProblem
from truckload_baselines.planners.lagrangian.multipliers import ascend
from truckload_baselines.planners.lagrangian.time_expanded_network import TimeExpandedNetwork
from truckload_gym.days.problem import Problem
from truckload_gym.days.tolerance import ROUNDING

BEAM_WIDTH, MAX_EXTENSIONS = 50, 12_500  # Routes kept at each step, and those times the loads.
PARTS = 128
NOISE = 0.1  # On the multipliers, in units of the smoothing, so that no two dives are the same.
FEW_TRUCKS = (
    8  # With this many trucks left the smoothing is doubled, as a bad route is harder to repair.
)
MAX_UPDATES = 16  # Of the multipliers. With more trucks left than this, several share one.


def dive(
    problem: Problem,
    aggregated: AggregatedProblem,
    trucks: list[int],
    multipliers: np.ndarray,
    smoothing: float,
    rng: np.random.Generator,
    budget: Budget,
) -> dict[int, list[int]]:
    """Routes for these trucks, in this order, from the loads that are open in `aggregated`.

    `aggregated` may be a relaxation of `problem`, whose rules the routes keep. Trucks get no
    route once the time is up.
    """
    routes: dict[int, list[int]] = {}
    while (left := trucks[len(routes) :]) and budget.seconds_left:
        batch = left[: math.ceil(len(left) / MAX_UPDATES)]
        # Half of the batch's share of the time is kept for its routes.
        share = budget.part(len(batch) / len(left) / 2)
        multipliers = ascend(
            TimeExpandedNetwork(aggregated, PARTS),
            multipliers,
            smoothing * (1 + FEW_TRUCKS / len(left)),
            3,
            share,
        )
        noisy = multipliers + NOISE * smoothing * rng.normal(size=len(multipliers)) * (
            aggregated.demand > 0
        )
        for truck in batch:
            if budget.seconds_left:
                routes[truck] = price_route(
                    problem, TimeExpandedNetwork(aggregated, PARTS), noisy, truck
                )
                aggregated = aggregated.without({truck: routes[truck]})
    return routes


def price_route(
    problem: Problem, network: TimeExpandedNetwork, multipliers: np.ndarray, truck: int
) -> list[int]:
    """The pricing problem, by a beam search over elementary routes with exact times.

    The network's cost-to-go ranks the partial routes.
    """
    own_ending = multipliers.copy()
    own_ending[problem.n_loads : -1] = -np.inf
    own_ending[problem.n_loads + network.aggregated.type_of[truck]] = 0
    network.fill(own_ending)

    loads = np.flatnonzero(network.aggregated.open)
    width = min(BEAM_WIDTH, MAX_EXTENSIONS // max(1, len(loads)))
    earliest, deadlines = problem.earliest[loads], problem.deadlines[truck, loads] + ROUNDING
    routes, cost = np.zeros((1, 0), np.int64), np.zeros(1)
    free, miles = problem.ready[[truck]], problem.first_miles[truck, loads][None]
    best, least = list[int](), problem.unused_miles[truck]
    while True:
        pickup = np.maximum(free[:, None] + miles * problem.minutes_per_mile, earliest)
        possible = pickup <= deadlines
        np.put_along_axis(possible, routes, False, axis=1)
        route, stop = np.nonzero(possible)
        if len(route) == 0:
            return best
        load = loads[stop]
        cost = cost[route] + miles[route, stop] - multipliers[load]
        free = pickup[route, stop] + problem.duration[load]
        ended = cost + problem.home_miles[truck, load]
        if ended[index := ended.argmin()] < least:
            best, least = loads[[*routes[route[index]], stop[index]]].tolist(), ended[index]
        estimate = cost + network.cost_to_go(load, free)
        kept = np.flatnonzero(
            estimate <= np.partition(estimate, min(width, len(estimate)) - 1)[:width].max()
        )
        kept = kept[np.argsort(estimate[kept], kind="stable")[:width]]
        kept = kept[estimate[kept] < least - 1e-9]
        routes, cost, free = (
            np.column_stack([routes[route[kept]], stop[kept]]),
            cost[kept],
            free[kept],
        )
        miles = problem.link_miles[np.ix_(load[kept], loads)]
