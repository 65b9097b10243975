"""The regrets of a route's legs, from the duals of an assignment that takes no notice of the plan.

observations/matching.py defines them. They are screened by, so nothing here calls `exp` or `log`.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.envs.matching.assignment import price_regrets
from truckload_gym.envs.matching.relaxation import (
    MOST_LOADS,
    UNITS,
    AssignmentRelaxation,
    match,
    put_load,
    put_truck,
)
from truckload_gym.envs.revise.measures import decay
from truckload_gym.envs.revise.records import Draft
from truckload_gym.envs.revise.stops import miles_home, miles_to_load
from truckload_gym.simulator.records import NONE, Sim

MOST_REGRET = 30.0  # Scaled miles, of one leg.


class Regrets(NamedTuple):
    """In scaled miles, and in the order of `features.REGRETS`."""

    regret_30: float
    regret_100: float
    regret_300: float
    end_regret: float


@inner
def set_duals(
    sim: Sim, relaxation: AssignmentRelaxation, warm_start: np.ndarray, duals: np.ndarray
) -> None:
    """The trucks must have been located. The end of a route gets a dual of zero."""
    nodes, problem, n = relaxation.nodes, relaxation.problem, min(sim.clock.n_open, MOST_LOADS)
    for slot in range(n):
        put_load(sim, nodes[slot], as_int(sim.queue[slot]))
        nodes[slot].owner = NONE
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        put_truck(sim, nodes[n + index], index, as_int(truck.free_place), truck.free_at)
    match(sim, relaxation, n, warm_start)
    price_regrets(problem, n + len(sim.trucks), as_int(0))
    for slot in range(len(duals)):
        duals[slot].is_set = False
    for index in range(n + len(sim.trucks)):
        dual = duals[nodes[index].slot]
        dual.pickup = (problem.row_price[index] - problem.row_price[n]) / UNITS
        dual.delivery = (problem.column_price[index] + problem.row_price[n]) / UNITS
        dual.is_set = True


@inlined
def _within_limits(draft: Draft, miles: float) -> float:
    return min(max(miles * draft.question.mile_scale, 0.0), MOST_REGRET)


@inner
def regrets_of(draft: Draft, route: Any, count: int) -> Regrets:
    """Of a truck that serves the first `count` stops of `draft.order`."""
    question, before, earlier = draft.question, draft.stops[route.head], draft.duals[route.truck]
    free_at, soon, later, latest, end = before.free_at, 0.0, 0.0, 0.0, 0.0
    for position in range(count):
        stop = draft.stops[draft.order[position]]
        dual, leg = draft.duals[len(draft.routes) + stop.load], miles_to_load(draft, before, stop)
        leaves = max(free_at, stop.earliest - leg * question.pace)
        if earlier.is_set and dual.is_set:
            regret = _within_limits(draft, leg - earlier.delivery - dual.pickup)
            minutes = (leaves - question.now) * question.minute_scale
            soon += regret * decay(minutes * (1 / 30))
            later += regret * decay(minutes * (1 / 100))
            latest += regret * decay(minutes * (1 / 300))
        before, earlier, free_at = stop, dual, leaves + leg * question.pace + stop.duration
    if earlier.is_set:
        end = _within_limits(draft, miles_home(draft, route, before) - earlier.delivery)
        end *= decay((free_at - question.now) * question.minute_scale * (1 / 100))
    return Regrets(soon, later, latest, end)


@inlined
def weighted_regret(draft: Draft, route: Any, count: int) -> float:
    """What regrets add to a route's score."""
    if draft.question.regret_weight == 0:
        return 0.0
    regrets = regrets_of(draft, route, count)
    return draft.question.regret_weight * (regrets.regret_30 + regrets.regret_100)
