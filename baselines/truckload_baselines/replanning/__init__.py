"""Replanning in mid-day: read the day's state, plan from it, and compare with the plan in hand."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from truckload_baselines.replanning.changes import Outlook, Replan, compare
from truckload_baselines.replanning.looking_ahead import look_ahead
from truckload_baselines.replanning.reading import read_state
from truckload_baselines.replanning.reading.assignments import Plan
from truckload_baselines.replanning.reoptimize import as_driven, reoptimize
from truckload_gym.days.day import Day
from truckload_gym.days.forecast import load_forecast
from truckload_gym.days.scenario_file import ScenarioLike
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
    forecast: ScenarioLike | None = None,
    **settings: Any,
) -> Replan:
    """A new schedule for the open orders, which changes the one in hand only where that pays.

    `orders` is a sheet, read with the `settings` of `import_orders`, or a `Day`. No truck sets off
    before `now`: a time such as "11:30", or minutes from midnight. The assignments in hand are
    those of `plan`, a schedule file or each truck's order ids, or else of the sheet's `truck`
    column. Orders that are `locked`, here or in either file, stay on their trucks if that is at
    all possible. The result's `state` is what was read.

    Moving an assigned order must save `move_miles`. Giving one up costs `broken_miles` on top of
    its price. With a `forecast`, a scenario such as `fit` writes, the plan also leaves trucks well
    placed for the requests to come. docs/replanning.md has the details.
    """
    fees = Commitments(move_miles, broken_miles)
    future = None if forecast is None else load_forecast(forecast)
    state = read_state(orders, now, plan, locked, settings)
    before = as_driven(state.problem, state.plan)
    routes = reoptimize(state.problem, state.plan, before, fees, iterations)
    result = compare(state, fees, before, routes)
    if future is None:
        return result
    requests, steering = look_ahead(state, future)
    cheapest = result.costs(result.routes)
    if steering:
        routes = reoptimize(state.problem, state.plan, before, fees, iterations, steering)
        result = compare(state, fees, before, routes, steered=True)
    extra = result.costs(result.routes).minus(cheapest)
    return replace(result, outlook=Outlook(requests, extra.cost + extra.fees))
