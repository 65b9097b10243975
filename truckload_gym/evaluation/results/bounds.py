"""The shipped hindsight figures: for each standard day, a proven bound and the best plan's cost."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from truckload_gym.days.best_case import best_case
from truckload_gym.days.day import Day
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.files import read_json

FOLDER = Path(__file__).parents[1] / "hindsight"


@functools.cache
def _shipped() -> dict[str, dict[Seed, dict[str, float]]]:
    tables = [read_json(path) for path in FOLDER.glob("*.json")]
    return {table["scenario_hash"]: {day["seed"]: day for day in table["days"]} for table in tables}


def shipped_hindsight(days: DaySet) -> dict[Seed, dict[str, float]]:
    """By seed, the `lower_bound` and `cost` that are shipped for this scenario.

    Hindsight moves no load and breaks no promise, so commitments make no difference to it.
    """
    if days.given:
        return {}
    own, free = days.scenario, replace(days.scenario, commitments=None)
    return _shipped().get(scenario_hash(own)) or _shipped().get(scenario_hash(free), {})


def lower_bounds(
    days: DaySet, compute: Callable[[Day], float | None] | None = None
) -> dict[Seed, float]:
    """A bound for each day that has one shipped, or that `compute` can find.

    `compute` is given a day with delays at its luckiest, since luck can beat the estimates.
    """
    shipped, bounds = shipped_hindsight(days), dict[Seed, float]()
    for seed in days.seeds:
        if seed in shipped:
            bounds[seed] = shipped[seed]["lower_bound"]
        elif compute and (day := best_case(days.day(seed))) and (bound := compute(day)) is not None:
            bounds[seed] = bound
    return bounds


class BoundCache:
    """`lower_bounds` with this `compute`, which is run once for each day."""

    def __init__(self, compute: Callable[[Day], float | None] | None = None) -> None:
        self._compute = compute
        self._known: dict[str, dict[Seed, float | None]] = {}

    def __call__(self, days: DaySet) -> dict[Seed, float]:
        known = self._known.setdefault(days.hash, {})
        if new := [seed for seed in days.seeds if seed not in known]:
            known |= dict.fromkeys(new) | lower_bounds(days.only(new), self._compute)
        return {seed: bound for seed in days.seeds if (bound := known[seed]) is not None}


def gap(costs: dict[Seed, float], bounds: dict[Seed, float]) -> float | None:
    """Total cost over total bound, less one; None unless every day has a bound."""
    if not set(costs) <= set(bounds) or (total := sum(bounds[seed] for seed in costs)) <= 0:
        return None
    return sum(costs.values()) / total - 1
