"""Replanning in mid-day, from a dispatcher's sheets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.solve import MOST_LOADS
from truckload_baselines.replanning.changes import Replan, compare
from truckload_baselines.replanning.current_plan import read_current_plan, read_sheets
from truckload_baselines.replanning.reoptimize import feasible_part, reoptimize
from truckload_gym import limits
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem
from truckload_gym.days.working_day import Commitments
from truckload_gym.fields import check_range
from truckload_gym.files import PathLike


def replan(
    orders: PathLike | Day,
    *,
    now: str | float,
    plan: PathLike | Mapping[str, Sequence[str]] | None = None,
    locked: Iterable[str] = (),
    move_miles: float = 5.0,
    broken_miles: float = 400.0,
    iterations: int = 60_000,
    **settings: Any,
) -> Replan:
    """A new schedule for the open orders, which changes the one in hand only where that pays.

    `orders` is a sheet, read with the `settings` of `import_orders`, or a `Day`. Each truck is free
    at its start from the start of its shift, or from `now`: a time such as "11:30", or minutes
    from midnight. The assignments in hand are those of `plan`, a schedule file or each truck's
    order ids, or else of the sheet's `truck` column. Orders that are `locked`, here or in either
    file, stay on their trucks if that is at all possible.

    Moving an assigned order must save `move_miles`. Giving one up costs `broken_miles` on top of
    its price. docs/replanning.md has the details.
    """
    terms = Commitments(move_miles, broken_miles)
    day, minutes, listed = read_sheets(orders, now, settings)
    check_range("now", minutes, 0, limits.MINUTES)
    limits.check_count("orders to replan", len(day.loads), MOST_LOADS)
    current_plan = read_current_plan(day, listed, plan, locked, settings)
    problem = Problem.from_day(day)
    problem = replace(problem, ready=np.maximum(problem.ready, minutes))
    before = feasible_part(problem, current_plan)
    return compare(
        day,
        minutes,
        problem,
        current_plan,
        before,
        reoptimize(problem, current_plan, before, terms, iterations),
    )
