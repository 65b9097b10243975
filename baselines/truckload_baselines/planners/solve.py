"""Solving a whole day with every load taken as known."""

import math
from typing import Any

from truckload_baselines.planners.discretise import discretise
from truckload_baselines.planners.hindsight import hindsight, quick_bound
from truckload_baselines.planners.mip import Budget
from truckload_baselines.planners.search import search_routes
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.tsptw import best_route
from truckload_gym import limits
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem
from truckload_gym.errors import InputError, suggest

MOST_LOADS = 3_000
TSPTW_STATES = 300_000_000
_OPTIONS = {
    "best": ("seed", "seconds"),
    "mip": ("widths", "ratio", "bounds", "most_arcs", "seconds", "solver"),
    "search": ("seed", "iterations"),
    "tsptw": (),
}


def solve(day: Day | Problem, method: str = "best", **options: Any) -> Solution:
    """A plan and a proven lower bound. Delays are left out: times are the estimates.

    | Method | What it does | Options |
    | --- | --- | --- |
    | `best` | Search and column generation; the bound holds for every policy | `seed`, `seconds` |
    | `mip` | The report's discretisation | `seconds`, `solver` and those of `discretise` |
    | `search` | Ruin and recreate, with a quick bound | `seed`, `iterations` |
    | `tsptw` | The exact optimum for one truck | |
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
    budget = Budget(seconds=options.pop("seconds", math.inf), solver=options.pop("solver", "HiGHS"))
    if method == "best":
        return hindsight(problem, budget=budget, **options)
    if method == "mip":
        return discretise(problem, budget=budget, **options)
    if method == "search":
        routes = search_routes(problem, **options)
        return Solution(problem, routes, quick_bound(problem), "the search ended")
    return _solve_one_truck(problem)


def _solve_one_truck(problem: Problem) -> Solution:
    if problem.n_trucks != 1:
        raise InputError(
            f"method 'tsptw' is for one truck, and this day has {problem.n_trucks}; use 'best'"
        )
    route, proven = best_route(problem, search_routes(problem, 5000)[0], TSPTW_STATES)
    if proven:
        return Solution(problem, [route], problem.cost([route]), "the bounds met")
    return Solution(problem, [route], quick_bound(problem), "cut short: too many states")
