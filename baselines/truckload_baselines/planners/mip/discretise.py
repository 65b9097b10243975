"""The report's iterative method: ever narrower windows, until the bounds meet."""

import time
from collections.abc import Callable, Collection, Sequence
from typing import Any

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.formulation import mip_routes, solve_network
from truckload_baselines.planners.mip.linear_relaxation import original_relaxation, relax
from truckload_baselines.planners.mip.network import build_network
from truckload_baselines.planners.solution import GAP, Iteration, Solution
from truckload_baselines.planners.windows import partition, service_times
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.errors import InputError, suggest

WIDTHS = (2, 1.75, 1.5, 1.25, 1, 0.75, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)  # Table 2, in hours.
BOUNDS = ("l1", "l2", "under")


def discretise(
    problem: Problem,
    *,
    widths: Sequence[float] = WIDTHS,
    ratio: float = 1.0,
    bounds: Collection[str] = ("l2", "under"),
    most_arcs: int = 60_000,
    budget: Budget | None = None,
) -> Solution:
    """Solve the over- and under-constrained models at each of `widths`, in hours.

    `bounds` chooses among `l1` (the original model relaxed), `l2` (the under-constrained model
    relaxed) and `under` (its integer programme). The method stops when lower / upper reaches
    `ratio`, the widths run out, the budget's time is up, or a network has had over `most_arcs`
    arcs; `Solution.stopped` says which.
    """
    for name in bounds:
        if name not in BOUNDS:
            raise InputError(f"unknown bound '{name}'; {suggest(name, BOUNDS)}")
    if not (widths and all(width >= 0.01 for width in widths) and 0 < ratio <= 1):
        raise InputError("widths must each be 0.01 hours or more, and ratio above 0 and at most 1")
    budget, lower, stopped = budget or Budget(), 0.0, "no narrower width is left"
    routes: Routes = [[] for _ in range(problem.n_trucks)]
    iterations: list[Iteration] = []
    for width in widths:
        timer, found = _Timer(), {}
        subs = partition(problem, 60 * width, service_times(problem, routes))
        routes = timer("upper", mip_routes, problem, width, start=routes, budget=budget)
        upper = problem.cost(routes)
        if not budget.seconds_left:
            stopped = budget.cut_short
            break
        network = timer("l2", build_network, problem, subs, over=False)
        if "l1" in bounds and not iterations:
            found["l1"] = timer("l1", original_relaxation, problem, budget)
        if "l2" in bounds or "under" in bounds:
            relaxed = timer("l2", relax, network, budget)
            found["l2"] = relaxed.bound
            if "under" in bounds:
                outcome = timer("under", solve_network, network, budget, upper, relaxed)
                found["under"] = min(upper, outcome.bound)
        lower = min(upper, max([lower, *found.values()]))
        budget.report(upper, lower)
        served = sum(map(len, routes))
        iterations.append(Iteration(float(width), upper, lower, served, found, timer.seconds))
        if lower >= ratio * upper - 2 * GAP:
            stopped = "the bounds met" if lower >= upper - 2 * GAP else "the ratio was reached"
        elif not budget.seconds_left:
            stopped = budget.cut_short
        elif len(network.cost) > most_arcs and len(iterations) < len(widths):
            stopped = f"cut short: the network passed {most_arcs:,} arcs"
        else:
            continue
        break
    return Solution(problem, routes, lower, stopped, tuple(iterations))


class _Timer:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    def __call__(
        self, name: str, function: Callable[..., Any], *arguments: Any, **options: Any
    ) -> Any:
        began = time.perf_counter()
        result = function(*arguments, **options)
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - began
        return result
