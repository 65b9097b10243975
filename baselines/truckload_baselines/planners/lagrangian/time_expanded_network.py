"""A Lagrangian bound from a table of places and ticks of the clock.

Each load has a prize, and each truck drives the route that pays best, whatever the others do. Any
prizes give a bound, and the best give that of the linear programme over whole routes. Times are
rounded down to ticks and a route may repeat a load, which can only lower the bound.

A truck may also end its day as any other would. Prizes on those endings keep their numbers right.
"""

from collections.abc import Callable

import numpy as np

from truckload_baselines.planners.lagrangian import shortest_paths as kernel
from truckload_baselines.planners.lagrangian.places import Places, leaders
from truckload_gym.days.tolerance import BOUND_TOLERANCE

FOREVER = 2**40  # In ticks.
MOST_STEPS, MOST_SHARES = 1_000_000, 20_000_000

Smooth = Callable[[np.ndarray], tuple[float, np.ndarray]]


class TimeExpandedNetwork:
    """The table with about `parts` ticks to a typical load. The places must fit one."""

    def __init__(self, places: Places, parts: int) -> None:
        self.places, self._tick, self._demand = places, places.tick(parts), places.demand
        problem, (later_rows, pickups) = places.problem, places.miles.shape
        self._opens, trucks = problem.ready.min(), leaders(places.start_of)
        first_start = pickups + later_rows - len(trucks)
        loads, homes = self._loads(), self._homes()

        rows = np.zeros(pickups + later_rows, kernel.ROW)
        np.maximum.at(rows["end"], loads["tail"], loads["latest"] + 1)
        np.maximum.at(rows["end"], homes["tail"], homes["latest"] + 1)
        np.maximum.at(rows["end"], loads["head"], loads["latest"] + loads["ticks"] + 1)
        rows["first"][pickups:] = rows["end"][pickups:]
        np.minimum.at(rows["first"], loads["head"], loads["earliest"] + loads["ticks"])
        ready = np.minimum(self._ticks(problem.ready[trucks] - self._opens), rows["end"].max())
        rows["first"][first_start:], rows["end"][first_start:] = ready, ready + 1
        cells = np.cumsum(rows["end"] - rows["first"])
        rows["cell"] = 1 + cells - rows["end"]

        # A truck can always stay unused, even if its shift is over.
        unused = _endings(
            first_start + np.arange(len(trucks)), problem.n_loads + places.crew_of[trucks]
        )
        unused["latest"], unused["miles"] = ready, problem.unused_miles[trucks]
        jobs = np.concatenate([loads, homes, unused])
        jobs = jobs[self._demand[jobs["prize"]] > 0]
        drives = self._ticks(places.miles * problem.minutes_per_mile)
        block = int(loads["ticks"].min(initial=rows["end"].max()))
        self._grid = kernel.Grid(rows, jobs, places.miles, drives, block)
        self._table = np.empty(1 + cells[-1])
        self._starts = rows["cell"][first_start:] + ready
        self._trucks = np.bincount(places.start_of, places.free)

    def _ticks(self, minutes: np.ndarray) -> np.ndarray:
        return np.floor(np.minimum(minutes / self._tick, FOREVER)).astype(np.int64)

    def _loads(self) -> np.ndarray:
        places, problem = self.places, self.places.problem
        earliest = np.maximum(self._opens, problem.earliest)
        loads = np.zeros(problem.n_loads, kernel.JOB)
        loads["tail"], loads["head"] = places.pickup_of, places.miles.shape[1] + places.delivery_of
        loads["earliest"] = self._ticks(earliest - self._opens)
        loads["latest"] = self._ticks(places.latest - self._opens)
        loads["ticks"], loads["prize"] = self._ticks(problem.duration), range(problem.n_loads)
        return loads[places.open & (earliest <= places.latest)]

    def _homes(self) -> np.ndarray:
        places, problem = self.places, self.places.problem
        until = np.minimum(problem.until[leaders(places.crew_of)], places.closes) + BOUND_TOLERANCE
        crews = np.arange(len(until))
        homes = _endings(places.pickup_of.max() + 1 + crews, problem.n_loads + crews)
        homes["latest"] = self._ticks(until - self._opens)
        return homes

    def fill(self, prizes: np.ndarray) -> None:
        kernel.fill(self._grid, prizes, 0.0, self._table, np.zeros(1, kernel.STEP))

    def bound(self, prizes: np.ndarray) -> float:
        """The bound that these prizes give. None may be above its ceiling."""
        self.fill(prizes)
        return self._value(prizes)

    def _value(self, prizes: np.ndarray) -> float:
        return float(prizes @ self._demand + self._table[self._starts] @ self._trucks)

    def softened(self, prizes: np.ndarray, softness: float, slack: float) -> Smooth:
        """A smooth likeness of the bound near these prizes, which gives its gradient too.

        It leaves out the empty drives that are more than `slack` miles from being the best.
        """
        steps = np.empty(MOST_STEPS, kernel.STEP)
        for share in 1, 1 / 4, 1 / 32, 0:
            count = kernel.fill(self._grid, prizes, share * slack, self._table, steps)
            if count < len(steps) and steps["count"][:count].sum() <= MOST_SHARES:
                break
        steps = steps[:count].copy()
        shares = np.empty(steps["count"].sum(), np.float32)

        def likeness(prizes: np.ndarray) -> tuple[float, np.ndarray]:
            kernel.fill_softly(steps, prizes, softness, self._table, shares)
            trucks, earned = np.zeros(len(self._table)), np.zeros(len(prizes))
            trucks[self._starts] = self._trucks
            kernel.drive(steps, shares, trucks, earned)
            return self._value(prizes), self._demand - earned

        return likeness

    def to_finish(self, loads: np.ndarray, delivered: np.ndarray) -> np.ndarray:
        """By the table as last filled, the least cost of the day after delivering these loads."""
        rows = self._grid.rows[self.places.miles.shape[1] + self.places.delivery_of[loads]]
        ticks = np.clip(self._ticks(delivered - self._opens), rows["first"], rows["end"] - 1)
        return self._table[rows["cell"] + ticks]


def _endings(rows: np.ndarray, prizes: np.ndarray) -> np.ndarray:
    jobs = np.zeros(len(rows), kernel.JOB)
    jobs["tail"], jobs["head"], jobs["earliest"], jobs["prize"] = rows, kernel.DONE, FOREVER, prizes
    return jobs
