"""Opportunity costs: how much each move would add to the cost of a day, given its future.

With the day relaxed to an assignment, all its regrets come from one shortest-path table.
"""

import numpy as np

from truckload_baselines.planners.assignment import UNITS, assign, move_costs
from truckload_gym.compiling import compiled
from truckload_gym.days.problem import Problem

HIGHEST_REGRET = 320  # Miles. In UNITS, two of these fit in 16 bits, which vectorises well.


def regrets(problem: Problem, idle_price: float, day_end: float) -> np.ndarray:
    """(loads + trucks, loads + 1): the regret in miles of each move; the last column ends a route.

    The arguments are those of `move_costs`. An impossible move has `HIGHEST_REGRET`.
    """
    cost = move_costs(problem, idle_price, day_end)
    return _forcing_costs(cost, *assign(cost), problem.n_loads)


@compiled
def _forcing_costs(cost: np.ndarray, row_of: np.ndarray, duals: np.ndarray, n: int) -> np.ndarray:
    """If a row takes another's column, the cheapest chain of swaps must lead back to its own."""
    size, most = len(cost), HIGHEST_REGRET * UNITS
    # Rows are padded to whole vectors. `swap[a, b]`: the row of column a takes column b instead.
    swap = np.full((size, -(-size // 64) * 64), most, np.int16)
    for own in range(size):
        costs = cost[row_of[own]]
        paid = costs[own] - duals[own]
        for column in range(size):
            swap[own, column] = min(costs[column] - duals[column] - paid, most)
    chain = swap.copy()
    for via in range(size):
        onward = chain[via].copy()
        for own in range(size):
            lead, best = chain[own, via], chain[own]
            if lead < most:
                for column in range(len(best)):
                    best[column] = min(best[column], np.int16(lead + onward[column]))
    table = np.full((size, n + 1), float(HIGHEST_REGRET))
    for own in range(size):
        moves = table[row_of[own]]
        for column in range(size):
            regret = (swap[own, column] + chain[column, own]) / UNITS
            moves[min(column, n)] = min(moves[min(column, n)], regret)
    return table
