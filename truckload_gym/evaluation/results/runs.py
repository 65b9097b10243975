"""A run: one policy's results on a set of days."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.forecast import was_fitted_on
from truckload_gym.days.problem import Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_json import digest, scenario_hash
from truckload_gym.evaluation.results.actions import KeptActions, PackedActions
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.lost_loads import lost_load_cost

# Figures that a replay gives again, and those that it cannot. Format 1 has none of a working day.
WORKING_DAY = ("overtime_minutes", "broken")
REPLAYED = (
    *("cost", "empty_miles", "loaded_miles", "served", "unserved", "share_served"),
    *("system_minutes", "idle_minutes", "moves", "diversions", "end_shift_minutes"),
    *("mistakes", "decisions", *WORKING_DAY),
)
TIMED = ("mean_decision_seconds", "worst_decision_seconds")
FIGURES = (*REPLAYED, *TIMED)
DECIMALS = 7  # Finer than a replay checks them. The digits beyond are noise, and double a file.
_SETTINGS = (
    *("policy", "method", "training_seed", "shipped"),
    *("env_id", "rows", "observation", "time_limit", "fingerprint"),
)


@dataclass
class Episode:
    """One day's audited `figures` and the actions that gave them, or else an `error`.

    `retried` holds the errors of earlier tries. The actions are unpacked anew at each reading.
    """

    figures: dict[str, Any] = field(default_factory=dict)
    kept: KeptActions = field(default=PackedActions.of([]), repr=False)
    error: str | None = None
    retried: tuple[str, ...] = ()

    @property
    def actions(self) -> list[Any]:
        return self.kept.unpack()["actions"]

    @property
    def opening(self) -> Routes | None:
        """The routes of an opening planner, if there was one."""
        return self.kept.unpack().get("opening")

    def record(self) -> dict[str, Any]:
        outcome = {"error": self.error} if self.error else self.figures
        return outcome | ({"retried": list(self.retried)} if self.retried else {})


@dataclass(eq=False)
class Run:
    """`episodes` holds what has been played of `days.seeds`, by seed.

    A run that is declared a `training_seed` shares a row with the others of its `method`.
    `shipped` says that `policy` is the name of one that comes with this package. `rows` and
    `observation` are the options of its environment. `fingerprint` identifies the policy's code
    and state, and `versions` the packages that it ran on. If the policy saw an observation of the
    user's own, `custom_observation` is its name, and `observation` the built-in one that it extends.
    `forecast` is the scenario from which given days took their futures.
    """

    policy: str
    method: str
    env_id: str
    days: DaySet
    rows: int | None = None
    time_limit: float | None = None
    fingerprint: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    episodes: dict[Seed, Episode] = field(default_factory=dict, repr=False)
    observation: str | None = None
    training_seed: bool = False
    shipped: bool = False
    custom_observation: str | None = None
    forecast: Scenario | None = field(default=None, repr=False)

    def day(self, seed: Seed) -> Day:
        """As it was played: with the forecast."""
        return self.days.day(seed, self.forecast)

    @cached_property
    def fitted_days(self) -> list[Seed]:
        """The days that the forecast was fitted on, so that their figures are not held out."""
        forecast, days = self.forecast, self.days
        return [s for s in days.seeds if forecast and was_fitted_on(forecast, days.day(s))]

    @cached_property
    def identity(self) -> dict[str, Any]:
        """Who played which days, and how. Only days played under one identity make one run."""
        days = {"scenario_hash": self.days.hash, "seeds": list(self.days.seeds)}
        custom = {"custom_observation": self.custom_observation} if self.custom_observation else {}
        days |= {"forecast_hash": scenario_hash(self.forecast)} if self.forecast else {}
        return {name: getattr(self, name) for name in _SETTINGS} | custom | days

    @cached_property
    def stamp(self) -> str:
        """The identity in brief."""
        return digest(self.identity)[:16]

    @property
    def failures(self) -> dict[Seed, str]:
        """Why the policy failed, for each day on which it did."""
        return {seed: episode.error for seed, episode in self.episodes.items() if episode.error}

    @property
    def complete(self) -> bool:
        """Whether every day was played to its end."""
        return set(self.episodes) == set(self.days.seeds) and not self.failures

    def records(self) -> list[dict[str, Any]]:
        """One dict per day played, in order: `policy`, `seed`, then the figures or an `error`.

        A day that failed before, and was tried again, has those errors as `retried`.
        """
        return [
            {"policy": self.policy, "seed": seed} | self.episodes[seed].record()
            for seed in self.days.seeds
            if seed in self.episodes
        ]

    def values(self, figure: str) -> np.ndarray:
        """One figure, such as `cost`, for each day that did not fail, in the order of the seeds."""
        return np.array([day[figure] for day in self.records() if "error" not in day], dtype=float)

    @property
    def lost_load(self) -> float:
        """What one lost load adds to a day's cost: its price, and any broken promise."""
        return lost_load_cost(self.days, float(self.values("cost").mean()))
