"""A run: one policy's results on a set of days."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.drawing import draw_day
from truckload_gym.days.problem import Routes
from truckload_gym.days.scenario import Scenario

# Figures that a replay gives again, and those that it cannot.
REPLAYED = (
    *("cost", "empty_miles", "loaded_miles", "served", "unserved", "share_served"),
    *("system_minutes", "idle_minutes", "moves", "diversions", "end_shift_minutes"),
    *("mistakes", "decisions"),
)
TIMED = ("mean_decision_seconds", "worst_decision_seconds")

Seed = int | None


@dataclass
class Episode:
    """One day's audited `figures` and the `actions` that gave them, or else an `error`.

    `opening` holds the routes of an opening planner, if there was one.
    """

    figures: dict[str, Any] = field(default_factory=dict)
    actions: list[Any] = field(default_factory=list)
    opening: Routes | None = None
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Days:
    """The days of a scenario with these seeds; or one given day, whose seed is None."""

    scenario: Scenario
    seeds: tuple[Seed, ...]
    given: Day | None = None

    def day(self, seed: Seed) -> Day:
        if self.given is not None:
            return self.given
        assert seed is not None
        return draw_day(self.scenario, seed)


@dataclass(eq=False)
class Run:
    """`episodes` holds what has been played of `days.seeds`, by seed.

    Runs that share a `method` are training seeds of it. `fingerprint` identifies the policy's
    code and weights, and `versions` the packages that it ran on.
    """

    policy: str
    method: str
    env_id: str
    days: Days
    rows: int | None = None
    time_limit: float | None = None
    fingerprint: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    episodes: dict[Seed, Episode] = field(default_factory=dict, repr=False)

    @property
    def failures(self) -> dict[Seed, str]:
        """Why the policy failed, for each day on which it did."""
        return {seed: episode.error for seed, episode in self.episodes.items() if episode.error}

    @property
    def complete(self) -> bool:
        """Whether every day was played to its end."""
        return set(self.episodes) == set(self.days.seeds) and not self.failures

    def records(self) -> list[dict[str, Any]]:
        """One dict per day played, in order: `policy`, `seed`, then the figures or an `error`."""
        played = [(seed, self.episodes[seed]) for seed in self.days.seeds if seed in self.episodes]
        return [
            {"policy": self.policy, "seed": seed}
            | ({"error": day.error} if day.error else day.figures)
            for seed, day in played
        ]

    def values(self, figure: str) -> np.ndarray:
        """One figure, such as `cost`, for each day that did not fail, in the order of the seeds."""
        return np.array([day[figure] for day in self.records() if "error" not in day], dtype=float)
