"""Cyclic exchanges (Thompson and Psaraftis, 1993): each of several trucks gives up a run of loads,
and takes the next truck's in its place. A run has up to two loads, or is a whole tail.

A beam search builds them one truck at a time, from each leg that has some regret. It goes by
reduced miles: a leg's miles, less the assignment's duals at its two ends. Around a cycle the duals
cancel, so the sum is the change in miles. On the way, they tell which open paths are promising.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted
from truckload_gym.envs.revise.records import LONGEST_RUN, MOST_TRUCKS, Draft, Rows
from truckload_gym.envs.revise.screening.changing import LEAST_GAIN
from truckload_gym.envs.revise.screening.rows import add, offer, remove, score_change
from truckload_gym.envs.revise.stops import fits, miles_to_stop
from truckload_gym.simulator.records import NONE

WIDTH = 8
# In scaled miles: the least regret of a leg that a search starts from; the most that an open path
# may cost; and how far a cycle's miles may exceed the best score so far, for it to be scored.
LEAST_REGRET, MOST_COST, ALLOWANCE = 1.0, 1.0, 2.0
_LENGTHS = LONGEST_RUN + 2  # From none to the longest run, and the tail.

# `length` loads that follow the stop `before`. `saving` is the reduced miles of the legs to and
# from them, less the price of moving them.
RUN = np.dtype([*[(name, "i4") for name in ("truck", "before", "length")], ("saving", "f8")])
# Each run but the first takes the place of the one before. `cost` is the reduced miles so far.
PATH = np.dtype([("cost", "f8"), ("size", "i8"), ("runs", "i4", MOST_TRUCKS)])


class Beam(NamedTuple):
    """Room for the search: all runs, in the order of the stops; two levels of paths; the best cycle."""

    runs: np.ndarray
    paths: np.ndarray
    best: np.ndarray


@pasted
def blank_beam(loads_and_trucks: int) -> Beam:
    runs = np.empty(_LENGTHS * loads_and_trucks, RUN)
    return Beam(runs, np.empty((2, WIDTH), PATH), np.empty(1, PATH))


@inner
def screen_cycles(draft: Draft, rows: Rows, beam: Beam, trucks: np.ndarray) -> None:
    """Offer the best cycle from each leg of a stale route. One that has a cycle stays stale."""
    question, best = draft.question, beam.best[0]
    runs, least = beam.runs[: _list_runs(draft, beam.runs)], LEAST_REGRET / question.mile_scale
    truck, is_stale = NONE, False
    for start in range(len(runs)):
        leg = runs[start]
        if leg.truck != truck:
            truck = leg.truck
            is_stale, trucks[truck].stale = trucks[truck].stale, False
        if is_stale and leg.length == 0 and leg.saving >= least + question.move_miles:
            _search_from(draft, rows.trial, runs, beam.paths, best, start)
            if best.size:
                score = _score(draft, rows.trial, runs, best)
                offer(question, rows, as_int(best.size), score, 0.0, as_int(NONE))
                trucks[truck].stale = True


@inlined
def _reduced(draft: Draft, route: Any, before: Any, stop: Any) -> float:
    return miles_to_stop(draft, route, before, stop) - before.delivery - stop.pickup


@inlined
def _legs(draft: Draft, place: Any, run: Any) -> float:
    """The reduced miles of the legs that join a run to another's place."""
    route, stops = draft.routes[place.truck], draft.stops
    before, after = stops[place.before], stops[place.before + place.length + 1]
    if run.length == 0:
        return _reduced(draft, route, before, after)
    first, last = stops[run.before + 1], stops[run.before + run.length]
    return _reduced(draft, route, before, first) + _reduced(draft, route, last, after)


@inlined
def _fits(draft: Draft, place: Any, run: Any) -> bool:
    route, before, added = draft.routes[place.truck], as_int(place.before), as_int(run.length)
    after = before + place.length + 1
    return place.length + added > 0 and fits(draft, route, before, run.before + 1, added, after)


@inner
def _list_runs(draft: Draft, runs: np.ndarray) -> int:
    """It also gives each stop its duals, which are zero for a load that the assignment lacks."""
    count, stops = 0, draft.stops
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        stops[route.head].delivery = draft.duals[truck].delivery
        stops[route.head + route.count + 1].pickup = 0.0
        for index in range(route.head + 1, route.head + route.count + 1):
            dual, stop = draft.duals[len(draft.routes) + stops[index].load], stops[index]
            stop.pickup, stop.delivery = dual.pickup * dual.is_set, dual.delivery * dual.is_set
        for at in range(route.count + 1):
            for length in range(min(route.count - at + 1, _LENGTHS)):
                run, count = runs[count], count + 1
                run.truck, run.before = truck, route.head + at
                run.length = length if length <= LONGEST_RUN else route.count - at
                run.saving = _legs(draft, run, run)
                for index in range(run.before + 1, run.before + 1 + run.length):
                    run.saving -= draft.question.move_miles * (stops[index].holder == truck)
    return count


