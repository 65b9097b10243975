"""Opportunity costs: how much each move would add to the cost of a day, given its future.

The day is relaxed to an assignment in which each truck and each delivery is followed by one
pickup or by the end of a route. That ignores whether long chains fit the windows, yet its value
is within a few percent of the true optimum, and all its regrets come from one shortest-path table.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from truckload_gym.compiling import compiled
from truckload_gym.days.problem import Problem

_UNITS = 100  # Regrets are worked out in whole hundredths of a mile, which vectorises.
_NEVER = 10**8


def regrets(problem: Problem, idle_price: float, day_end: float) -> np.ndarray:
    """(loads + trucks, loads + 1): the regret in miles of each move; the last column ends a route.

    Idle time costs `idle_price` a minute, as does ending a route before `day_end`.
    """
    n = problem.n_loads
    miles = np.vstack([problem.link_miles, problem.first_miles])
    drive = miles * problem.minutes_per_mile
    start = np.maximum(problem.earliest, (problem.ready[:, None] + drive[n:]).min(axis=0))
    soonest = np.concatenate([start + problem.duration, problem.ready])
    last = np.concatenate([problem.latest + problem.duration, problem.ready])
    cost = np.empty((len(miles), len(miles)))
    cost[:, :n] = miles + idle_price * np.maximum(0, problem.earliest - last[:, None] - drive)
    cost[:, :n][soonest[:, None] + drive > problem.latest] = np.inf
    cost[:, n:] = idle_price * np.maximum(0, day_end - last)[:, None]
    cost[range(n), range(n)] = problem.outsource_miles  # A load that follows itself is unserved.
    whole = np.minimum(np.rint(cost * _UNITS), _NEVER).astype(np.int32)
    table = _forcing_costs(whole, linear_sum_assignment(whole)[1]) / _UNITS
    return np.column_stack([table[:, :n], table[:, n:].min(axis=1)])


@compiled
def _forcing_costs(cost: np.ndarray, column_of: np.ndarray) -> np.ndarray:
    """If a row takes another's column, the cheapest chain of swaps must lead back to its own."""
    size = len(cost)
    swap = np.empty((size, size), np.int32)
    for row in range(size):
        for other in range(size):
            swap[row, other] = cost[row, column_of[other]] - cost[other, column_of[other]]
    chain = swap.copy()
    for via in range(size):
        onward = chain[via].copy()
        for row in range(size):
            lead, best = chain[row, via], chain[row]
            if lead < _NEVER // 2:
                for other in range(size):
                    best[other] = min(best[other], np.int32(lead + onward[other]))
    forcing = np.empty((size, size), np.int32)
    for row in range(size):
        for other in range(size):
            forcing[row, column_of[other]] = swap[row, other] + chain[other, row]
    return forcing
