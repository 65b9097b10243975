"""A square assignment problem, solved from a warm start by shortest augmenting paths.

Costs are whole numbers, so every machine finds the same answer. The inner loops keep to 32 bits
and have no branch, which lets them compile to vector instructions.
"""

from typing import NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted

NEVER = 2**28  # The cost of a pair that is ruled out. Some whole assignment must avoid it.
FREE = -1
_TAKEN, _DONE = 2**20, np.int32(2**30)  # Bits of a column's `rank`, above its own number.


class Assignment(NamedTuple):
    """Room for a problem. Functions take its `size`, and use the leading part of each array.

    A pair's reduced cost is its `cost` less its duals, `row_price` and `column_price`. The last
    three arrays are scratch: each column's label, the rows in the order that the search met them,
    and the order in which columns with equal labels are closed.
    """

    cost: np.ndarray
    row_price: np.ndarray
    column_price: np.ndarray
    column_of: np.ndarray
    row_of: np.ndarray
    distance: np.ndarray
    scanned: np.ndarray
    rank: np.ndarray


@pasted
def blank_assignment(room: int) -> Assignment:
    line = np.empty((7, room), np.int32)
    cost = np.empty((room, room), np.int32)
    return Assignment(cost, line[0], line[1], line[2], line[3], line[4], line[5], line[6])


@inner
def solve(problem: Assignment, size: int) -> None:
    """Make the assignment optimal. On entry, `column_price` and `column_of` are guesses.

    Any guesses will do, and a price of NEVER says that there is none.
    """
    _price_rows(problem, size)
    for column in range(size):
        problem.row_of[column] = FREE
    for row in range(size):
        column, problem.column_of[row] = problem.column_of[row], FREE
        if column != FREE and problem.row_of[column] == FREE and reduced(problem, row, column) == 0:
            problem.column_of[row], problem.row_of[column] = column, row
    for row in range(size):
        if problem.column_of[row] == FREE:
            _augment(problem, size, row)


@inlined
def reduced(problem: Assignment, row: int, column: int) -> int:
    i, j = np.uint32(row), np.uint32(column)
    return problem.cost[i, j] - problem.row_price[i] - problem.column_price[j]


@inlined
def _price_rows(problem: Assignment, size: int) -> None:
    """Raise the rows' prices, then those of the new columns, as far as reduced costs allow."""
    prices, is_new = problem.column_price[:size], problem.rank
    for column in range(size):
        is_new[column] = prices[column] == NEVER
        prices[column] = -NEVER if is_new[column] else prices[column]
    for row in range(size):
        costs, least = problem.cost[row], _DONE
        for column in range(size):
            least = min(least, np.int32(costs[column] - prices[column]))
        problem.row_price[row] = least if least < NEVER // 2 else 0
    for column in range(size):
        if is_new[column]:
            prices[column] = NEVER
            for row in range(size):
                margin = problem.cost[row, column] - problem.row_price[row]
                prices[column] = min(prices[column], margin)


@inlined
def _start_paths(problem: Assignment, size: int) -> None:
    for column in range(size):
        problem.distance[column] = _DONE
        problem.rank[column] = column + _TAKEN * as_int(problem.row_of[column] != FREE)


@inlined
def _extend_paths(problem: Assignment, size: int, row: int, so_far: int) -> int:
    """Go on from a row to every column. Returns the least distance of those not yet done."""
    costs, prices = problem.cost[row], problem.column_price
    distance, rank = problem.distance, problem.rank
    base, least = np.int32(so_far - problem.row_price[row]), _DONE
    for column in range(size):
        label = min(distance[column], np.int32(base + costs[column] - prices[column]))
        distance[column] = label
        least = min(least, np.int32(label | rank[column] & _DONE))
    return least  # type: ignore[return-value]


@inlined
def _close_nearest(problem: Assignment, size: int, least: int) -> int:
    """Of the columns at this distance, a free one if there is one, since it ends the search."""
    distance, rank, best = problem.distance, problem.rank, _DONE
    for column in range(size):
        best = min(best, np.int32(rank[column] | _DONE * (distance[column] != np.int32(least))))
    column = as_int(best) & (_TAKEN - 1)
    rank[column] = _DONE
    return column


@inner
def _augment(problem: Assignment, size: int, start: int) -> None:
    """Dijkstra's search keeps no predecessors: the path is found again by its zero reduced costs."""
    _start_paths(problem, size)
    row, length, column, steps = start, as_int(0), as_int(FREE), 0
    while row != FREE:
        problem.scanned[steps], steps = row, steps + 1
        length = as_int(_extend_paths(problem, size, row, length))
        column = _close_nearest(problem, size, length)
        row = as_int(problem.row_of[column])
    problem.row_price[start] += length
    for step in range(1, steps):
        other = problem.scanned[step]
        gain = length - problem.distance[problem.column_of[other]]
        problem.column_price[problem.column_of[other]] -= gain
        problem.row_price[other] += gain
    while row != start:
        step = 0
        while reduced(problem, as_int(problem.scanned[step]), column) != 0:
            step += 1
        row = as_int(problem.scanned[step])
        problem.row_of[column] = row
        problem.column_of[row], column = column, problem.column_of[row]


@inner
def price_regrets(problem: Assignment, size: int, column: int) -> None:
    """Move the optimal prices to where each reduced cost in this column is its exact regret.

    A pair's regret is what the best assignment would gain in cost if it had to hold that pair.
    Apart from a constant these prices are unique, so they do not depend on the warm start.
    """
    _start_paths(problem, size)
    row, length = as_int(problem.row_of[column]), as_int(0)
    for _ in range(size):
        length = as_int(_extend_paths(problem, size, row, length))
        row = problem.row_of[_close_nearest(problem, size, length)]
    for other in range(size):
        # No chain of swaps frees such a column, so the pair that it is in cannot be broken.
        shift = min(problem.distance[other], NEVER // 4)
        problem.column_price[other] += shift
        problem.row_price[problem.row_of[other]] -= shift


@inner
def transpose(problem: Assignment, size: int) -> None:
    """Exchange rows with columns, in place."""
    for row in range(size):
        for column in range(row):
            ours, theirs = problem.cost[row, column], problem.cost[column, row]
            problem.cost[row, column], problem.cost[column, row] = theirs, ours
        ours, theirs = problem.row_price[row], problem.column_price[row]
        problem.row_price[row], problem.column_price[row] = theirs, ours
        ours, theirs = problem.row_of[row], problem.column_of[row]
        problem.row_of[row], problem.column_of[row] = theirs, ours
