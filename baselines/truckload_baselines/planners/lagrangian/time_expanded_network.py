"""A Lagrangian bound from a table of places and ticks of the clock.

The constraints that each load is served once are dualised, so each truck takes the route of least
reduced cost, whatever the others do. Any multipliers give a bound, and the best give that of the
linear programme over whole routes. Times are rounded down to ticks and a route may repeat a load,
which can only lower the bound.

The number of trucks that end their day as each truck type does is dualised too.
"""

from collections.abc import Callable

import numpy as np

from truckload_baselines.planners.lagrangian import shortest_paths as kernel
from truckload_baselines.planners.lagrangian.aggregation import AggregatedProblem, representatives
from truckload_gym.days.tolerance import BOUND_TOLERANCE

FOREVER = 2**40  # In ticks.
MAX_STEPS, MAX_SHARES = 1_000_000, 20_000_000

ValueAndGradient = Callable[[np.ndarray], tuple[float, np.ndarray]]


class TimeExpandedNetwork:
    """Places by ticks, about `parts` to a typical load. The problem must be `is_tractable`."""

    def __init__(self, aggregated: AggregatedProblem, parts: int) -> None:
        self.aggregated, self._tick, self._demand = (
            aggregated,
            aggregated.tick(parts),
            aggregated.demand,
        )
        problem, (later_rows, pickups) = aggregated.problem, aggregated.miles.shape
        self._opens, trucks = problem.ready.min(), representatives(aggregated.start_of)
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
            first_start + np.arange(len(trucks)), problem.n_loads + aggregated.type_of[trucks]
        )
        unused["latest"], unused["miles"] = ready, problem.unused_miles[trucks]
        jobs = np.concatenate([loads, homes, unused])
        jobs = jobs[self._demand[jobs["multiplier"]] > 0]
        drives = self._ticks(aggregated.miles * problem.minutes_per_mile)
        block = int(loads["ticks"].min(initial=rows["end"].max()))
        self._grid = kernel.Grid(rows, jobs, aggregated.miles, drives, block)
        self._table = np.empty(1 + cells[-1])
        self._starts = rows["cell"][first_start:] + ready
        self._trucks = np.bincount(aggregated.start_of, aggregated.free)

    def _ticks(self, minutes: np.ndarray) -> np.ndarray:
        return np.floor(np.minimum(minutes / self._tick, FOREVER)).astype(np.int64)

    def _loads(self) -> np.ndarray:
        aggregated, problem = self.aggregated, self.aggregated.problem
        earliest = np.maximum(self._opens, problem.earliest)
        loads = np.zeros(problem.n_loads, kernel.JOB)
        loads["tail"], loads["head"] = (
            aggregated.pickup_of,
            aggregated.miles.shape[1] + aggregated.delivery_of,
        )
        loads["earliest"] = self._ticks(earliest - self._opens)
        loads["latest"] = self._ticks(aggregated.latest - self._opens)
        loads["ticks"], loads["multiplier"] = self._ticks(problem.duration), range(problem.n_loads)
        return loads[aggregated.open & (earliest <= aggregated.latest)]

    def _homes(self) -> np.ndarray:
        aggregated, problem = self.aggregated, self.aggregated.problem
        until = (
            np.minimum(problem.until[representatives(aggregated.type_of)], aggregated.closes)
            + BOUND_TOLERANCE
        )
        truck_types = np.arange(len(until))
        homes = _endings(
            aggregated.pickup_of.max() + 1 + truck_types, problem.n_loads + truck_types
        )
        homes["latest"] = self._ticks(until - self._opens)
        return homes

    def fill(self, multipliers: np.ndarray) -> None:
        kernel.fill(self._grid, multipliers, 0.0, self._table, np.zeros(1, kernel.STEP))

    def bound(self, multipliers: np.ndarray) -> float:
        """The dual function at these multipliers. None may be above its upper bound."""
        self.fill(multipliers)
        return self._value(multipliers)

    def _value(self, multipliers: np.ndarray) -> float:
        return float(multipliers @ self._demand + self._table[self._starts] @ self._trucks)

    def smoothed(self, multipliers: np.ndarray, smoothing: float, slack: float) -> ValueAndGradient:
        """A smooth approximation of the dual near these multipliers, with its gradient.

        It leaves out the empty drives that are more than `slack` miles from being the best.
        """
        steps = np.empty(MAX_STEPS, kernel.STEP)
        for share in 1, 1 / 4, 1 / 32, 0:
            count = kernel.fill(self._grid, multipliers, share * slack, self._table, steps)
            if count < len(steps) and steps["count"][:count].sum() <= MAX_SHARES:
                break
        steps = steps[:count].copy()
        shares = np.empty(steps["count"].sum(), np.float32)

        def smoothed_dual(multipliers: np.ndarray) -> tuple[float, np.ndarray]:
            kernel.fill_smoothed(steps, multipliers, smoothing, self._table, shares)
            trucks, covered = np.zeros(len(self._table)), np.zeros(len(multipliers))
            trucks[self._starts] = self._trucks
            kernel.propagate_flow(steps, shares, trucks, covered)
            return self._value(multipliers), self._demand - covered

        return smoothed_dual

    def cost_to_go(self, loads: np.ndarray, delivered: np.ndarray) -> np.ndarray:
        """By the table as last filled, the least cost of the day after delivering these loads."""
        rows = self._grid.rows[self.aggregated.miles.shape[1] + self.aggregated.delivery_of[loads]]
        ticks = np.clip(self._ticks(delivered - self._opens), rows["first"], rows["end"] - 1)
        return self._table[rows["cell"] + ticks]


def _endings(rows: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    jobs = np.zeros(len(rows), kernel.JOB)
    jobs["tail"], jobs["head"], jobs["earliest"], jobs["multiplier"] = (
        rows,
        kernel.DONE,
        FOREVER,
        multipliers,
    )
    return jobs
