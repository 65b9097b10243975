"""What is left of the plan in hand, and the plan that should replace it."""

from dataclasses import replace

import numpy as np

from truckload_baselines.planners.search.solver import Steering, search_routes
from truckload_baselines.planners.tsptw import best_route
from truckload_baselines.replanning.current_plan import CurrentPlan
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.working_day import Commitments

_STATES = 1_000_000


def feasible_part(problem: Problem, current_plan: CurrentPlan) -> Routes:
    """Each truck's route as given if it can be driven, else the most of it that can, locks first."""
    routes, beyond = [], _big_m(problem)
    for truck, route in enumerate(current_plan.routes):
        part = problem.only(route, [truck])
        if route and not (current_plan.in_order and part.is_feasible([list(range(len(route)))])):
            part = replace(part, prices=beyond * (1.0 + len(route) * current_plan.locked[route]))
            order, _ = best_route(part, search_routes(part, 200)[0], _STATES)
            route = [route[stop] for stop in order]
        routes.append(route)
    return routes


def reoptimize(
    problem: Problem, current_plan: CurrentPlan, before: Routes, terms: Commitments, iterations: int
) -> Routes:
    """A lock outweighs all other costs together, so no fewer are kept than in `before`."""
    holders, assigned = np.full(problem.n_loads, -1), np.zeros(problem.n_loads)
    for truck, route in enumerate(current_plan.routes):
        holders[route] = truck
    assigned[list(current_plan.trucks)] = 1
    fees = terms.move_miles + terms.broken_miles
    lock = (_big_m(problem) + (problem.prices + fees).sum()) * current_plan.locked
    steering = Steering(
        # Even a free move must save something.
        move=max(terms.move_miles, 0.01) + lock,
        unserved=terms.broken_miles * assigned + lock * (holders >= 0),
        holders=holders,
    )
    return search_routes(problem, iterations, start=before, steering=steering)


def _big_m(problem: Problem) -> float:
    """More than the empty miles of any plan."""
    approaches = np.vstack([problem.first_miles, problem.link_miles]).max(axis=0).sum()
    ends = np.column_stack([problem.home_miles, problem.unused_miles]).max(axis=1).sum()
    return float(approaches + ends + 1)