@inner
def _search_from(
    draft: Draft, trial: np.ndarray, runs: np.ndarray, paths: np.ndarray, best: Any, start: int
) -> None:
    """Keep in `best` the lowest score of the cycles that break the leg `runs[start]`."""
    count, leg = 0, runs[start]
    best.cost, best.size = -LEAST_GAIN, 0
    for index in range(max(0, start - LONGEST_RUN * _LENGTHS), min(start + _LENGTHS, len(runs))):
        run = runs[index]
        if leg.before - run.before in (0, as_int(run.length)):
            path, count = paths[0, count], count + 1
            path.cost, path.size, path.runs[0] = -run.saving, 1, index
    for level in range(MOST_TRUCKS - 1):
        kept, longer = as_int(0), paths[(level + 1) % 2]
        for index in range(count):
            kept = _extend(draft, trial, runs, paths[level % 2, index], longer, kept, best)
        count = kept


@inner
def _extend(
    draft: Draft,
    trial: np.ndarray,
    runs: np.ndarray,
    path: Any,
    longer: np.ndarray,
    kept: int,
    best: Any,
) -> int:
    """Try every run of another truck in the path's open place. Returns how many `longer` now has."""
    question, stops, size = draft.question, draft.stops, path.size
    place, first = runs[path.runs[size - 1]], runs[path.runs[0]]
    route, before = draft.routes[place.truck], stops[place.before]
    after = stops[place.before + place.length + 1]
    limit = MOST_COST / question.mile_scale - path.cost
    closed_up = _reduced(draft, route, before, after) if place.length else np.inf
    is_last, end = size + 1 == MOST_TRUCKS, 0
    for truck in range(len(draft.routes)):
        other, is_on_path = draft.routes[truck], False
        for part in range(size):
            is_on_path |= runs[path.runs[part]].truck == truck
        for at in range(other.count + 1):
            begin, end = end, end + min(other.count - at + 1, _LENGTHS)
            if is_on_path:
                continue
            stop, leading = stops[other.head + at + 1], np.inf
            if (
                at < other.count
                and before.free_at <= stop.latest
                and stop.earliest <= after.last_start
            ):
                leading = _reduced(draft, route, before, stop)
            for index in range(begin + (closed_up >= limit), end if leading < limit else begin + 1):
                run, legs = runs[index], closed_up
                if run.length:
                    legs = leading + _reduced(draft, route, stops[run.before + run.length], after)
                if legs >= limit:
                    continue
                cost = path.cost + legs - run.saving
                goes_on = not is_last and (kept < len(longer) or cost < longer[kept - 1].cost)
                closes = size > 1 and (
                    (cost + _legs(draft, run, first)) * question.mile_scale < best.cost + ALLOWANCE
                )
                if (goes_on or closes) and _fits(draft, place, run):
                    path.runs[size], path.size = index, size + 1
                    if closes and _fits(draft, run, first):
                        _keep_if_best(draft, trial, runs, path, best)
                    if goes_on:
                        kept = _keep(longer, kept, path, cost)
                    path.size = size
    return kept


@inner
def _keep(paths: np.ndarray, count: int, path: Any, cost: float) -> int:
    """Put a path among the cheapest, unless one has the same two ends. Returns their number."""
    last = path.size - 1
    for index in range(count):
        if paths[index].runs[last] == path.runs[last] and paths[index].runs[0] == path.runs[0]:
            return count
    index = min(count, len(paths) - 1)
    while index and paths[index - 1].cost > cost:
        paths[index], index = paths[index - 1], index - 1
    paths[index] = path
    paths[index].cost = cost
    return min(count + 1, len(paths))


@inner
def _keep_if_best(draft: Draft, trial: np.ndarray, runs: np.ndarray, cycle: Any, best: Any) -> None:
    score = _score(draft, trial, runs, cycle)
    if score < best.cost:
        best.cost, best.size = score, cycle.size
        for part in range(cycle.size):
            best.runs[part] = cycle.runs[part]


@inner
def _score(draft: Draft, trial: np.ndarray, runs: np.ndarray, cycle: Any) -> float:
    """Put a cycle's splices in `trial`, and return what they add to the score.

    They begin at its lowest truck, so that it scores exactly alike from whichever leg it was found.
    """
    score, lowest = 0.0, 0
    for part in range(cycle.size):
        lowest = part if cycle.runs[part] < cycle.runs[lowest] else lowest
    for part in range(cycle.size):
        place = runs[cycle.runs[(lowest + part) % cycle.size]]
        run = runs[cycle.runs[(lowest + part + 1) % cycle.size]]
        at = place.before - draft.routes[place.truck].head
        remove(trial[part], place.truck, at, place.length)
        add(trial[part], at, run.truck, run.before - draft.routes[run.truck].head, run.length)
        score += score_change(draft, trial[part])
    return score
