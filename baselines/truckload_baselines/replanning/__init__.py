"""Replanning in mid-day: read the day's state, plan from it, and compare with the plan in hand."""

from collections.abc import Iterable
from typing import Any

from truckload_baselines.replanning.changes import Replan, compare
from truckload_baselines.replanning.reading import read_state
from truckload_baselines.replanning.reading.assignments import Plan
from truckload_baselines.replanning.reoptimize import as_driven, reoptimize
from truckload_gym.days.day import Day
from truckload_gym.days.working_day import Commitments
from truckload_gym.files import PathLike


def replan(
    orders: PathLike | Day,
    *,
    now: str | float,
    plan: Plan | None = None,
    locked: Iterable[str] = (),
    move_miles: float = 5.0,
    broken_miles: float = 400.0,
    iterations: int = 60_000,
    **settings: Any,
) -> Replan:
    """A new schedule for the open orders, which changes the one in hand only where that pays.

    `orders` is a sheet, read with the `settings` of `import_orders`, or a `Day`. No truck sets off
    before `now`: a time such as "11:30", or minutes from midnight. The assignments in hand are
    those of `plan`, a schedule file or each truck's order ids, or else of the sheet's `truck`
    column. Orders that are `locked`, here or in either file, stay on their trucks if that is at
    all possible. The result's `state` is what was read.

    Moving an assigned order must save `move_miles`. Giving one up costs `broken_miles` on top of
    its price. docs/replanning.md has the details.
    """
    fees = Commitments(move_miles, broken_miles)
    state = read_state(orders, now, plan, locked, settings)
    before = as_driven(state.problem, state.plan)
    routes = reoptimize(state.problem, state.plan, before, fees, iterations)
    return compare(state, fees, before, routes)
