"""Solving a whole day with every load taken as known."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.hindsight import hindsight, quick_bound
from truckload_baselines.planners.mip.discretise import discretise
from truckload_baselines.planners.search.solver import search_routes
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.tsptw import best_route
from truckload_gym import limits
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem
from truckload_gym.days.tolerance import BOUND_TOLERANCE
from truckload_gym.errors import InputError, suggest

MOST_LOADS = 3_000
TSPTW_STATES = 300_000_000
_OPTIONS = {
    "best": ("seed", "seconds"),
    "mip": ("widths", "ratio", "bounds", "most_arcs", "seconds", "solver"),
    "search": ("seed", "iterations"),
    "tsptw": (),
}


def solve(
    day: Day | Problem,
    method: str = "best",
    *,
    stop: threading.Event | None = None,
    progress: Callable[[float, float], None] | None = None,
    **options: Any,
) -> Solution:
    """A plan and a proven lower bound. Delays are left out: times are the estimates.

    | Method | What it does | Options |
    | --- | --- | --- |
    | `best` | Search, and a Lagrangian bound that holds for every policy | `seed`, `seconds` |
    | `mip` | The report's discretisation | `seconds`, `solver` and those of `discretise` |
    | `search` | Ruin and recreate, with a quick bound | `seed`, `iterations` |
    | `tsptw` | The exact optimum for one truck | |

    Set `stop`, from another thread or a signal handler, to have the best plan so far; only `tsptw`
    carries on. `best` and `mip` call `progress` now and then with the best cost and bound.
    """
    if method not in _OPTIONS:
        raise InputError(f"unknown method '{method}'; {suggest(method, _OPTIONS)}")
    for name in options:
        if name not in _OPTIONS[method]:
            raise InputError(f"method '{method}' takes no '{name}'; leave it out")
    limits.check_count(
        "loads to solve", len(day.loads if isinstance(day, Day) else day.ids), MOST_LOADS
    )
    problem = Problem.from_day(day) if isinstance(day, Day) else day
    seconds, solver = options.pop("seconds", math.inf), options.pop("solver", "HiGHS")
    budget = Budget(seconds=seconds, solver=solver, stop=stop, progress=progress)
    if method == "best":
        return hindsight(problem, budget=budget, **options)
    if method == "mip":
        return discretise(problem, budget=budget, **options)
    if method == "search":
        routes = search_routes(problem, spent=budget.spent if stop else None, **options)
        bound = quick_bound(problem, budget)
        stopped = "the search ended" if budget.seconds_left else budget.cut_short
        return Solution(problem, routes, bound, stopped)
    return _solve_one_truck(problem)


def _solve_one_truck(problem: Problem) -> Solution:
    if problem.n_trucks != 1:
        raise InputError(
            f"method 'tsptw' is for one truck, and this day has {problem.n_trucks}; use 'best'"
        )
    # A route that is late by a hair still counts, so the bound is on wider windows than the plan.
    wider = replace(
        problem, latest=problem.latest + BOUND_TOLERANCE, until=problem.until + BOUND_TOLERANCE
    )
    start = search_routes(problem, 5000)[0]
    route, proven = best_route(wider, start, TSPTW_STATES)
    bound = wider.cost([route]) if proven else quick_bound(problem)
    stopped = "the bounds met" if proven else "cut short: too many states"
    if not problem.is_feasible([route]):
        route, stopped = best_route(problem, start, TSPTW_STATES)[0], "the search ended"
    return Solution(problem, [route], bound, stopped)
