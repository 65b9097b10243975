"""The best CROSS exchange of two routes: of two runs, either of which may be empty, or of their tails."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.envs.revise.records import LONGEST_RUN, Draft
from truckload_gym.envs.revise.screening.rows import add, remove, score_change
from truckload_gym.envs.revise.stops import fits, miles_to_stop

DEPTH = 30  # Exchanges and new orders reach this far into a route.
# An exchange is scored only if its miles and moves come within this many scaled miles of the best
# score so far, plus these shares of the two routes' tightness and regret.
ALLOWANCE, TIGHTNESS_SHARE, REGRET_SHARE = 1.0, 0.25, 0.5

# Two routes are cut at a position each. `across` are the miles from before this side's cut to after
# the other's, and `fees` the prices of moving all its loads before the cut. `closing` is what a
# pair of cuts adds at the end of an exchange.
_CUTS = DEPTH + 1, DEPTH + 1
SIDE = np.dtype([("across", "f8", _CUTS), ("closing", "f8", _CUTS), ("fees", "f8", DEPTH + 1)])


@inlined
def keep_best(pair: Any, score: float, at: int, removed: int, start: int, added: int) -> None:
    if score < pair.score:
        pair.score, pair.at, pair.removed, pair.start, pair.added = score, at, removed, start, added


@inlined
def score_exchange(
    draft: Draft, trial: np.ndarray, a: Any, at: int, removed: int, b: Any, start: int, added: int
) -> float:
    """Put in `trial` the exchange of `removed` loads of route `a` for `added` loads of `b`."""
    remove(trial[0], a.truck, at, removed)
    add(trial[0], at, b.truck, start, added)
    remove(trial[1], b.truck, start, added)
    add(trial[1], start, a.truck, at, removed)
    return score_change(draft, trial[0]) + score_change(draft, trial[1])


@inner
def _describe_side(draft: Draft, route: Any, other: Any, side: Any) -> None:
    stops, fees = draft.stops, 0.0
    for at in range(min(route.count, DEPTH) + 1):
        before, across = stops[route.head + at], side.across[at]
        for start in range(min(other.count, DEPTH) + 1):
            across[start] = miles_to_stop(draft, other, before, stops[other.head + 1 + start])
        side.fees[at], holder = fees, stops[route.head + 1 + at].holder
        moves = as_int(holder == route.truck) - as_int(holder == other.truck)
        fees += draft.question.move_miles * moves


@inlined
def _relocation_miles(
    draft: Draft, route: Any, at: int, end: int, mine: Any, theirs: Any, to: int
) -> float:
    """The new legs, less that after the run, when a route only gives the loads from `at` to `end`."""
    before, after = draft.stops[route.head + at], draft.stops[route.head + 1 + end]
    closed_up = miles_to_stop(draft, route, before, after) - after.miles
    return theirs.across[to, at] + mine.across[end, to] + closed_up


@inner
def search_pair(
    draft: Draft, trial: np.ndarray, a: Any, b: Any, sides: np.ndarray, pair: Any
) -> None:
    """Keep in `pair` any exchange that scores below it."""
    mine, theirs, question = sides[0], sides[1], draft.question
    _describe_side(draft, a, b, mine)
    _describe_side(draft, b, a, theirs)
    stops, pace, in_miles = draft.stops, question.pace, 1 / question.mile_scale
    count_a, count_b = min(a.count, DEPTH), min(b.count, DEPTH)
    allowance = ALLOWANCE + TIGHTNESS_SHARE * (a.tightness + b.tightness)
    allowance += REGRET_SHARE * (a.regret + b.regret)
    for at in range(count_a, -1, -1):
        before_a, after_a = stops[a.head + at], stops[a.head + 1 + at]
        for start in range(count_b, -1, -1):
            before_b, after_b = stops[b.head + start], stops[b.head + 1 + start]
            to_b, to_a = mine.across[at, start], theirs.across[start, at]
            old, fees = after_a.miles + after_b.miles, mine.fees[at] + theirs.fees[start]
            mine.closing[at, start] = to_b + to_a - old + fees
            rest_a, rest_b = count_a - at, count_b - start
            a_takes = rest_b > 0 and before_a.free_at + to_b * pace <= after_b.latest + ROUNDING
            b_takes = rest_a > 0 and before_b.free_at + to_a * pace <= after_a.latest + ROUNDING
            runs_a, runs_b = min(rest_a, LONGEST_RUN) * b_takes, min(rest_b, LONGEST_RUN) * a_takes
            tails = max(a.count, b.count) <= DEPTH and max(rest_a, rest_b) > LONGEST_RUN
            tails = tails and (a_takes or rest_b == 0) and (b_takes or rest_a == 0)
            for length in range(runs_a + 1 + tails):
                removed = length if length <= runs_a else rest_a
                fewest = as_int(length == 0) if length <= runs_a else rest_b
                most = runs_b if length <= runs_a else rest_b
                for added in range(fewest, most + 1):
                    end_a, end_b, cost = at + removed, start + added, -old - fees
                    if removed and added:
                        cost += to_b + to_a + mine.closing[end_a, end_b]
                    else:
                        cost += mine.fees[end_a] + theirs.fees[end_b]
                        if removed:
                            cost += _relocation_miles(draft, a, at, end_a, mine, theirs, start)
                        else:
                            cost += _relocation_miles(draft, b, start, end_b, theirs, mine, at)
                    first_a, first_b = a.head + 1 + at, b.head + 1 + start
                    if (
                        cost < (pair.score + allowance) * in_miles
                        and fits(draft, a, first_a - 1, first_b, added, first_a + removed)
                        and fits(draft, b, first_b - 1, first_a, removed, first_b + added)
                    ):
                        score = score_exchange(draft, trial, a, at, removed, b, start, added)
                        keep_best(pair, score, at, removed, start, added)
