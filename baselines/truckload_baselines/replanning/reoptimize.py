"""What is left of the plan in hand, and the plan that should replace it."""

from dataclasses import replace

import numpy as np

from truckload_baselines.planners.search.solver import Steering, search_routes
from truckload_baselines.planners.tsptw import best_route
from truckload_baselines.replanning.state import CurrentPlan
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.days.working_day import Commitments

_STATES = 1_000_000


def as_driven(problem: Problem, plan: CurrentPlan) -> Routes:
    """What the trucks would do if nothing were changed.

    One with a sequence follows it, and skips each order that it would be late for. Any other
    drives as many of its orders as it can, locks first, by the shortest route.
    """
    return [
        _in_sequence(problem, truck, route) if sequenced else _best_part(problem, plan, truck)
        for truck, (route, sequenced) in enumerate(zip(plan.routes, plan.sequenced, strict=True))
    ]


def _in_sequence(problem: Problem, truck: int, route: list[int]) -> list[int]:
    driven: list[int] = []
    for load in route:
        if (
            problem.pickups(truck, [*driven, load])[-1]
            <= problem.deadlines[truck, load] + TOLERANCE
        ):
            driven.append(load)
    return driven


def _best_part(problem: Problem, plan: CurrentPlan, truck: int) -> list[int]:
    route = plan.routes[truck]
    part = problem.only(route, [truck])
    part = replace(part, prices=_big_m(part) * (1.0 + len(route) * plan.locked[route]))
    order, _ = best_route(part, search_routes(part, 200)[0], _STATES)
    return [route[stop] for stop in order]


def reoptimize(
    problem: Problem,
    plan: CurrentPlan,
    before: Routes,
    fees: Commitments,
    iterations: int,
    ahead: Steering | None = None,
) -> Routes:
    """A lock outweighs all other costs together, so each truck keeps as many as it can.

    `ahead` holds the opportunity costs of a forecast.
    """
    ahead = ahead or Steering()
    holders, assigned = np.full(problem.n_loads, -1), np.zeros(problem.n_loads)
    for truck, route in enumerate(plan.routes):
        holders[route] = truck
    assigned[list(plan.trucks)] = 1
    most_fees = fees.move_miles + fees.broken_miles
    lock = (_big_m(problem) + (problem.prices + most_fees).sum()) * plan.locked
    if lock.any():
        lock += _most_steered(problem, ahead) * plan.locked
    steering = replace(
        ahead,
        # Even a free move must save something.
        move=max(fees.move_miles, 0.01) + lock,
        unserved=ahead.unserved + fees.broken_miles * assigned + lock * (holders >= 0),
        holders=holders,
    )
    start = list(before)
    for truck, route in enumerate(plan.routes):
        if (
            plan.sequenced[truck]
            and (kept := plan.locked[before[truck]].sum()) < plan.locked[route].sum()
        ):
            best = _best_part(problem, plan, truck)
            start[truck] = best if plan.locked[best].sum() > kept else before[truck]
    return search_routes(problem, iterations, start=start, steering=steering)


def _most_steered(problem: Problem, steering: Steering) -> float:
    """More than the steering can set any two plans apart."""
    terms = steering.first, steering.link, steering.last, steering.unused, steering.unserved
    waits = steering.per_minute * (problem.latest - problem.earliest)
    largest = sum(np.abs(term).max() for term in (*terms, waits))
    return float(2 * largest * (problem.n_loads + problem.n_trucks))


def _big_m(problem: Problem) -> float:
    """More than the empty miles of any plan."""
    approaches = np.vstack([problem.first_miles, problem.link_miles]).max(axis=0).sum()
    ends = np.column_stack([problem.home_miles, problem.unused_miles]).max(axis=1).sum()
    return float(approaches + ends + 1)
