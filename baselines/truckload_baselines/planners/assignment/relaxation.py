"""A day relaxed to an assignment: each truck and delivery is followed by a pickup, or ends a shift.

That ignores whether long chains fit the windows, yet its value is within a few percent of the
true optimum, and often equals it.
"""

import numpy as np

from truckload_gym.compiling import compiled, inlined
from truckload_gym.days.problem import Problem
from truckload_gym.envs.matching.assignment import FREE, NEVER, Assignment, solve

UNITS = 50  # Costs are whole numbers, this many to the mile.
_MAX_COST = 10**6

Arrays = tuple[np.ndarray, ...]


def move_costs(problem: Problem, idle_price: float = 0.0, day_end: float = 0.0) -> np.ndarray:
    """Rows are deliveries and then trucks; columns are pickups and then the ends of shifts.

    A load that follows itself is unserved. Idle time costs `idle_price` a minute, as does ending a
    route before `day_end`, or before the end of the shift if that is sooner.
    """
    return _costs(
        (problem.earliest, problem.duration, problem.prices),
        (problem.ready, np.minimum(problem.until, day_end), problem.unused_miles),
        (problem.link_miles, problem.first_miles, problem.home_miles, problem.deadlines),
        (float(problem.minutes_per_mile), float(idle_price)),
    )


@compiled
def _costs(loads: Arrays, trucks: Arrays, tables: Arrays, rates: tuple[float, float]) -> np.ndarray:
    (earliest, duration, prices), (ready, ends_at, unused_miles) = loads, trucks
    (link_miles, first_miles, home_miles, deadlines), (pace, idle_price) = tables, rates
    n, size = len(earliest), len(earliest) + len(ready)
    cost = np.full((size, size), NEVER, np.int32)
    arrival, latest = np.full(n, np.inf), np.full(n, -np.inf)
    for truck in range(len(ready)):
        for load in range(n):
            arrives = ready[truck] + first_miles[truck, load] * pace
            arrival[load] = min(arrival[load], arrives)
            latest[load] = max(latest[load], deadlines[truck, load])
            if max(arrives, earliest[load]) <= deadlines[truck, load]:
                idle = max(0.0, earliest[load] - arrives)
                cost[n + truck, load] = _whole(first_miles[truck, load] + idle_price * idle)
        idle = max(0.0, ends_at[truck] - ready[truck])
        cost[n + truck, n + truck] = _whole(unused_miles[truck] + idle_price * idle)
    for load in range(n):
        start = max(earliest[load], arrival[load])
        soonest, last = start + duration[load], latest[load] + duration[load]
        for other in range(n):
            miles = link_miles[load, other]
            idle = max(0.0, earliest[other] - last - miles * pace)
            fits = soonest + miles * pace <= latest[other]
            cost[load, other] = _whole(miles + idle_price * idle) if fits else NEVER
        for truck in range(len(ready)):
            if start <= deadlines[truck, load]:
                idle = max(0.0, ends_at[truck] - last)
                cost[load, n + truck] = _whole(home_miles[truck, load] + idle_price * idle)
        cost[load, load] = _whole(prices[load])
    return cost


@inlined
def _whole(miles: float) -> np.int32:
    return np.int32(min(miles * UNITS + 0.5, _MAX_COST))


def assign(cost: np.ndarray, guess: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The row of each column in a cheapest assignment, and the columns' duals.

    SciPy's solver is several times slower on these tables, and does not give the duals. Costs are
    from 0 to `NEVER`. A good `guess` at the duals, shifted so that the highest is 0, shortens the
    work.
    """
    duals = np.zeros(len(cost), np.int32) if guess is None else guess.clip(-_MAX_COST, 0)
    return _solve(cost, duals.astype(np.int32))


@compiled
def _solve(cost: np.ndarray, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    line = np.full((6, len(cost)), FREE, np.int32)
    problem = Assignment(cost, line[0], duals, line[1], line[2], line[3], line[4], line[5])
    solve(problem, len(cost))
    return problem.row_of.astype(np.int64), duals.astype(np.int64)
