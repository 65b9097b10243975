"""The best plan that can be found with every load known, and a bound that no policy can beat."""

from dataclasses import replace

import numpy as np

from truckload_baselines.planners.columns import RouteMaster
from truckload_baselines.planners.discretise import discretise
from truckload_baselines.planners.mip import Budget
from truckload_baselines.planners.network import build_network
from truckload_baselines.planners.relaxation import Relaxation, relax
from truckload_baselines.planners.search import search_routes
from truckload_baselines.planners.solution import GAP, Solution
from truckload_baselines.planners.windows import partition
from truckload_gym.days.problem import Problem

# Each further attempt is made only while the plan is this share or more above the bound.
WORTH_TRYING = 0.005, 0.025
MOST_LOADS_FOR_COLUMNS = 300
MOST_LOADS_FOR_BRANCHING = 40  # On a small day, the integer programme can close the last gap.


def with_shortcuts(problem: Problem) -> Problem:
    """Where miles break the triangle rule, a policy can divert a truck by way of other pickups."""
    region = problem.scenario.region
    if region.obeys_triangle:
        return problem
    sites, column = np.unique(problem.origin, return_index=True)
    miles = np.vstack(
        [region.miles[np.ix_(sites, problem.origin)], problem.link_miles, problem.first_miles]
    )
    for row, via in enumerate(column):
        np.minimum(miles, miles[:, [via]] + miles[row], out=miles)
    link_miles, first_miles = np.split(miles[len(sites) :], [problem.n_loads])
    return replace(problem, link_miles=link_miles, first_miles=first_miles)


def under_constrained_relaxation(problem: Problem, budget: Budget) -> Relaxation:
    width = 120 if problem.n_loads <= MOST_LOADS_FOR_COLUMNS else np.inf
    subs = partition(problem, width, first_point=False)
    return relax(build_network(problem, subs, over=False), budget.seconds_left)


def quick_bound(problem: Problem) -> float:
    """A bound that holds for every policy, in a fraction of a second for 150 loads."""
    return max(0.0, under_constrained_relaxation(with_shortcuts(problem), Budget()).bound)


def hindsight(problem: Problem, *, seed: int = 0, budget: Budget | None = None) -> Solution:
    """Search, then column generation for a tighter bound, then dives for a better plan."""
    budget, loose, effort = (
        budget or Budget(),
        with_shortcuts(problem),
        2000 + 300 * problem.n_loads,
    )
    routes = search_routes(problem, effort, seed=seed)
    relaxed = under_constrained_relaxation(loose, budget)
    bound, prizes = relaxed.bound, relaxed.prizes

    # Column generation takes minutes on a large day, or a long one that the fleet cannot serve.
    left_out = problem.n_loads - sum(map(len, routes))
    use_columns = problem.n_loads <= (200 if left_out > 2 else MOST_LOADS_FOR_COLUMNS)
    for attempt, share in enumerate(WORTH_TRYING[: 1 + use_columns]):
        if problem.cost(routes) <= bound * (1 + share) + GAP:
            break
        if not budget.seconds_left:
            return Solution(problem, routes, bound, "cut short: the time ran out")
        start, iterations, heat = routes, 5 * effort, 1.0
        if use_columns:
            master = RouteMaster(loose, prizes, budget)
            master.add_plan(routes)
            bound = max(bound, master.bound(300, problem.cost(routes) - GAP))
            prizes = master.prizes
            start, iterations, heat = master.dive(40, seed + attempt), effort, 0.3
        # A dive can leave a load out, and the search can put it back.
        found = search_routes(problem, iterations, seed=seed + attempt + 1, start=start, heat=heat)
        routes = min(routes, found, key=problem.cost)
    if problem.n_loads <= MOST_LOADS_FOR_BRANCHING and problem.cost(routes) > bound + GAP:
        exact = discretise(loose, widths=(2, 1, 0.5, 0.25), most_arcs=2000, budget=budget)
        bound = max(bound, exact.lower_bound)
        if problem.is_feasible(exact.routes):
            routes = min(routes, exact.routes, key=problem.cost)
    met = problem.cost(routes) <= bound + 2 * GAP
    return Solution(problem, routes, bound, "the bounds met" if met else "the search ended")
