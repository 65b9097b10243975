"""Time window reduction and partitioning (Regan 2001, "Time Window Reduction and Partitioning")."""

from dataclasses import dataclass

import numpy as np

from truckload_gym.days.problem import ROUNDING, Problem, Routes


@dataclass(frozen=True)
class SubLoads:
    """Parts of the loads' windows, ordered by load and then by time."""

    load: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


def gap_minutes(problem: Problem) -> np.ndarray:
    """The report's t_ij: from the start of one pickup to arrival at the next."""
    minutes = problem.duration[:, None] + problem.link_miles * problem.minutes_per_mile
    np.fill_diagonal(minutes, np.inf)
    return minutes


def first_arrivals(problem: Problem) -> np.ndarray:
    """(trucks, loads): when each truck reaches each load if it drives there at once."""
    return problem.ready[:, None] + problem.first_miles * problem.minutes_per_mile


def soonest_pickups(problem: Problem) -> np.ndarray:
    """The reduced start of each window: infinite for a load that no truck can reach in time.

    Ways through other loads count, as they can be quicker where miles break the triangle rule.
    """
    gaps, arrival = gap_minutes(problem), first_arrivals(problem).min(axis=0)
    while True:
        pickup = np.maximum(arrival, problem.earliest)
        pickup[pickup > problem.latest + ROUNDING] = np.inf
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
) -> SubLoads:
    """Cut each reduced window at `cuts`, then each piece evenly into parts of `width` at most.

    With `first_point`, the window's first instant is a sub-load too. Together with a cut at each
    pickup of a plan, that keeps the plan in the over-constrained network.
    """
    parts: list[tuple[int, float, float]] = []
    windows = zip(soonest_pickups(problem).tolist(), problem.latest.tolist(), strict=True)
    for load, (start, end) in enumerate(windows):
        if start == np.inf:
            continue
        if first_point or start >= end:
            parts.append((load, start, start))
        for cut in [*sorted((cuts or {}).get(load, [])), end]:
            if (cut := min(cut, end)) > start:
                count = max(1, int(np.ceil((cut - start) / width - 1e-9)))
                ends = [start + (cut - start) * k / count for k in range(1, count)] + [cut]
                parts += [(load, a, b) for a, b in zip([start, *ends], ends, strict=False)]
                start = cut
    table = np.array(parts, dtype=np.float64).reshape(-1, 3)
    return SubLoads(table[:, 0].astype(np.int64), table[:, 1], table[:, 2])
