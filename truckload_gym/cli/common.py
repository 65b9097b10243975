"""Arguments that several commands share."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day
from truckload_gym.days.families import FAMILIES
from truckload_gym.days.problem import Problem
from truckload_gym.days.scenario_file import generate_day, standard_scenarios
from truckload_gym.errors import InputError

Result = tuple[Any, int]  # What --json prints, and the exit status.


def add_scenario(parser: ArgumentParser) -> None:
    names = ", ".join([*standard_scenarios(), *FAMILIES])
    parser.add_argument(
        "--scenario", metavar="S", help=f"a TOML file or one of {names} (default: paper)"
    )


def add_one_day(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="the day of the scenario")
    parser.add_argument("--day", metavar="FILE", help="a day file, in place of a scenario and seed")


def add_forecast(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--forecast",
        metavar="FILE",
        help="a scenario, as fit writes, from which given days take their futures",
    )


def note_fitted_days(fitted: int, days: int) -> None:
    if fitted:
        which = "this day" if days == 1 else f"{fitted} of these {days} days"
        print(
            f"note: the forecast was fitted on {which}, so it may do better here than on new days",
            file=sys.stderr,
        )


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="local processes (default: 1)"
    )


def add_overwrite(parser: ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace output that exists")


def given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The options that were set, so that the called function's own defaults hold for the rest."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def chosen_day(options: Namespace) -> Day:
    if options.day is None:
        if options.seed is None:
            raise InputError("no day is given; add --seed N or --day FILE")
        return generate_day(options.scenario or "paper", options.seed)
    if options.scenario is not None or options.seed is not None:
        raise InputError("--day is one whole day; give it without --scenario or --seed")
    return read_day(options.day)


def quick_bound(day: Day) -> float | None:
    """A hindsight bound for a day that has none shipped, unless that would take long."""
    from truckload_baselines.planners import hindsight

    return hindsight.quick_bound(Problem.from_day(day)) if len(day.loads) <= 1000 else None
