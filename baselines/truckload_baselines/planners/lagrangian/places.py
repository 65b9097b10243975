"""A problem by places and not by loads, which is far smaller when loads share their sites."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from truckload_baselines.planners.windows import alike
from truckload_gym.days.problem import Problem
from truckload_gym.days.tolerance import BOUND_TOLERANCE

MOST_CELLS, MOST_DRIVES = 8e6, 1e9  # In a table, and tried in filling it.
SET_UP = 10  # Trying a drive in a block costs as much again as trying it from this many cells.


@dataclass(frozen=True, eq=False)
class Places:
    """Loads that start alike share a place, as do those that end alike, and trucks that are alike.

    Prizes are for the loads, then for ending the day as each crew does, and last for nothing.

    | Field | Shape | Meaning |
    | --- | --- | --- |
    | `pickup_of`, `delivery_of` | (loads,) | Each load's places |
    | `start_of`, `crew_of` | (trucks,) | Each truck's place, and the kind of its day's end |
    | `miles` | (deliveries + starts, pickups + crews) | Empty miles, onward or home |
    | `latest` | (loads,) | The latest pickup by any truck |
    | `open`, `free` | (loads,), (trucks,) | Those that are still to be planned |
    """

    problem: Problem
    pickup_of: np.ndarray
    delivery_of: np.ndarray
    start_of: np.ndarray
    crew_of: np.ndarray
    miles: np.ndarray
    latest: np.ndarray
    open: np.ndarray
    free: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "Places":
        crew_of = _kinds(problem.until, problem.home_miles)
        start_of = _kinds(crew_of, problem.ready, problem.first_miles, problem.unused_miles)
        home_miles = problem.home_miles[leaders(crew_of)].T
        delivery_of = _kinds(problem.link_miles, home_miles)
        deliveries = leaders(delivery_of)
        onward = np.vstack([problem.link_miles[deliveries], problem.first_miles[leaders(start_of)]])
        pickup_of = _kinds(onward.T)
        home = np.full((len(onward), home_miles.shape[1]), np.inf)
        home[: len(deliveries)] = home_miles[deliveries]
        latest = problem.deadlines.max(axis=0) + BOUND_TOLERANCE
        return cls(
            problem,
            pickup_of,
            delivery_of,
            start_of,
            crew_of,
            np.ascontiguousarray(np.hstack([onward[:, leaders(pickup_of)], home])),
            latest,
            np.ones(problem.n_loads, bool),
            np.ones(problem.n_trucks, bool),
        )

    def without(self, routes: dict[int, list[int]]) -> "Places":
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
        """How often each prize is to be earned."""
        endings = np.bincount(self.crew_of, self.free)
        return np.concatenate([self.open, endings, [0]])

    @property
    def ceilings(self) -> np.ndarray:
        """No load is worth more than its price."""
        return np.concatenate([self.problem.prices, np.full(self.crew_of.max() + 1, np.inf), [0]])

    @property
    def fit_a_table(self) -> bool:
        """False if some load is too short, or there are too many places, for so long a day."""
        shortest = self.problem.duration.min()
        set_up = SET_UP * max(self.miles.size, 100 * self._rows) * self._minutes
        return bool(set_up <= MOST_DRIVES * shortest and self.tick(1) <= shortest)

    def tick(self, parts: int) -> float:
        """Minutes in about this many parts of a typical load, or more if the table would be large.

        It is a power of two, so that whole minutes stay exact.
        """
        wanted = min(self.problem.duration.min(), np.median(self.problem.duration) / parts)
        least = self._minutes * max(self._rows / MOST_CELLS, self.miles.size / MOST_DRIVES)
        return 2.0 ** max(math.floor(math.log2(wanted)), math.ceil(math.log2(least)))

    @property
    def _rows(self) -> int:
        return sum(self.miles.shape) + self.problem.n_loads

    @property
    def _minutes(self) -> float:
        return max(1.0, self.closes - self.problem.ready.min())


def _kinds(*tables: np.ndarray) -> np.ndarray:
    kinds = np.zeros(len(tables[0]), np.int64)
    for kind, rows in enumerate(alike(*tables)):
        kinds[rows] = kind
    return kinds


def leaders(kinds: np.ndarray) -> np.ndarray:
    """The first of each kind."""
    return np.unique(kinds, return_index=True)[1]
