"""What the planning policies share: a safety margin for delays, and compiling before the day."""

import functools
from dataclasses import replace

import numpy as np

from truckload_baselines.planners.search import search_routes
from truckload_baselines.planners.tsptw import best_sequence, insert_load
from truckload_baselines.planners.windows import first_arrivals, service_times
from truckload_gym import PLAN, Problem, generate_day
from truckload_gym.days.problem import Routes

# Chosen on the validation days of `delays`.
DELAY_MARGIN = 35.0


class PlanningPolicy:
    """A policy for `Plan-v0` that aims to start each pickup `margin` minutes before it must.

    By default the margin is 0, or `DELAY_MARGIN` in a scenario that has delays.
    """

    env_id = PLAN

    def __init__(self, margin: float | None = None) -> None:
        self.margin = margin

    def reset(self) -> None:
        _compile_planners()

    def cautious(self, problem: Problem, keep: Routes | None = None) -> Problem:
        """The problem with windows closed early, but never so early as to rule out `keep`."""
        margin = (
            DELAY_MARGIN * bool(problem.scenario.delays) if self.margin is None else self.margin
        )
        if margin == 0:
            return problem
        soonest = np.maximum(first_arrivals(problem).min(axis=0), problem.earliest)
        for load, (pickup,) in service_times(problem, keep or []).items():
            soonest[load] = pickup
        latest = np.minimum(problem.latest, np.maximum(problem.latest - margin, soonest))
        return replace(problem, latest=latest)

    def insert(self, problem: Problem, routes: Routes, load: int, literal: bool = False) -> None:
        """Insert a load with the margin if possible, else without, else leave it open."""
        cautious = self.cautious(problem, routes)
        if not insert_load(cautious, routes, load, literal=literal) and cautious is not problem:
            insert_load(problem, routes, load, literal=literal)


def unplanned(problem: Problem, routes: Routes) -> list[int]:
    """The loads that are on no route, soonest deadline first."""
    planned = {load for route in routes for load in route}
    return [int(load) for load in np.argsort(problem.latest, kind="stable") if load not in planned]


@functools.cache
def _compile_planners() -> None:
    """Otherwise the first decision would be charged with the compiler's time."""
    problem = Problem.from_day(generate_day("tiny", 0))
    best_sequence(problem, 0, search_routes(problem, 1)[0])
