"""The `matching` observation of `Revise-v0`: the default one, with regrets and more edits to go by.

At a decision, though at most once in 5 scaled minutes, an assignment of deliveries to pickups is
solved over all open loads, whatever the plan. A leg's *regret* is its miles less the duals of its
two ends, held within 0 and 30 scaled miles. So it is 0 for a leg of the best assignment, and also
for one to or from a load that has come since. Of all optimal duals, these are the ones that give
exact regrets for what may follow the load that closes first.

It adds four measures to those of default.py, in miles:

| Measure | Meaning |
| --- | --- |
| `regret_30`, `regret_100`, `regret_300` | Each leg's regret, times decay(minutes until the truck leaves on it, over that many) |
| `end_regret` | The regret of ending the route where it ends, times decay(minutes until then, over 100) |

For "change anything?", half of the rows are screened as by default. The others are the changes
that most lower the score plus 2.5 × (`regret_30` + `regret_100`), so their own `score` may be
above zero. All stand in the order of that `score`.
"""  # noqa: E501

from typing import Any

import numpy as np

from truckload_gym.compiling import compiled, inner
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import PER_MILE, Layout, clip_and_pad, layout_of
from truckload_gym.envs.parts import SKIP, Observation
from truckload_gym.envs.revise.features import MATCHING_CONTEXT, MATCHING_ROW, REGRETS
from truckload_gym.envs.revise.measures import capacity_of, measure
from truckload_gym.envs.revise.observations.default import (
    CONTEXT_SIZE,
    ROW_SIZE,
    blank_measures,
    describe,
)
from truckload_gym.envs.revise.records import Draft, Memory, blank_draft, draft_of
from truckload_gym.envs.revise.regrets import regrets_of
from truckload_gym.envs.revise.stops import list_as_planned, list_stops
from truckload_gym.simulator.records import BatchState, World, day_of

_REGRETS = len(REGRETS)


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(MATCHING_CONTEXT, edits=(rows, MATCHING_ROW))


@compiled
def observe(
    world: World,
    state: BatchState,
    scratch: tuple[np.ndarray],
    memory: Memory,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    """It serves `cyclic` too, whose context and rows are longer by one measure."""
    blank, rows = blank_draft(world, memory), memory.edits.shape[1]
    planned = blank_measures(blank)
    more = (observations.shape[1] - CONTEXT_SIZE - rows * ROW_SIZE) // (1 + rows)
    for day in range(len(actions)):
        if actions[day] != SKIP:
            sim, draft = day_of(world, state, day), draft_of(blank, memory, day)
            observation, shown = observations[day], draft.question.n_rows
            describe(sim, draft, memory, day, planned, observation, masks[day], more)
            if shown:
                edits = memory.edits[day, :shown]
                _describe_more(draft, edits, memory.splices[day], planned, observation, more)
                clip_and_pad(observation, CONTEXT_SIZE + more + shown * (ROW_SIZE + more))


OBSERVATION = Observation(observe, _layout, rows=12)


@inner
def _more_measures(
    draft: Draft, route: Any, count: int, more: int
) -> tuple[float, float, float, float, float]:
    soon, later, latest, end = regrets_of(draft, route, count)
    capacity = capacity_of(draft.question, measure(draft, route, count)) if more > _REGRETS else 0.0
    return soon, later, latest, end, capacity


@inner
def _describe_more(
    draft: Draft,
    edits: np.ndarray,
    splices: np.ndarray,
    planned: np.ndarray,
    observation: np.ndarray,
    more: int,
) -> None:
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        values = _more_measures(draft, route, list_as_planned(draft, route), more)
        for column in range(more):
            planned[truck, column] = values[column]
            observation[CONTEXT_SIZE + column] += values[column] * PER_MILE / len(draft.routes)
    for index in range(len(edits)):
        changes = observation[CONTEXT_SIZE + (index + 1) * (ROW_SIZE + more) :]
        for part in range(edits[index].trucks):
            splice = splices[index, part]
            route = draft.routes[splice.truck]
            values = _more_measures(draft, route, list_stops(draft, splice), more)
            for column in range(more):
                changes[column] += (values[column] - planned[splice.truck, column]) * PER_MILE
