"""The days of a run."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import day_hash, read_day
from truckload_gym.days.day_folder import read_days
from truckload_gym.days.families import FAMILIES, ScenarioFamily
from truckload_gym.days.forecast import with_forecast
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import (
    ScenarioLike,
    generate_day,
    load_scenario,
    load_scenario_or_family,
    standard_scenarios,
)
from truckload_gym.days.scenario_json import digest, scenario_hash
from truckload_gym.days.seeds import SEED_SETS, parse_seeds
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike

# A drawn day goes by its seed, a day of a folder by its name, and a lone given day by None.
Seed = int | str | None
GivenDays = Day | PathLike | Mapping[str, Day]


@dataclass(frozen=True, eq=False)
class DaySet:
    """The days of a scenario with these seeds; or `given` days, with the first one's scenario."""

    scenario: Scenario
    seeds: tuple[Seed, ...]
    given: Mapping[Seed, Day] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, given: Iterable[tuple[Seed, Day]]) -> "DaySet":
        named = dict(given)
        if not named:
            raise InputError("no day is given; give at least one")
        return cls(next(iter(named.values())).scenario, tuple(named), named)

    @classmethod
    def drawn(cls, source: Scenario | ScenarioFamily, seeds: Iterable[int]) -> "DaySet":
        """A family's days share no scenario, so they are given days, named by their seeds."""
        if isinstance(source, ScenarioFamily):
            return cls.of((str(seed), source.day(seed)) for seed in seeds)
        return cls(source, tuple(seeds))

    def day(self, seed: Seed, forecast: Scenario | None = None) -> Day:
        if self.given:
            return with_forecast(self.given[seed], forecast) if forecast else self.given[seed]
        assert isinstance(seed, int)
        return generate_day(self.scenario, seed)

    def only(self, seeds: Iterable[Seed]) -> "DaySet":
        if self.given:
            return DaySet.of((seed, self.given[seed]) for seed in seeds)
        return replace(self, seeds=tuple(seeds))

    @cached_property
    def hash(self) -> str:
        """Identifies the scenario, or the given days in any order."""
        if not self.given:
            return scenario_hash(self.scenario)
        if None in self.given:
            return day_hash(self.given[None])
        return digest({name: day_hash(day) for name, day in self.given.items()})

    @property
    def seed_set(self) -> str | None:
        return next((name for name, seeds in SEED_SETS.items() if self.seeds == tuple(seeds)), None)

    @property
    def is_standard(self) -> bool:
        name = self.scenario.name
        return name in standard_scenarios() and self.hash == scenario_hash(load_scenario(name))


def choose_days(
    scenario: ScenarioLike | None, seeds: str | Iterable[int] | None, day: GivenDays | None
) -> DaySet:
    """The days that the arguments of `evaluate` name."""
    if day is None:
        if isinstance(scenario, str | os.PathLike) and _is_folder(scenario):
            raise InputError(f"{scenario} is a folder; give a folder of day files as --days")
        chosen = parse_seeds("0:10" if seeds is None else seeds)
        source = load_scenario_or_family("paper" if scenario is None else scenario)
        for seed in min(chosen), max(chosen):
            generate_day(source, seed)  # Refuses bad seeds before any work.
        return DaySet.drawn(source, chosen)
    if scenario is not None or seeds is not None:
        raise InputError("a day file is one whole day; give it without a scenario or seeds")
    if isinstance(day, str | os.PathLike):
        day = read_days(day) if os.path.isdir(day) else read_day(day)
    if isinstance(day, Day):
        return DaySet.of([(None, day)])
    return DaySet.of((str(name), each) for name, each in day.items())


def _is_folder(scenario: PathLike) -> bool:
    return scenario not in (*standard_scenarios(), *FAMILIES) and os.path.isdir(scenario)
