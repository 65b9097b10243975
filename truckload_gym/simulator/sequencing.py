"""The exact TSPTW for one truck: depth-first search with bounds and a memory of states."""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.days.variates import mix

# A search for one insertion gives up after this many states, keeping the best order found.
INSERTION_STATES = 20_000_000
_BETTER = 1e-9

# `penalty` is the cost of leaving a stop out: infinite if it must be served. `home_miles` follow
# the stop that ends a tour; those of the search are the cost of a tour with no stops.
STOP = np.dtype(
    [
        *[(name, "f8") for name in ("earliest", "latest", "duration", "penalty", "least_cost")],
        ("home_miles", "f8"),
        *[(name, "i8") for name in ("load", "key", "visited")],
    ]
)
FRAME = np.dtype([("stop", "i8"), ("next", "i8"), ("key", "i8"), ("free_at", "f8"), ("cost", "f8")])
MEMO = np.dtype([("key", "i8"), ("search", "i8"), ("free_at", "f8"), ("cost", "f8")])
SEARCH = np.dtype(
    [
        *[(name, "i8") for name in ("n_stops", "n_served", "number", "obeys_triangle", "proven")],
        *[(name, "f8") for name in ("ready", "minutes_per_mile", "home_miles", "cost")],
    ]
)


class Tour(NamedTuple):
    """Room for one truck's problem and its answer; it can be filled and solved many times.

    The caller fills `search[0]`, `stops[:n]` and `miles[:n + 1, :n]`, whose row n is the truck.
    The answer is `order[:n_served]`, at `cost`. `soonest` holds lower bounds on the minutes
    from leaving one stop to reaching another.
    """

    search: np.ndarray
    stops: np.ndarray
    miles: np.ndarray
    soonest: np.ndarray
    order: np.ndarray
    frames: np.ndarray
    memo: np.ndarray


