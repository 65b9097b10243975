"""The Lagrangian subproblem: the cost-to-go from each place and tick, by dynamic programming.

A table has a row of cells for each place: those of pickups and homes, then those of deliveries,
then one cell for each start of a truck. It is filled backward in blocks no longer than the shortest
load, so that no cell depends on another of its block, and every inner loop runs along a row.
"""

from typing import NamedTuple

import numba
import numpy as np

from truckload_gym.compiling import compiled, inlined, kernel

UNREACHABLE = 1e30
# The row's cell for tick t is `cell + t`, for t from `first` up to but not including `end`.
ROW = np.dtype([("cell", "i8"), ("first", "i8"), ("end", "i8")])
# A load, or the end of a route: from row `tail`, by `latest`, to row `head`, `ticks` after the
# later of now and `earliest`. Its reduced cost is `miles` less the multiplier that it indexes.
JOB = np.dtype(
    [
        *[(name, "i8") for name in ("tail", "head", "earliest", "latest", "ticks", "multiplier")],
        ("miles", "f8"),
    ]
)
DONE = -1  # The head of a job that ends a route. Cell 0 stands for it, and holds 0.
# One move, made from `count` consecutive cells. All lead to one cell if it `waits`.
STEP = np.dtype(
    [*[(name, "i4") for name in ("tail", "head", "count", "waits", "multiplier")], ("miles", "f8")],
    align=True,
)


class Grid(NamedTuple):
    """`miles` and `ticks` are the empty drives, from each later row to each pickup or home."""

    rows: np.ndarray
    jobs: np.ndarray
    miles: np.ndarray
    ticks: np.ndarray
    block: int


@compiled
def fill(
    grid: Grid, multipliers: np.ndarray, slack: float, table: np.ndarray, steps: np.ndarray
) -> int:
    """Fill the table exactly, and list in order the steps that are within `slack` of the best.

    Returns how many there are, which may be more than `steps` holds. If it holds one, none is wanted.
    """
    table[:], table[0] = UNREACHABLE, 0.0
    count, pickups = 0, grid.miles.shape[1]
    for first in range(grid.rows["end"].max() // grid.block * grid.block, -1, -grid.block):
        end = first + grid.block
        for job in grid.jobs:
            tail = grid.rows[job.tail]
            low, high = max(first, tail.first), min(end, job.latest + 1, tail.end)
            opens = min(max(low, job.earliest), high)
            for start, stop, waits in (low, opens, True), (opens, high, False):
                if start < stop:
                    head = 0
                    if job.head != DONE:
                        head = grid.rows[job.head].cell + max(start, job.earliest) + job.ticks
                    step = steps[min(count, len(steps) - 1)]
                    step.tail, step.head, step.count = tail.cell + start, head, stop - start
                    step.waits, step.multiplier, step.miles = waits, job.multiplier, job.miles
                    _relax_arcs(table, step, job.miles - multipliers[job.multiplier])
                    count += 1
        for place in range(len(grid.miles)):
            tail = grid.rows[pickups + place]
            low, high = max(first, tail.first), min(end, tail.end)
            # Once to find the best drives, and once more to list those that come near them.
            for listing in range((low < high) * (1 + (len(steps) > 1))):
                for pickup in range(pickups):
                    ticks, miles = grid.ticks[place, pickup], grid.miles[place, pickup]
                    cells = min(high, grid.rows[pickup].end - ticks) - low
                    here, there = tail.cell + low, grid.rows[pickup].cell + low + ticks
                    # Cells never fall along a row, so most drives are ruled out by their ends.
                    if cells <= 0 or miles + table[there] > table[here + cells - 1] + slack:
                        continue
                    step = steps[min(count, len(steps) - 1)]
                    step.tail, step.head, step.count = here, there, cells
                    step.waits, step.multiplier, step.miles = False, len(multipliers) - 1, miles
                    if listing:
                        count += _beats(table, step, miles - slack)
                    else:
                        _relax_arcs(table, step, miles)
    return count


@inlined
def _relax_arcs(table: np.ndarray, step: np.void, cost: float) -> None:
    tail, head = np.uint64(step["tail"]), np.uint64(step["head"])
    if step["waits"]:
        cost += table[head]
        for cell in range(np.uint64(step["count"])):
            table[tail + cell] = min(table[tail + cell], cost)
    else:
        for cell in range(np.uint64(step["count"])):
            table[tail + cell] = min(table[tail + cell], table[head + cell] + cost)


@inlined
def _beats(table: np.ndarray, step: np.void, cost: float) -> bool:
    tail, head, wins = np.uint64(step["tail"]), np.uint64(step["head"]), 0
    for cell in range(np.uint64(step["count"])):
        wins += table[head + cell] + cost <= table[tail + cell]
    return wins > 0


@kernel
def fill_smoothed(
    steps: np.ndarray,
    multipliers: np.ndarray,
    smoothing: float,
    table: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Fill the table by these steps alone, with a soft minimum over `smoothing` miles.

    `shares` gets the weight that each cell gave to each step, against the steps before it.
    """
    table[:], table[0] = UNREACHABLE, 0.0
    done, sharpness = np.uint64(0), 0.5 / smoothing
    for step in steps:
        tail, head, cells = np.uint64(step.tail), np.uint64(step.head), np.uint64(step.count)
        cost = step.miles - multipliers[step.multiplier]
        if step.waits:
            cost += table[head]
            for cell in range(cells):
                table[tail + cell], shares[done + cell] = _soft_min(
                    table[tail + cell], cost, smoothing, sharpness
                )
        else:
            for cell in range(cells):
                table[tail + cell], shares[done + cell] = _soft_min(
                    table[tail + cell], table[head + cell] + cost, smoothing, sharpness
                )
        done += cells


@inlined
def _soft_min(old: float, new: float, smoothing: float, sharpness: float) -> tuple[float, float]:
    """A minimum with its corner rounded off by a parabola, and its slope in `new`."""
    loser = max(0.5 - abs(old - new) * sharpness, 0.0)
    return min(old, new) - smoothing * loser * loser, (loser if new > old else 1 - loser)


@kernel
def propagate_flow(
    steps: np.ndarray, shares: np.ndarray, trucks: np.ndarray, covered: np.ndarray
) -> None:
    """Send each cell's `trucks` along the steps, and sum the flow through each constraint."""
    done = np.uint64(len(shares))
    for index in range(len(steps) - 1, -1, -1):
        step = steps[index]
        tail, head, cells = np.uint64(step.tail), np.uint64(step.head), np.uint64(step.count)
        done -= cells
        total = 0.0
        if step.multiplier != len(covered) - 1:
            total = _moving(trucks, tail, shares, done, cells)
            covered[step.multiplier] += total
        if step.waits:
            trucks[head] += total
            for cell in range(cells):
                trucks[tail + cell] *= 1.0 - shares[done + cell]
        else:
            for cell in range(cells):
                moving = trucks[tail + cell] * shares[done + cell]
                trucks[tail + cell] -= moving
                trucks[head + cell] += moving


@numba.njit(fastmath={"reassoc"}, _nrt=False)
def _moving(trucks: np.ndarray, tail: int, shares: np.ndarray, done: int, cells: int) -> float:
    total = 0.0
    for cell in range(cells):
        total += trucks[tail + cell] * shares[done + cell]
    return total
