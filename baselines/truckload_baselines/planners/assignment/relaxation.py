"""A day relaxed to an assignment: each truck and delivery is followed by a pickup, or ends a shift.

That ignores whether long chains fit the windows, yet its value is within a few percent of the
true optimum, and often equals it.
"""

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined
from truckload_gym.days.problem import Problem

UNITS = 50  # Costs are whole numbers, this many to the mile.
_DEAREST, _NEVER = 10**6, 2**30

_TAKEN, _CLOSED = 2**30, 2**31 - 1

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
    cost = np.full((size, size), _NEVER, np.int32)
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
            cost[load, other] = _whole(miles + idle_price * idle) if fits else _NEVER
        for truck in range(len(ready)):
            if start <= deadlines[truck, load]:
                idle = max(0.0, ends_at[truck] - last)
                cost[load, n + truck] = _whole(home_miles[truck, load] + idle_price * idle)
        cost[load, load] = _whole(prices[load])
    return cost


@inlined
def _whole(miles: float) -> np.int32:
    return np.int32(min(miles * UNITS + 0.5, _DEAREST))


def assign(cost: np.ndarray, guess: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The row of each column in a cheapest assignment, and the columns' dual values.

    This is the method of shortest augmenting paths. SciPy's is several times slower on these
    tables, and does not give the duals. No cost may be negative. A good `guess` at the duals,
    shifted so that the highest is 0, shortens the work.
    """
    duals = np.zeros(len(cost), np.int64) if guess is None else guess.clip(-_DEAREST, 0)
    return _augment(cost, duals), duals


@compiled
def _augment(cost: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """The loops over columns keep to 32 bits, whose minima every processor takes in vectors."""
    size = len(cost)
    row_of, rank = np.full(size, -1), np.empty(size, np.int32)
    tolls, labels, closed = rank.copy(), rank.copy(), rank.copy()
    rows, offsets, path = row_of.copy(), row_of.copy(), row_of.copy()
    for newcomer in range(size - 1, -1, -1):
        for column in range(size):
            rank[column] = column + _TAKEN * as_int(row_of[column] >= 0)  # Free columns win ties.
            tolls[column], labels[column], closed[column] = -duals[column], _CLOSED, 0
        row, offset, steps, distance, column = newcomer, 0, 0, np.int32(0), 0
        while row >= 0:
            costs, distance, first = cost[row], np.int32(_CLOSED), np.int32(_CLOSED)
            for other in range(size):
                label = min(labels[other], np.int32(costs[other] + tolls[other] + offset))
                labels[other], distance = label, min(distance, np.int32(label | closed[other]))
            for other in range(size):
                first = min(first, np.int32(rank[other] | _CLOSED * (labels[other] != distance)))
            column = as_int(first) % _TAKEN
            rows[steps], offsets[steps], path[steps] = row, offset, column
            closed[column], rank[column], row = _CLOSED, _CLOSED, row_of[column]
            offset = as_int(distance) - cost[row, column] + duals[column]
            steps += 1
        for step in range(steps):
            duals[path[step]] += labels[path[step]] - distance
        while steps:
            steps = 0
            while cost[rows[steps], column] + tolls[column] + offsets[steps] != labels[column]:
                steps += 1
            row_of[column], column = rows[steps], path[steps - 1]
    return row_of
