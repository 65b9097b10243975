"""What is left of the plan in hand, and the plan that should replace it."""

from dataclasses import replace

import numpy as np

from truckload_baselines.planners.search.solver import Steering, search_routes
from truckload_baselines.planners.tsptw import best_route
from truckload_baselines.replanning.in_hand import InHand
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.working_day import Commitments

_STATES = 1_000_000


def drivable_part(problem: Problem, in_hand: InHand) -> Routes:
    """Each truck's route as given if it can be driven, else the most of it that can, locks first."""
    routes, beyond = [], _beyond_all_miles(problem)
    for truck, route in enumerate(in_hand.routes):
        part = problem.only(route, [truck])
        if route and not (in_hand.in_order and part.is_feasible([list(range(len(route)))])):
            part = replace(part, prices=beyond * (1.0 + len(route) * in_hand.locked[route]))
            order, _ = best_route(part, search_routes(part, 200)[0], _STATES)
            route = [route[stop] for stop in order]
        routes.append(route)
    return routes


def revise(
    problem: Problem, in_hand: InHand, before: Routes, terms: Commitments, iterations: int
) -> Routes:
    """A lock outweighs all other costs together, so no fewer are kept than in `before`."""
    holders, assigned = np.full(problem.n_loads, -1), np.zeros(problem.n_loads)
    for truck, route in enumerate(in_hand.routes):
        holders[route] = truck
    assigned[list(in_hand.trucks)] = 1
    fees = terms.move_miles + terms.broken_miles
    lock = (_beyond_all_miles(problem) + (problem.prices + fees).sum()) * in_hand.locked
    steering = Steering(
        # Even a free move must save something.
        move=max(terms.move_miles, 0.01) + lock,
        unserved=terms.broken_miles * assigned + lock * (holders >= 0),
        holders=holders,
    )
    return search_routes(problem, iterations, start=before, steering=steering)


def _beyond_all_miles(problem: Problem) -> float:
    """More than the empty miles of any plan."""
    approaches = np.vstack([problem.first_miles, problem.link_miles]).max(axis=0).sum()
    ends = np.column_stack([problem.home_miles, problem.unused_miles]).max(axis=1).sum()
    return float(approaches + ends + 1)
