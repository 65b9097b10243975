"""Screening the answers to "where does this load go?". The load is `draft.stops[0]`."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.envs.revise.draft import stake_of
from truckload_gym.envs.revise.records import LONGEST_RUN, Draft, Rows
from truckload_gym.envs.revise.screening.rows import add, cutoff, offer, remove, score_change
from truckload_gym.envs.revise.stops import fits, miles_to_load, miles_to_stop
from truckload_gym.simulator.records import NONE, Sim

# A run of loads whose leaving makes room for another at position `to`, and what that adds.
EJECTION = np.dtype([("score", "f8"), *[(name, "i4") for name in ("truck", "at", "removed", "to")]])

# The search widens as the best edit so far gets dearer, in scaled miles: first the load may stand
# beside the place of the run that it ejects, and then chains of three trucks are tried.
# Each threshold is so many miles, and so many prices of a move.
WIDER_FROM, CHAINS_FROM = (5.0, 2.0), (10.0, 5.0)
# How many of the best ejections are followed up: alone, at the start of a chain, and within one.
PASSES, CHAIN_STARTS, CHAIN_LINKS = 4, 4, 6
ALLOWANCE = 1.0  # Scaled miles by which an insertion's score is taken to undercut its miles.


@inner
def screen_placements(sim: Sim, draft: Draft, rows: Rows, ejections: np.ndarray) -> None:
    """`ejections` is room for two lists."""
    question, splice = draft.question, rows.trial[0]
    price, none = -stake_of(sim, question, as_int(draft.stops[0].load)), as_int(NONE)
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        for to in range(route.count + 1):
            if fits(draft, route, route.head + to, as_int(0), as_int(1), route.head + to + 1):
                remove(splice, truck, 0, 0)
                add(splice, to, NONE, 0, 1)
                offer(question, rows, as_int(1), score_change(draft, splice), price, none)
    reach = as_int(_best_exceeds(question, rows, WIDER_FROM))
    found = ejections[0, : _find_ejections(draft, splice, none, as_int(0), reach, ejections[0])]
    for index in range(len(found)):
        if index < PASSES or question.n_rows == 0:
            _eject(splice, found[index], none, as_int(0))
            _pass_on(draft, rows, as_int(1), found[index].score, price)
    if _best_exceeds(question, rows, CHAINS_FROM):
        _screen_chains(draft, rows, found, ejections[1], price)
    for index in range(len(found)):
        if found[index].removed == 1:
            _eject(splice, found[index], none, as_int(0))
            dropped = as_int(draft.stops[draft.routes[splice.truck].head + 1 + splice.at].load)
            lost = stake_of(sim, question, dropped)
            offer(question, rows, as_int(1), found[index].score, price + lost, dropped)


@inlined
def _best_exceeds(question: Any, rows: Rows, threshold: tuple[float, float]) -> bool:
    limit = threshold[0] + threshold[1] * question.move_miles * question.mile_scale
    return question.n_rows == 0 or rows.edits[0].score > limit


@inlined
def _eject(splice: Any, ejection: Any, source: int, start: int) -> None:
    remove(splice, ejection.truck, ejection.at, ejection.removed)
    add(splice, ejection.to, source, start, 1)


@inner
def _find_ejections(
    draft: Draft, splice: Any, source: int, start: int, reach: int, found: np.ndarray
) -> int:
    """List the runs whose leaving lets another truck take a load, best first. Returns how many.

    The load takes the run's position, or one within `reach` of it.
    """
    first = 0 if source == NONE else draft.routes[source].head + 1 + start
    count, latest = 0, draft.stops[first].latest + ROUNDING
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        if truck == source or draft.stops[route.head].free_at > latest:
            continue
        home = route.head + route.count + 1
        for at in range(route.count):
            for removed in range(1, min(LONGEST_RUN, route.count - at) + 1):
                best, best_to = np.inf, 0
                remove(splice, truck, at, removed)
                for to in range(max(0, at - reach), min(at + reach, route.count - removed) + 1):
                    after = route.head + at + removed + 1 if to == at else home
                    if fits(draft, route, route.head + min(to, at), first, as_int(1), after):
                        add(splice, to, source, start, 1)
                        score = score_change(draft, splice)
                        if score < best:
                            best, best_to = score, to
                if best < np.inf:
                    place = count
                    while place and found[place - 1].score > best:
                        found[place], place = found[place - 1], place - 1
                    ejection, count = found[place], count + 1
                    ejection.score, ejection.truck, ejection.to = best, truck, best_to
                    ejection.at, ejection.removed = at, removed
    return count


@inner
def _pass_on(draft: Draft, rows: Rows, changed: int, score: float, price: float) -> None:
    """Offer the best truck for the run that the last of the `changed` routes gives up."""
    giver, splice, question = rows.trial[changed - 1], rows.trial[changed], draft.question
    first, added = draft.routes[giver.truck].head + 1 + giver.at, as_int(giver.removed)
    opening, closing = draft.stops[first], draft.stops[first + added - 1]
    best, taker, best_to, within = cutoff(question, rows) - price - score, NONE, 0, 0.0
    for index in range(first + 1, first + added):
        within += draft.stops[index].miles
    for truck in range(len(draft.routes)):
        route = draft.routes[truck]
        if truck in (giver.truck, rows.trial[0].truck):
            continue
        for to in range(route.count + 1):
            before, after = draft.stops[route.head + to], draft.stops[route.head + to + 1]
            if before.free_at > opening.latest + ROUNDING:
                break
            detour = miles_to_load(draft, before, opening) + within - after.miles
            detour += miles_to_stop(draft, route, closing, after)
            if detour * question.mile_scale - ALLOWANCE < best and fits(
                draft, route, route.head + to, first, added, route.head + to + 1
            ):
                remove(splice, truck, 0, 0)
                add(splice, to, giver.truck, giver.at, added)
                change = score_change(draft, splice)
                if change < best:
                    best, taker, best_to = change, truck, to
    if taker != NONE:
        remove(splice, taker, 0, 0)
        add(splice, best_to, giver.truck, giver.at, added)
        offer(question, rows, changed + 1, score + best, price, as_int(NONE))


@inner
def _screen_chains(
    draft: Draft, rows: Rows, found: np.ndarray, links: np.ndarray, price: float
) -> None:
    """Ejection chains: the load displaces one, which displaces a run of a second truck to a third."""
    tried = 0
    for index in range(len(found)):
        ejection = found[index]
        if ejection.removed == 1 and tried < CHAIN_STARTS:
            tried, source, start = tried + 1, as_int(ejection.truck), as_int(ejection.at)
            count = _find_ejections(draft, rows.trial[1], source, start, as_int(1), links)
            _eject(rows.trial[0], ejection, as_int(NONE), as_int(0))
            for link in range(min(count, CHAIN_LINKS)):
                _eject(rows.trial[1], links[link], source, start)
                _pass_on(draft, rows, as_int(2), ejection.score + links[link].score, price)
