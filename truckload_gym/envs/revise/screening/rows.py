"""Scoring a change to one route, and keeping the best edits as the rows of a question."""

from typing import Any

import numpy as np

from truckload_gym.compiling import inlined, inner, pasted
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.envs.revise.measures import measure, score_of, tightness_of
from truckload_gym.envs.revise.records import Draft, Rows
from truckload_gym.envs.revise.regrets import weighted_regret
from truckload_gym.envs.revise.stops import list_as_planned, list_stops


@pasted
def remove(splice: Any, truck: int, at: int, removed: int) -> None:
    splice.truck, splice.at, splice.removed = truck, at, removed


@pasted
def add(splice: Any, to: int, source: int, start: int, added: int) -> None:
    splice.to, splice.source, splice.start, splice.added = to, source, start, added


@inner
def score_routes(draft: Draft) -> None:
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        measures = measure(draft, route, list_as_planned(draft, route))
        route.regret = weighted_regret(draft, route, route.count)
        route.score = score_of(draft.question, measures) + route.regret
        route.tightness = tightness_of(draft.question, measures)


@inner
def score_change(draft: Draft, splice: Any) -> float:
    """What a splice adds to its route's score: infinity if a window or the shift is missed."""
    route = draft.routes[splice.truck]
    count = list_stops(draft, splice)
    measures = measure(draft, route, count)
    if measures.least_slack < -ROUNDING:
        return np.inf
    return score_of(draft.question, measures) + weighted_regret(draft, route, count) - route.score


@inlined
def cutoff(question: Any, rows: Rows) -> float:
    """An edit is shown only if its score and price come to less."""
    if question.n_rows < len(rows.edits):
        return np.inf
    return rows.edits[-1].score + rows.edits[-1].price


@inner
def offer(question: Any, rows: Rows, trucks: int, score: float, price: float, dropped: int) -> None:
    """Show the edit that `rows.trial` makes to this many trucks, if it is among the best.

    One that scores exactly as an earlier one is its twin, as on trucks that stand side by side.
    """
    row = question.n_rows
    while row and rows.edits[row - 1].score + rows.edits[row - 1].price > score + price:
        row -= 1
    is_twin = row > 0 and rows.edits[row - 1].score == score and rows.edits[row - 1].price == price
    if row == len(rows.edits) or score == np.inf or is_twin:
        return
    question.n_rows = min(question.n_rows + 1, len(rows.edits))
    for later in range(question.n_rows - 1, row, -1):
        rows.edits[later] = rows.edits[later - 1]
        for index in range(rows.edits[later].trucks):
            rows.splices[later, index] = rows.splices[later - 1, index]
    edit = rows.edits[row]
    edit.score, edit.price, edit.trucks, edit.dropped = score, price, trucks, dropped
    for index in range(trucks):
        rows.splices[row, index] = rows.trial[index]