@compiled
def blank_tour(most_stops: int, minutes_per_mile: float, obeys_triangle: bool) -> Tour:
    search, stops = np.zeros(1, SEARCH), np.zeros(most_stops, STOP)
    search[0].minutes_per_mile, search[0].obeys_triangle = minutes_per_mile, obeys_triangle
    for stop in range(most_stops):
        stops[stop].key, stops[stop].penalty = mix(as_int(1), stop), np.inf
    return Tour(
        search,
        stops,
        np.empty((most_stops + 1, most_stops)),
        np.empty((most_stops + 1, most_stops)),
        np.empty(most_stops, np.int64),
        np.empty(most_stops + 1, FRAME),
        np.zeros(1 << min(20, max(1, 3 * most_stops // 2 - 2)), MEMO),
    )


@inner
def add_last_stop(tour: Tour) -> None:
    """Find the best order of all stops, where all but the last are in a good order already.

    Of equally short orders, a plain insertion wins, so that a route is not shuffled for nothing.
    """
    search, best_end = tour.search[0], np.inf
    n = search.n_served = search.n_stops
    search.cost = np.inf
    for position in range(n):
        cost, end = _try_insertion(tour, position)
        if cost < search.cost - _BETTER or (cost <= search.cost + _BETTER and end < best_end):
            search.cost, best_end = cost, end
            for index in range(n):
                tour.order[index] = n - 1 if index == position else index - (index > position)
    if n > 2:
        improve(tour, as_int(INSERTION_STATES))


@inlined
def _try_insertion(tour: Tour, position: int) -> tuple[float, float]:
    search = tour.search[0]
    n = previous = search.n_stops
    cost, free_at = 0.0, search.ready
    for index in range(n):
        stop = n - 1 if index == position else index - (index > position)
        miles, record = tour.miles[previous, stop], tour.stops[stop]
        pickup = max(free_at + miles * search.minutes_per_mile, record.earliest)
        if pickup > record.latest + ROUNDING:
            return np.inf, np.inf
        cost, free_at, previous = cost + miles, pickup + record.duration, stop
    return cost + tour.stops[previous].home_miles, free_at


@inner
def improve(tour: Tour, most_states: int) -> None:
    """Replace the answer with the optimum, if that is below `cost`. Sets `proven`."""
    search, stops, frames = tour.search[0], tour.stops, tour.frames
    n, depth = search.n_stops, 0
    _prepare_bounds(tour)
    search.number += 1
    root = frames[0]
    root.stop, root.next, root.key, root.free_at, root.cost = n, 0, 0, search.ready, 0.0
    if not _is_promising(tour, as_int(0)):
        depth = -1
    while depth >= 0 and most_states > 0:
        frame = frames[depth]
        stop = frame.next
        if stop == n:
            if depth:
                stops[frame.stop].visited = False
            depth -= 1
            continue
        frame.next += 1
        record, miles = stops[stop], tour.miles[frame.stop, stop]
        pickup = max(frame.free_at + miles * search.minutes_per_mile, record.earliest)
        if record.visited or pickup > record.latest + ROUNDING:
            continue
        child = frames[depth + 1]
        child.stop, child.next, child.key = stop, 0, frame.key ^ record.key
        child.free_at, child.cost = pickup + record.duration, frame.cost + miles
        most_states -= 1
        record.visited = True
        if _is_promising(tour, depth + 1) and not _is_dominated(tour, child):
            depth += 1
        else:
            record.visited = False
    search.proven = depth < 0


@inlined
def _prepare_bounds(tour: Tour) -> None:
    search, stops, soonest = tour.search[0], tour.stops, tour.soonest
    n = search.n_stops
    for stop in range(n):
        stops[stop].visited, stops[stop].least_cost = False, stops[stop].penalty
    for before in range(n + 1):
        free_at = search.ready if before == n else stops[before].earliest + stops[before].duration
        for stop in range(n):
            soonest[before, stop] = tour.miles[before, stop] * search.minutes_per_mile
            if before != stop and free_at + soonest[before, stop] <= stops[stop].latest + ROUNDING:
                stops[stop].least_cost = min(stops[stop].least_cost, tour.miles[before, stop])
    if not search.obeys_triangle:
        for via in range(n):
            for before in range(n + 1):
                leaves_via = soonest[before, via] + stops[via].duration
                for stop in range(n):
                    soonest[before, stop] = min(
                        soonest[before, stop], leaves_via + soonest[via, stop]
                    )


@inlined
def _is_promising(tour: Tour, depth: int) -> bool:
    """Keep the route so far if it is the best whole answer; say whether going on might be."""
    search, frame = tour.search[0], tour.frames[depth]
    home = tour.stops[frame.stop].home_miles if depth else search.home_miles
    if_ended, bound = frame.cost + home, frame.cost
    for stop in range(search.n_stops):
        record = tour.stops[stop]
        if not record.visited:
            missed = frame.free_at + tour.soonest[frame.stop, stop] > record.latest + 2 * ROUNDING
            bound += record.penalty if missed else record.least_cost
            if_ended += record.penalty
            home = min(home, record.home_miles)
    if if_ended < search.cost - _BETTER:
        search.cost, search.n_served = if_ended, depth
        for index in range(depth):
            tour.order[index] = tour.frames[index + 1].stop
    return bound + home < search.cost - _BETTER


@inlined
def _is_dominated(tour: Tour, frame: Any) -> bool:
    """Whether these stops were visited before, ending at the same one, as soon and as cheaply."""
    key = frame.key ^ (tour.stops[frame.stop].key >> 1)
    number, vacancy = tour.search[0].number, key & (len(tour.memo) - 1)
    for probe in range(4):
        slot = (key + probe) & (len(tour.memo) - 1)
        seen = tour.memo[slot]
        if seen.search != number:
            vacancy = slot
            break
        if seen.key == key:
            if seen.free_at <= frame.free_at + _BETTER / 100 and seen.cost <= frame.cost + _BETTER:
                return True
            if frame.free_at <= seen.free_at and frame.cost <= seen.cost:
                vacancy = slot
                break
    seen = tour.memo[vacancy]
    seen.key, seen.search, seen.free_at, seen.cost = key, number, frame.free_at, frame.cost
    return False
