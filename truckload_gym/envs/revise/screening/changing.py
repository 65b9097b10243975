"""Screening the answers to "change anything?": the best edit of each truck and of each pair.

A pair is searched again only when one of its routes is stale. Otherwise the edit that was found for
it, if any, is scored afresh at each decision.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.variates import mix
from truckload_gym.envs.revise.draft import stake_of
from truckload_gym.envs.revise.records import LONGEST_RUN, Draft, Rows
from truckload_gym.envs.revise.screening.exchanges import (
    DEPTH,
    keep_best,
    score_exchange,
    search_pair,
)
from truckload_gym.envs.revise.screening.rows import add, cutoff, offer, remove, score_change
from truckload_gym.simulator.records import NONE, Sim

# A change is shown only if it lowers the score by more scaled miles. It must be exact in float32.
LEAST_GAIN = 0.25
LEAST_REGRET = 0.25  # Scaled miles. The screening by regret passes over routes with less.
DRIFT = 8.0  # Scaled minutes. A route whose end has moved by more is stale.


@inner
def screen_changes(
    sim: Sim,
    draft: Draft,
    rows: Rows,
    pairs: np.ndarray,
    trucks: np.ndarray,
    sides: np.ndarray,
    time_has_passed: bool,
) -> None:
    _mark_stale(draft, trucks)
    for one in range(len(trucks)):
        for other in range(one, len(trucks)):
            pair, mine, theirs = pairs[one, other], trucks[one], trucks[other]
            has_edit = pair.score < np.inf
            a, b = draft.routes[one], draft.routes[other]
            if a.regret + b.regret < draft.question.regret_weight * LEAST_REGRET:
                pair.score = np.inf
            elif mine.stale or theirs.stale or (has_edit and (mine.shifted or theirs.shifted)):
                pair.score = -LEAST_GAIN
                if one == other:
                    _search_route(sim, draft, rows.trial[0], a, pair)
                elif a.count + b.count:
                    search_pair(draft, rows.trial, a, b, sides, pair)
                pair.score = pair.score if pair.score < -LEAST_GAIN else np.inf
            elif time_has_passed and has_edit:
                score, price, _ = _rebuild(sim, draft, rows.trial, one, other, pair)
                pair.score = score + price
            if pair.score < min(-LEAST_GAIN, cutoff(draft.question, rows)):
                score, price, dropped = _rebuild(sim, draft, rows.trial, one, other, pair)
                offer(draft.question, rows, 1 + (one != other), score, price, dropped)
    for truck in range(len(trucks)):
        trucks[truck].stale = False


@inlined
def _mark_stale(draft: Draft, trucks: np.ndarray) -> None:
    """An idle truck only loses chances as time passes, so that alone does not make it stale."""
    for truck in range(len(trucks)):
        route, known, signature = draft.routes[truck], trucks[truck], as_int(0)
        for index in range(route.head + 1, route.head + 1 + route.count):
            signature = mix(signature, as_int(draft.stops[index].load))
        ends_at = draft.stops[route.head + route.count].free_at
        later = (ends_at - known.ends_at) * draft.question.minute_scale
        known.stale |= later < -DRIFT or (later > DRIFT and route.count > 0)
        known.shifted, known.signature = signature != known.signature, signature
        known.ends_at = ends_at if known.stale else known.ends_at


@inner
def _rebuild(
    sim: Sim, draft: Draft, trial: np.ndarray, one: int, other: int, pair: Any
) -> tuple[float, float, int]:
    """Put in `trial` the edit that is kept for a pair. Returns its score, price and dropped load."""
    a, b = draft.routes[one], draft.routes[other]
    at, removed = as_int(pair.at), as_int(pair.removed)
    start, added = as_int(pair.start), as_int(pair.added)
    if one != other:
        return score_exchange(draft, trial, a, at, removed, b, start, added), 0.0, as_int(NONE)
    remove(trial[0], one, at, removed)
    add(trial[0], start, one, at, added)
    dropped = as_int(NONE) if added else as_int(draft.stops[a.head + 1 + at].load)
    price = 0.0 if added else stake_of(sim, draft.question, dropped)
    return score_change(draft, trial[0]), price, dropped


@inner
def _search_route(sim: Sim, draft: Draft, splice: Any, route: Any, pair: Any) -> None:
    """Or-opt: move a run to another position, which `pair` keeps as `start`. Or drop a load."""
    count, zero, one = min(route.count, DEPTH), as_int(0), as_int(1)
    for at in range(count):
        remove(splice, route.truck, at, 1)
        add(splice, 0, route.truck, at, 0)
        stake = stake_of(sim, draft.question, as_int(draft.stops[route.head + 1 + at].load))
        keep_best(pair, score_change(draft, splice) + stake, at, one, zero, zero)
        for run in range(1, min(LONGEST_RUN, count - at) + 1):
            for to in range(count - run + 1):
                # To pass a shorter run, or one as long backwards, is that run's own move.
                if to - at >= run or at - to > run:
                    remove(splice, route.truck, at, run)
                    add(splice, to, route.truck, at, run)
                    keep_best(pair, score_change(draft, splice), at, run, to, run)
