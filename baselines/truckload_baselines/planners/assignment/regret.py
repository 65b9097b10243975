"""Opportunity costs: how much each move would add to the cost of a day, given its future.

With the day relaxed to an assignment, all its regrets come from one shortest-path table.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from truckload_baselines.planners.assignment.relaxation import UNITS, assign
from truckload_gym.compiling import compiled, inner

HIGHEST_REGRET = 320  # Miles. In UNITS, two of these fit in 16 bits, which vectorises well.
_CAP = HIGHEST_REGRET * UNITS


def regrets(costs: Iterable[np.ndarray], loads: int, trucks: int) -> Iterator[np.ndarray]:
    """For the `move_costs` of each future, a (loads + trucks, loads + 1) table of miles.

    The futures share their trucks and their first `loads`. The last column is the best move to
    none of those loads. An impossible move has `HIGHEST_REGRET`.
    """
    known, last = np.r_[:loads, -trucks:0], None
    for cost in costs:
        rows = known % len(cost)
        row_of, duals = assign(cost, None if last is None else _likely_duals(cost, rows, *last))
        paid = np.empty(len(cost), np.int64)
        paid[row_of] = cost[row_of, np.arange(len(cost))] - duals
        last = paid[rows], duals[rows]
        yield _forcing_costs(cost, row_of, duals, rows, loads) / UNITS


def _likely_duals(
    cost: np.ndarray, known: np.ndarray, of_rows: np.ndarray, of_columns: np.ndarray
) -> np.ndarray:
    """From the duals that the known rows and columns had in another future."""
    duals = (cost[known] - of_rows[:, None]).min(axis=0)
    duals[known] = of_columns
    return duals - of_columns.max()


@compiled
def _forcing_costs(
    cost: np.ndarray, row_of: np.ndarray, duals: np.ndarray, rows: np.ndarray, n: int
) -> np.ndarray:
    """If a row takes another's column, the cheapest chain of swaps must lead back to its own."""
    size = len(cost)
    swap = np.empty((size, size), np.int16)  # [a, b]: the row of column a takes column b instead.
    column_of = np.empty(size, np.int64)
    for own in range(size):
        costs, swaps, column_of[row_of[own]] = cost[row_of[own]], swap[own], own
        paid = costs[own] - duals[own]
        for column in range(size):
            swaps[column] = min(costs[column] - duals[column] - paid, _CAP)
    group = np.empty(size, np.int64)
    back = _chains_back(swap, group, _group_free_swaps(swap, group))
    table = np.empty((len(rows), n + 1), np.int16)
    for place in range(len(rows)):
        own = column_of[rows[place]]
        moves, swaps, chains, ending = table[place], swap[own], back[group[own]], np.int16(_CAP)
        for column in range(n):
            moves[column] = min(np.int16(swaps[column] + chains[column]), np.int16(_CAP))
        swaps, chains = swaps[n:], chains[n:]
        for column in range(len(swaps)):
            ending = min(ending, np.int16(swaps[column] + chains[column]))
        moves[n] = ending
    return table


@inner
def _group_free_swaps(swap: np.ndarray, group: np.ndarray) -> int:
    """Columns whose rows can trade them at no cost share their chains. Most pickups at a yard do.

    Numbers each column's group, and returns how many there are.
    """
    groups = 0
    for own in range(len(swap)):
        group[own] = groups
        for other in range(own):
            if swap[own, other] == 0 and swap[other, own] == 0:
                group[own] = group[other]
                break
        groups += group[own] == groups
    return groups


@compiled
def _chains_back(swap: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """(groups, columns): the cheapest chain from each column to each group, by Floyd and Warshall."""
    size = len(swap)
    leaving = np.full((groups, size), _CAP, np.int16)
    for own in range(size):
        least, swaps = leaving[group[own]], swap[own]
        for column in range(size):
            least[column] = min(least[column], swaps[column])
    # Rows are padded to whole vectors. `into[b, a]` leads from group a to group b.
    into = np.full((groups, -(-groups // 64) * 64), _CAP, np.int16)
    for start in range(groups):
        for column in range(size):
            into[group[column], start] = min(into[group[column], start], leaving[start, column])
    for via in range(groups):
        before = into[via].copy()
        for end in range(groups):
            last, best = into[end, via], into[end]
            for start in range(len(best)):
                best[start] = min(best[start], np.int16(before[start] + last))
    for end in range(groups):
        for column in range(size):
            leaving[end, column] = into[end, group[column]]
    return leaving
