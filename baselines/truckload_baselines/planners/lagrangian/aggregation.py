"""Node aggregation: a problem by place, which is far smaller when loads share their sites."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from truckload_baselines.planners.windows import group_equal_rows
from truckload_gym.days.problem import Problem
from truckload_gym.days.tolerance import BOUND_TOLERANCE

MAX_CELLS, MAX_DRIVES = 8e6, 1e9  # In a table, and tried in filling it.
SET_UP = 10  # Trying a drive in a block costs as much again as trying it from this many cells.


@dataclass(frozen=True, eq=False)
class AggregatedProblem:
    """Loads that start alike share a place, as do those that end alike, and trucks that are alike.

    There is a multiplier for each load, then one for each truck type's end of day, and last a
    dummy, always 0, for the arcs that have none.

    | Field | Shape | Meaning |
    | --- | --- | --- |
    | `pickup_of`, `delivery_of` | (loads,) | Each load's places |
    | `start_of`, `type_of` | (trucks,) | Each truck's place, and its type |
    | `miles` | (deliveries + starts, pickups + types) | Empty miles, onward or home |
    | `latest` | (loads,) | The latest pickup by any truck |
    | `open`, `free` | (loads,), (trucks,) | Those that are still to be planned |
    """

    problem: Problem
    pickup_of: np.ndarray
    delivery_of: np.ndarray
    start_of: np.ndarray
    type_of: np.ndarray
    miles: np.ndarray
    latest: np.ndarray
    open: np.ndarray
    free: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "AggregatedProblem":
        type_of = _classes(problem.until, problem.home_miles)
        start_of = _classes(type_of, problem.ready, problem.first_miles, problem.unused_miles)
        home_miles = problem.home_miles[representatives(type_of)].T
        delivery_of = _classes(problem.link_miles, home_miles)
        deliveries = representatives(delivery_of)
        onward = np.vstack(
            [problem.link_miles[deliveries], problem.first_miles[representatives(start_of)]]
        )
        pickup_of = _classes(onward.T)
        home = np.full((len(onward), home_miles.shape[1]), np.inf)
        home[: len(deliveries)] = home_miles[deliveries]
        latest = problem.deadlines.max(axis=0) + BOUND_TOLERANCE
        return cls(
            problem,
            pickup_of,
            delivery_of,
            start_of,
            type_of,
            np.ascontiguousarray(np.hstack([onward[:, representatives(pickup_of)], home])),
            latest,
            np.ones(problem.n_loads, bool),
            np.ones(problem.n_trucks, bool),
        )

    def without(self, routes: dict[int, list[int]]) -> "AggregatedProblem":
        """What is left to plan once these trucks have these routes."""
        still_open, free = self.open.copy(), self.free.copy()
        for truck, route in routes.items():
            still_open[route], free[truck] = False, False
        return replace(self, open=still_open, free=free)

    @cached_property
    def closes(self) -> float:
        """When the last truck is home, at the latest."""
        drive = self.problem.home_miles.max() * self.problem.minutes_per_mile
        return float((self.latest + self.problem.duration).max() + drive)

    @property
    def demand(self) -> np.ndarray:
        """The right-hand side of each multiplier's constraint."""
        endings = np.bincount(self.type_of, self.free)
        return np.concatenate([self.open, endings, [0]])

    @property
    def upper_bounds(self) -> np.ndarray:
        """Of the multipliers: none exceeds the price of leaving its load unserved."""
        return np.concatenate([self.problem.prices, np.full(self.type_of.max() + 1, np.inf), [0]])

    @property
    def is_tractable(self) -> bool:
        """False if some load is too short, or there are too many places, for so long a day."""
        shortest = self.problem.duration.min()
        set_up = SET_UP * max(self.miles.size, 100 * self._rows) * self._minutes
        return bool(set_up <= MAX_DRIVES * shortest and self.tick(1) <= shortest)

    def tick(self, parts: int) -> float:
        """Minutes in about this many parts of a typical load, or more if the table would be large.

        It is a power of two, so that whole minutes stay exact.
        """
        wanted = min(self.problem.duration.min(), np.median(self.problem.duration) / parts)
        least = self._minutes * max(self._rows / MAX_CELLS, self.miles.size / MAX_DRIVES)
        return 2.0 ** max(math.floor(math.log2(wanted)), math.ceil(math.log2(least)))

    @property
    def _rows(self) -> int:
        return sum(self.miles.shape) + self.problem.n_loads

    @property
    def _minutes(self) -> float:
        return max(1.0, self.closes - self.problem.ready.min())


def _classes(*tables: np.ndarray) -> np.ndarray:
    classes = np.zeros(len(tables[0]), np.int64)
    for number, rows in enumerate(group_equal_rows(*tables)):
        classes[rows] = number
    return classes


def representatives(classes: np.ndarray) -> np.ndarray:
    """The index of the first member of each class."""
    return np.unique(classes, return_index=True)[1]
