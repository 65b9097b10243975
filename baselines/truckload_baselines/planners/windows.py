"""Time window reduction and partitioning (Regan 2001, "Time Window Reduction and Partitioning")."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import BOUND_TOLERANCE
from truckload_gym.errors import InputError

MAX_LINKS = 20_000_000  # Between loads, over all truck types.


@dataclass(frozen=True)
class SubLoads:
    """Parts of the loads' windows, ordered by truck type, by load and then by time.

    Trucks of one type share an end of shift and a home. Each type has its own copy of the loads,
    with the windows that its shift leaves, so that no route changes its type on the way.
    """

    truck_types: list[list[int]]
    truck_type: np.ndarray
    load: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


def group_equal_rows(*tables: np.ndarray) -> list[list[int]]:
    """The groups of rows that are the same in each of these tables."""
    groups: dict[bytes, list[int]] = {}
    for row, entries in enumerate(zip(*tables, strict=True)):
        groups.setdefault(b"".join(entry.tobytes() for entry in entries), []).append(row)
    return list(groups.values())


def truck_types_of(problem: Problem) -> list[list[int]]:
    return group_equal_rows(problem.deadlines, problem.home_miles)


def gap_minutes(problem: Problem) -> np.ndarray:
    """The report's t_ij: from the start of one pickup to arrival at the next."""
    minutes = problem.duration[:, None] + problem.link_miles * problem.minutes_per_mile
    np.fill_diagonal(minutes, np.inf)
    return minutes


def first_arrivals(problem: Problem) -> np.ndarray:
    """(trucks, loads): when each truck reaches each load if it drives there at once."""
    return problem.ready[:, None] + problem.first_miles * problem.minutes_per_mile


def soonest_pickups(problem: Problem, trucks: list[int], tolerance: float) -> np.ndarray:
    """The reduced start of each window: infinite for a load that these trucks cannot reach.

    Ways through other loads count, as they can be quicker where miles break the triangle rule.
    """
    gaps, arrival = gap_minutes(problem), first_arrivals(problem)[trucks].min(axis=0)
    while True:
        pickup = np.maximum(arrival, problem.earliest)
        pickup[pickup > problem.deadlines[trucks[0]] + tolerance] = np.inf
        sooner = np.minimum(arrival, (pickup[:, None] + gaps).min(axis=0, initial=np.inf))
        if np.array_equal(sooner, arrival):
            return pickup
        arrival = sooner


def service_times(problem: Problem, routes: Routes) -> dict[int, list[float]]:
    """The pickup time of each planned load, as cuts for `partition`."""
    return {
        load: [pickup]
        for truck, route in enumerate(routes)
        for load, pickup in zip(route, problem.pickups(truck, route), strict=True)
    }


def partition(
    problem: Problem,
    width: float,
    cuts: dict[int, list[float]] | None = None,
    *,
    first_point: bool = True,
    tolerance: float = BOUND_TOLERANCE,
) -> SubLoads:
    """Cut each reduced window at `cuts`, then each piece evenly into parts of `width` at most.

    With `first_point`, the window's first instant is a sub-load too. Together with a cut at each
    pickup of a plan, that keeps the plan in the over-constrained network.
    """
    truck_types, parts = truck_types_of(problem), list[tuple[int, int, float, float]]()
    if len(truck_types) > 1 and len(truck_types) * problem.n_loads**2 > MAX_LINKS:
        raise InputError(
            f"the integer programme is too large for {problem.n_loads:,} loads and {len(truck_types)} "
            "different ends of shift; use the method 'best', or a policy that searches"
        )
    for number, trucks in enumerate(truck_types):
        starts, deadlines = (
            soonest_pickups(problem, trucks, tolerance),
            problem.deadlines[trucks[0]],
        )
        for load, (start, end) in enumerate(zip(starts.tolist(), deadlines.tolist(), strict=True)):
            if start == np.inf:
                continue
            if first_point or start >= end:
                parts.append((number, load, start, start))
            for cut in [*sorted((cuts or {}).get(load, [])), end]:
                if (cut := min(cut, end)) > start:
                    count = max(1, int(np.ceil((cut - start) / width - 1e-9)))
                    ends = [start + (cut - start) * k / count for k in range(1, count)] + [cut]
                    parts += [(number, load, *pair) for pair in pairwise([start, *ends])]
                    start = cut
    table = np.array(parts, dtype=np.float64).reshape(-1, 4).T
    return SubLoads(
        truck_types, table[0].astype(np.int64), table[1].astype(np.int64), table[2], table[3]
    )
