"""One truck, solved exactly: the travelling salesman problem with time windows."""

import math
from collections.abc import Sequence

import numpy as np

from truckload_gym.compiling import compiled
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.simulator.sequencing import add_last_stop, blank_tour, improve


@compiled
def _solve(
    loads: np.ndarray,
    times: tuple[np.ndarray, np.ndarray, np.ndarray],
    miles: tuple[np.ndarray, np.ndarray],
    truck: tuple[float, float, bool],
    goal: tuple[float, float, int],
) -> tuple[float, np.ndarray, bool]:
    """With an infinite penalty, add the last load to the others; else beat the cutoff."""
    (earliest, latest, duration), (first_miles, link_miles) = times, miles
    (ready, minutes_per_mile, obeys_triangle), (penalty, cutoff, states) = truck, goal
    tour = blank_tour(len(loads), minutes_per_mile, obeys_triangle)
    search = tour.search[0]
    search.n_stops, search.ready, search.cost = len(loads), ready, cutoff
    for index, load in enumerate(loads):
        stop = tour.stops[index]
        stop.earliest, stop.latest, stop.duration = earliest[load], latest[load], duration[load]
        stop.penalty, tour.miles[len(loads), index] = penalty, first_miles[load]
        for other in range(len(loads)):
            tour.miles[index, other] = link_miles[load, loads[other]]
    if penalty == np.inf:
        add_last_stop(tour)
    else:
        improve(tour, states)
    return search.cost, tour.order[: search.n_served], search.proven > 0


def _run(
    problem: Problem, truck: int, loads: Sequence[int], goal: tuple[float, float, int]
) -> tuple[list[int] | None, bool]:
    cost, order, proven = _solve(
        np.array(loads, np.int64),
        (problem.earliest, problem.latest, problem.duration),
        (problem.first_miles[truck], problem.link_miles),
        (problem.ready[truck], problem.minutes_per_mile, problem.scenario.region.obeys_triangle),
        goal,
    )
    return ([loads[stop] for stop in order.tolist()] if cost < goal[1] else None), proven


def best_sequence(problem: Problem, truck: int, loads: Sequence[int]) -> list[int] | None:
    """The order of these loads with the least empty miles, or None if none meets every window.

    It is quickest when all but the last are in a feasible order already.
    """
    return _run(problem, truck, loads, (math.inf, math.inf, 0))[0] if len(loads) else []


def best_route(problem: Problem, start: list[int], states: int) -> tuple[list[int], bool]:
    """The first truck's cheapest choice and order of loads, and whether that is proven.

    `start` is a feasible route to beat, and `states` limits the search.
    """
    loads = np.argsort(problem.latest, kind="stable").tolist()
    route, proven = _run(
        problem, 0, loads, (problem.outsource_miles, problem.cost([start]), states)
    )
    return (start if route is None else route), proven


def insert_load(problem: Problem, routes: Routes, load: int, *, literal: bool = False) -> bool:
    """Give a load to the truck whose re-sequenced route adds the least empty miles, in place.

    With `literal`, the least route total wins. Returns False if no truck can take the load.
    """
    best: tuple[float, int, list[int]] | None = None
    for truck, route in enumerate(routes):
        if (order := best_sequence(problem, truck, [*route, load])) is not None:
            miles = sum(problem.approach_miles(truck, order))
            miles -= 0 if literal else sum(problem.approach_miles(truck, route))
            if best is None or miles < best[0] - 1e-9:
                best = miles, truck, order
    if best is not None:
        routes[best[1]] = best[2]
    return best is not None
