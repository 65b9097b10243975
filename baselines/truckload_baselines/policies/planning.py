"""What the planning policies share: a margin for delays, the price of promises, and compiling."""

import functools
from dataclasses import replace

import numpy as np

from truckload_baselines.planners.tsptw import best_sequence, insert_load
from truckload_baselines.planners.windows import first_arrivals
from truckload_gym import PLAN, Problem, Situation, generate_day
from truckload_gym.days.problem import Routes
from truckload_gym.days.working_day import Commitments

# Chosen on the validation days of `delays`.
DELAY_MARGIN = 35.0


class PlanningPolicy:
    """A policy for `Plan-v0` that aims to start each pickup `margin` minutes before it must.

    It leaves the same margin at the end of each shift. By default the margin is 0, or
    `DELAY_MARGIN` in a scenario that has delays.
    """

    env_id = PLAN

    def __init__(self, margin: float | None = None) -> None:
        self.margin = margin

    def reset(self) -> None:
        """Otherwise the first decision would be charged with the compiler's time."""
        _compile_insertion()

    def with_margin(self, problem: Problem, keep: Routes | None = None) -> Problem:
        """The problem with windows and shifts closed early, but never so as to rule out `keep`."""
        margin = (
            DELAY_MARGIN * bool(problem.scenario.delays) if self.margin is None else self.margin
        )
        if margin == 0:
            return problem
        pickups = np.maximum(first_arrivals(problem), problem.earliest)
        soonest = np.where(pickups <= problem.deadlines, pickups, np.inf).min(axis=0)
        until = problem.until - margin
        for truck, route in enumerate(keep or []):
            soonest[route] = problem.pickups(truck, route)
            drive_home = problem.home_miles[truck, route] * problem.minutes_per_mile
            until[truck] = (soonest[route] + problem.duration[route] + drive_home).max(
                initial=until[truck]
            )
        latest = np.minimum(problem.latest, np.maximum(problem.latest - margin, soonest))
        return replace(problem, latest=latest, until=np.minimum(until, problem.until))

    def insert(
        self, problem: Problem, routes: Routes, load: int, literal: bool = False, holder: int = -1
    ) -> None:
        """Insert a load with the margin if possible, else without, else leave it open.

        Under commitments, any truck but its `holder` costs a move. A request that has no holder
        is not accepted without the margin, if breaking the promise would cost more than its price.
        """
        terms, tightened = commitments_of(problem), self.with_margin(problem, routes)
        fees = terms.move_miles * (holder >= 0) * (np.arange(problem.n_trucks) != holder)
        placed = insert_load(tightened, routes, load, literal=literal, fees=fees)
        too_risky = holder < 0 and terms.broken_miles > problem.prices[load]
        if not (placed or too_risky or tightened is problem):
            insert_load(problem, routes, load, literal=literal, fees=fees)


def commitments_of(problem: Problem) -> Commitments:
    """The prices of a move and of a broken promise, which are 0 where nothing is promised."""
    return problem.scenario.commitments or Commitments()


def priced_problem(situation: Situation) -> Problem:
    """The open loads, each priced at what losing it would cost: more, once it is accepted."""
    problem = situation.problem
    if not (broken_miles := commitments_of(problem).broken_miles):
        return problem
    return replace(problem, prices=problem.prices + broken_miles * situation.accepted[problem.ids])


def unplanned(problem: Problem, routes: Routes) -> list[int]:
    """The loads that are on no route, soonest deadline first."""
    planned = {load for route in routes for load in route}
    return [int(load) for load in np.argsort(problem.latest, kind="stable") if load not in planned]


@functools.cache
def _compile_insertion() -> None:
    best_sequence(Problem.from_day(generate_day("tiny", 0)), 0, [0])
