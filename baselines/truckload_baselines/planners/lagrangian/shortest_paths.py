"""The cheapest way to finish the day from each place and tick, at given prizes for the loads.

A table has a row of cells for each place: those of pickups and homes, then those of deliveries,
then one cell for each kind of truck. It is filled backward in blocks no longer than the shortest load, so
that no cell depends on another of its block, and every inner loop runs along a row.
"""

from typing import NamedTuple

import numba
import numpy as np

from truckload_gym.compiling import compiled, inlined, kernel

NEVER = 1e30
# The row's cell for tick t is `cell + t`, for t from `first` up to but not including `end`.
ROW = np.dtype([("cell", "i8"), ("first", "i8"), ("end", "i8")])
# A load, or the end of a route: from row `tail`, by `latest`, to row `head`, `ticks` after the
# later of now and `earliest`. It earns the prize of number `prize`.
JOB = np.dtype(
    [
        *[(name, "i8") for name in ("tail", "head", "earliest", "latest", "ticks", "prize")],
        ("miles", "f8"),
    ]
)
DONE = -1  # The head of a job that ends a route. Cell 0 stands for it, and holds 0.
# One move, made from `count` consecutive cells. All lead to one cell if it `waits`.
STEP = np.dtype(
    [*[(name, "i4") for name in ("tail", "head", "count", "waits", "prize")], ("miles", "f8")],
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
def fill(grid: Grid, prizes: np.ndarray, slack: float, table: np.ndarray, steps: np.ndarray) -> int:
    """Fill the table exactly, and list in order the steps that are within `slack` of the best.

    Returns how many there are, which may be more than `steps` holds. If it holds one, none is wanted.
    """
    table[:], table[0] = NEVER, 0.0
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
                    step.waits, step.prize, step.miles = waits, job.prize, job.miles
                    _lower(table, step, job.miles - prizes[job.prize])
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
                    step.waits, step.prize, step.miles = False, len(prizes) - 1, miles
                    if listing:
                        count += _beats(table, step, miles - slack)
                    else:
                        _lower(table, step, miles)
    return count


@inlined
def _lower(table: np.ndarray, step: np.void, cost: float) -> None:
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
def fill_softly(
    steps: np.ndarray, prizes: np.ndarray, softness: float, table: np.ndarray, shares: np.ndarray
) -> None:
    """Fill the table by these steps alone, blending choices that are within `softness` miles.

    `shares` gets the weight that each cell gave to each step, against the steps before it.
    """
    table[:], table[0] = NEVER, 0.0
    done, sharpness = np.uint64(0), 0.5 / softness
    for step in steps:
        tail, head, cells = np.uint64(step.tail), np.uint64(step.head), np.uint64(step.count)
        cost = step.miles - prizes[step.prize]
        if step.waits:
            cost += table[head]
            for cell in range(cells):
                table[tail + cell], shares[done + cell] = _blend(
                    table[tail + cell], cost, softness, sharpness
                )
        else:
            for cell in range(cells):
                table[tail + cell], shares[done + cell] = _blend(
                    table[tail + cell], table[head + cell] + cost, softness, sharpness
                )
        done += cells


@inlined
def _blend(old: float, new: float, softness: float, sharpness: float) -> tuple[float, float]:
    """A minimum with its corner rounded off by a parabola, and its slope in `new`."""
    loser = max(0.5 - abs(old - new) * sharpness, 0.0)
    return min(old, new) - softness * loser * loser, (loser if new > old else 1 - loser)


@kernel
def drive(steps: np.ndarray, shares: np.ndarray, trucks: np.ndarray, earned: np.ndarray) -> None:
    """Send the `trucks` in each cell along the steps, and count how often each prize is earned."""
    done = np.uint64(len(shares))
    for index in range(len(steps) - 1, -1, -1):
        step = steps[index]
        tail, head, cells = np.uint64(step.tail), np.uint64(step.head), np.uint64(step.count)
        done -= cells
        total = 0.0
        if step.prize != len(earned) - 1:
            total = _moving(trucks, tail, shares, done, cells)
            earned[step.prize] += total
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
