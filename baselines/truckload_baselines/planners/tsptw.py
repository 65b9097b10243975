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
    terms: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    miles: tuple[np.ndarray, np.ndarray, np.ndarray],
    truck: tuple[float, float, float, bool],
    goal: tuple[float, int],
) -> tuple[float, np.ndarray, bool]:
    """With an infinite cutoff, add the last load to the others; else choose loads to beat it."""
    (earliest, latest, duration, prices), (first_miles, link_miles, home_miles) = terms, miles
    (ready, unused_miles, minutes_per_mile, obeys_triangle), (cutoff, states) = truck, goal
    tour = blank_tour(len(loads), minutes_per_mile, obeys_triangle)
    search = tour.search[0]
    search.n_stops, search.ready, search.cost = len(loads), ready, cutoff
    search.home_miles = unused_miles
    for index, load in enumerate(loads):
        stop = tour.stops[index]
        stop.earliest, stop.latest, stop.duration = earliest[load], latest[load], duration[load]
        stop.penalty = np.inf if cutoff == np.inf else prices[load]
        tour.miles[len(loads), index] = first_miles[load]
        stop.home_miles = home_miles[load]
        for other in range(len(loads)):
            tour.miles[index, other] = link_miles[load, loads[other]]
    if cutoff == np.inf:
        add_last_stop(tour)
    else:
        improve(tour, states)
    return search.cost, tour.order[: search.n_served], search.proven > 0


def _run(
    problem: Problem, truck: int, loads: Sequence[int], cutoff: float = math.inf, states: int = 0
) -> tuple[list[int] | None, bool]:
    pace, obeys_triangle = problem.minutes_per_mile, problem.scenario.region.obeys_triangle
    cost, order, proven = _solve(
        np.array(loads, np.int64),
        (problem.earliest, problem.deadlines[truck], problem.duration, problem.prices.copy()),
        (problem.first_miles[truck], problem.link_miles, problem.home_miles[truck].copy()),
        (problem.ready[truck], problem.unused_miles[truck], pace, obeys_triangle),
        (cutoff, states),
    )
    return ([loads[stop] for stop in order.tolist()] if cost < cutoff else None), proven


def best_sequence(problem: Problem, truck: int, loads: Sequence[int]) -> list[int] | None:
    """The order of these loads with the least empty miles, the way home included.

    It is None if no order meets every window and the truck's shift. It is quickest when all but
    the last are in a feasible order already.
    """
    return _run(problem, truck, loads)[0] if len(loads) else []


def best_route(problem: Problem, start: list[int], states: int) -> tuple[list[int], bool]:
    """The first truck's cheapest choice and order of loads, and whether that is proven.

    `start` is a feasible route to beat, and `states` limits the search.
    """
    loads = np.argsort(problem.latest, kind="stable").tolist()
    route, proven = _run(problem, 0, loads, problem.cost([start]), states)
    return (start if route is None else route), proven


def insert_load(
    problem: Problem,
    routes: Routes,
    load: int,
    *,
    literal: bool = False,
    fees: np.ndarray | None = None,
) -> bool:
    """Give a load to the truck whose re-sequenced route adds the least empty miles, in place.

    With `literal`, the least route total wins. `fees` are added to each truck's miles. Returns
    False if no truck can take the load, or none for less than a price of the load's own.
    """
    price = own_prices(problem)[load]
    best: tuple[float, int, list[int]] | None = None
    for truck, route in enumerate(routes):
        if (order := best_sequence(problem, truck, [*route, load])) is not None:
            total = _route_miles(problem, truck, order) + (0.0 if fees is None else fees[truck])
            added = total - _route_miles(problem, truck, route)
            miles = total if literal else added
            if added <= price and (best is None or miles < best[0] - 1e-9):
                best = miles, truck, order
    if best is not None:
        routes[best[1]] = best[2]
    return best is not None


def own_prices(problem: Problem) -> np.ndarray:
    """Infinite at the day's usual price, at which the report's rules serve every load they can."""
    return np.where(problem.prices == problem.outsource_miles, np.inf, problem.prices)


def _route_miles(problem: Problem, truck: int, route: list[int]) -> float:
    return sum(problem.approach_miles(truck, route)) + problem.miles_home(truck, route)
