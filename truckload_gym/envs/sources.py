"""Where an environment's days come from: scenarios or families to draw them from, or given days."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day
from truckload_gym.days.day_folder import read_days
from truckload_gym.days.families import ScenarioFamily
from truckload_gym.days.forecast import (
    load_forecast,
    refuse_for_drawn_days,
    with_forecast,
    without_forecast,
)
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike, load_scenario_or_family
from truckload_gym.days.variates import training_seed
from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.files import PathLike

FAMILY_KNOWN_LOADS = 100  # Sets the default rows. Five in six members of `varied` open with fewer.

Source = Scenario | ScenarioFamily | Day
Scenarios = ScenarioLike | Sequence[ScenarioLike]
DaySources = Day | PathLike | Sequence[Day | PathLike]


def sources_of(
    scenario: Scenarios | None, day: DaySources | None, forecast: ScenarioLike | None = None
) -> list[tuple[str, Source]]:
    """Each source beside the name that a message gives it. One that is listed twice stays twice."""
    if scenario is not None and day is not None:
        raise InputError("both a scenario and a day are given; give one of them")
    sources: list[tuple[str, Source]] = []
    if day is None:
        refuse_for_drawn_days(forecast)
        for each in _listed("paper" if scenario is None else scenario):
            loaded = load_scenario_or_family(each)
            if isinstance(loaded, Scenario) and loaded.demand is None:
                raise InputError("the scenario has no demand to draw days from; give a day instead")
            sources.append((f"scenario '{loaded.name}'", loaded))
    for index, each in enumerate([] if day is None else _listed(day)):
        if isinstance(each, Day):
            sources.append((f"day {index} ('{each.scenario.name}')", each))
        elif Path(each).is_dir():
            sources += [(f"day '{name}'", found) for name, found in read_days(each).items()]
        else:
            sources.append((str(each), read_day(each)))
    if not sources:
        raise InputError(f"the list of {'scenarios' if day is None else 'days'} is empty; name one")
    if forecast is not None:
        loaded = load_forecast(forecast)
        for index, (name, source) in enumerate(sources):
            assert isinstance(source, Day)
            with located(name):
                sources[index] = name, with_forecast(source, loaded)
    return sources


def next_source(sources: Sequence[Source], clock: Any) -> Scenario | Day:
    """The source of the next episode of a clock's stream, alike in a batch and a single environment."""
    if len(sources) == 1 and not isinstance(only := sources[0], ScenarioFamily):
        return only
    seed = training_seed(int(clock["stream"]), int(clock["episode"]))
    clock["episode"] += 1
    source = sources[seed % len(sources)]
    return source.day(seed) if isinstance(source, ScenarioFamily) else source


def scenario_of(source: Source) -> Scenario:
    if isinstance(source, ScenarioFamily):
        return source.first
    return source.scenario if isinstance(source, Day) else source


def known_loads(source: Source) -> int:
    """How many loads are known at the start, which says nothing of those to come."""
    if isinstance(source, ScenarioFamily):
        return FAMILY_KNOWN_LOADS
    source = without_forecast(source) if isinstance(source, Day) else source
    scenario = scenario_of(source)
    if scenario.demand is not None:
        return scenario.demand.known
    assert isinstance(source, Day)
    return int((source.loads["release"] <= scenario.opens).sum())


def _listed(value: object) -> list:
    return list(value) if isinstance(value, list | tuple) else [value]
