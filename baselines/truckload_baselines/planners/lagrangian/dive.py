"""Plans from prizes: give a truck the route that pays best, settle the prizes again, and repeat."""

import math

import numpy as np

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.lagrangian.multipliers import climb
from truckload_baselines.planners.lagrangian.places import Places
from truckload_baselines.planners.lagrangian.time_expanded_network import TimeExpandedNetwork
from truckload_gym.days.problem import Problem
from truckload_gym.days.tolerance import ROUNDING

BEAM, MOST_EXTENSIONS = 50, 12_500  # Routes kept at each step, and those times the loads.
PARTS = 128
NOISE = 0.1  # On the prizes, in multiples of the softness, so that no two dives are the same.
CAUTION = 8  # With this many trucks left the softness is doubled, as a slip is harder to mend.
MOST_SETTLINGS = 16  # With more trucks than this left, several get their routes at the same prizes.


def dive(
    problem: Problem,
    places: Places,
    trucks: list[int],
    prizes: np.ndarray,
    softness: float,
    rng: np.random.Generator,
    budget: Budget,
) -> dict[int, list[int]]:
    """Routes for these trucks, in this order, from the loads that are open in `places`.

    Those of `places` may be looser than the rules of `problem`, which the routes keep. Trucks get
    no route once the time is up.
    """
    routes: dict[int, list[int]] = {}
    while (left := trucks[len(routes) :]) and budget.seconds_left:
        batch = left[: math.ceil(len(left) / MOST_SETTLINGS)]
        # Half of the batch's share of the time is kept for its routes.
        share = budget.part(len(batch) / len(left) / 2)
        prizes = climb(
            TimeExpandedNetwork(places, PARTS),
            prizes,
            softness * (1 + CAUTION / len(left)),
            3,
            share,
        )
        noisy = prizes + NOISE * softness * rng.normal(size=len(prizes)) * (places.demand > 0)
        for truck in batch:
            if budget.seconds_left:
                routes[truck] = best_paying_route(
                    problem, TimeExpandedNetwork(places, PARTS), noisy, truck
                )
                places = places.without({truck: routes[truck]})
    return routes


def best_paying_route(
    problem: Problem, table: TimeExpandedNetwork, prizes: np.ndarray, truck: int
) -> list[int]:
    """A beam search with exact times and no load twice, which the table guides."""
    own_ending = prizes.copy()
    own_ending[problem.n_loads : -1] = -np.inf
    own_ending[problem.n_loads + table.places.crew_of[truck]] = 0
    table.fill(own_ending)

    loads = np.flatnonzero(table.places.open)
    width = min(BEAM, MOST_EXTENSIONS // max(1, len(loads)))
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
        cost = cost[route] + miles[route, stop] - prizes[load]
        free = pickup[route, stop] + problem.duration[load]
        ended = cost + problem.home_miles[truck, load]
        if ended[index := ended.argmin()] < least:
            best, least = loads[[*routes[route[index]], stop[index]]].tolist(), ended[index]
        promise = cost + table.to_finish(load, free)
        kept = np.flatnonzero(
            promise <= np.partition(promise, min(width, len(promise)) - 1)[:width].max()
        )
        kept = kept[np.argsort(promise[kept], kind="stable")[:width]]
        kept = kept[promise[kept] < least - 1e-9]
        routes, cost, free = (
            np.column_stack([routes[route[kept]], stop[kept]]),
            cost[kept],
            free[kept],
        )
        miles = problem.link_miles[np.ix_(load[kept], loads)]
