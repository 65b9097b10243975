"""The board: one card for each unassigned load, holding its row of the observation.

A row names the load's nearest rival truck, follow-on load and feeder load. Finding those afresh
would take (trucks + loads) × loads lookups a step. Instead a card keeps its last answers, and
replaces one only when it lapses or something better turns up. Time alone never improves one, so
the search for a replacement ends at the first that is as near as the one that lapsed.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.dispatch.next_free import next_free
from truckload_gym.envs.layout import BOUND, PER_MILE, PER_MINUTE, Layout, features
from truckload_gym.simulator.records import NONE, OPEN, Sim
from truckload_gym.simulator.routes import pickup_time
from truckload_gym.simulator.shifts import must_leave_at
from truckload_gym.simulator.travel import miles_to

FAR = np.float32(60 * PER_MILE)  # Shown where there is no nearer truck or load.
LONGEST_WAIT = 30.0  # One load cannot follow another if the truck would have to wait longer.

ROW = features(
    """present empty_miles wait slack duration from_yard to_yard
    origin_yard_miles destination_yard_miles rival_miles follow_on_miles feeder_miles
    follow_on_wait follow_on_slack follow_on_rival_miles follow_on_feeder_miles"""
)
# `follow_on` and `feeder` are places on the board. Each answer holds `until` a time.
CARD = np.dtype(
    [
        *ROW.descr,
        *[(name, "f8") for name in ("earliest", "latest", "minutes")],
        *[(name, "f4") for name in ("rival_until", "follow_on_until", "feeder_until", "padding")],
        *[(name, "u4") for name in ("origin", "destination")],
        *[(name, "i4") for name in ("load", "rival", "follow_on", "feeder")],
    ]
)
# The last decision, and how much of the day the board has seen.
TALLY = np.dtype(
    [("asked_at", "f8")]
    + [(name, "i8") for name in ("n_cards", "asked_before", "known_seen", "unserved_seen")]
)
# When and where a truck ends its route.
OUTLOOK = np.dtype([("end_at", "f8"), ("end_place", "u4")], align=True)


class Board(NamedTuple):
    """For a batch of days, or for one. The first `n_cards` cards are in use, in no set order."""

    tally: Any
    cards: np.ndarray
    outlooks: np.ndarray
    has_card: np.ndarray


def blank_boards(scenario: Scenario, layout: Layout, days: int, loads: int) -> Board:
    return Board(
        np.zeros(days, TALLY),
        np.zeros((days, loads), CARD),
        np.zeros((days, len(scenario.trucks)), OUTLOOK),
        np.zeros((days, loads), bool),
    )


@pasted
def board_of(boards: Board, row: int) -> Board:
    return Board(boards.tally[row], boards.cards[row], boards.outlooks[row], boards.has_card[row])


@inlined
def scaled(value: float) -> float:
    return np.float32(min(value, BOUND))  # type: ignore[return-value]


@inlined
def card_deadline(sim: Sim, truck: Any, card: Any) -> float:
    """The truck's `deadline` for a card's load, without a look at the load's own record."""
    if not sim.world.rules[0].has_shifts:
        return card.latest
    return min(card.latest, must_leave_at(sim, truck, card.destination) - card.minutes)


@inlined
def clear_board(sim: Sim, board: Board) -> None:
    tally = board.tally
    tally.n_cards = tally.asked_before = tally.known_seen = tally.unserved_seen = 0
    _update_outlooks(sim, board)


@inlined
def note_choice(sim: Sim, board: Board, index: int) -> None:
    """The truck that was asked last has taken this load or, given NONE, waited."""
    if index == NONE:
        return
    outlook, load, place = board.outlooks[board.tally.asked_before], sim.loads[index], 0
    miles = miles_to(sim.world, outlook.end_place, load.origin)
    outlook.end_place = load.destination
    outlook.end_at = pickup_time(sim, board.tally.asked_at, miles, load) + load.duration
    while board.cards[place].load != index:
        place += 1
    _remove_card(board, place)


@inner
def _update_outlooks(sim: Sim, board: Board) -> None:
    for index in range(len(sim.trucks)):
        kept = board.outlooks[index]
        kept.end_place, kept.end_at = next_free(sim, sim.trucks[index])


@inlined
def refresh_board(sim: Sim, board: Board) -> None:
    """Make the board true for the truck being asked."""
    clock, tally, cards = sim.clock, board.tally, board.cards
    # Delays move trucks at any time, so then no kept rival can be trusted.
    stale = clock.has_delays
    if stale:
        _update_outlooks(sim, board)
    _follow_changes(sim, board)
    now, asked, before = np.float32(clock.now), clock.asked, tally.asked_before
    # The truck that was asked last time has not been offered as a rival since it moved.
    offered, likely = before != asked and not stale, before
    from_before = sim.world.miles[board.outlooks[before].end_place if offered else 0]
    for place in range(tally.n_cards):
        card = cards[place]
        nearer = offered & (np.float32(from_before[card.origin] * PER_MILE) < card.rival_miles)
        if (card.rival == asked) | (now > card.rival_until) | stale:
            floor = np.float32(0) if nearer | stale else card.rival_miles
            likely = _find_rival(sim, board, card, likely, floor)
        elif nearer:
            _offer_truck(sim, board, before, card)
        if now > card.follow_on_until:
            _find_follow_on(sim, cards[: tally.n_cards], place)
        if now > card.feeder_until:
            _find_feeder(sim, cards[: tally.n_cards], place)
    tally.asked_before, tally.asked_at = asked, clock.now


@inlined
def _follow_changes(sim: Sim, board: Board) -> None:
    """Take off the loads that have expired. Put on those that are new, or were handed back."""
    clock, tally = sim.clock, board.tally
    if tally.unserved_seen != clock.unserved:
        tally.unserved_seen = clock.unserved
        for place in range(tally.n_cards - 1, -1, -1):
            if sim.loads[board.cards[place].load].status != OPEN:
                _remove_card(board, place)
    for index in range(0 if clock.has_delays else tally.known_seen, clock.n_known):
        load = sim.loads[index]
        board.has_card[index] &= index < tally.known_seen
        if load.status == OPEN and load.truck == NONE and not board.has_card[index]:
            _add_card(sim, board.cards, tally.n_cards, index)
            board.has_card[index] = True
            tally.n_cards += 1
    tally.known_seen = clock.n_known


@inlined
def _remove_card(board: Board, place: int) -> None:
    """The last card takes its place. Answers that named the removed one lapse."""
    cards, last = board.cards, board.tally.n_cards - 1
    board.has_card[cards[place].load], board.tally.n_cards = False, last
    cards[place] = cards[last]
    for other in range(last):
        card = cards[other]
        if card.follow_on == place:
            card.follow_on, card.follow_on_until = NONE, -np.inf
        elif card.follow_on == last:
            card.follow_on = place
        if card.feeder == place:
            card.feeder, card.feeder_until = NONE, -np.inf
        elif card.feeder == last:
            card.feeder = place


@inlined
def _add_card(sim: Sim, cards: np.ndarray, place: int, index: int) -> None:
    load, card, miles = sim.loads[index], cards[place], sim.world.miles
    card.load, card.origin, card.destination = index, load.origin, load.destination
    card.earliest, card.latest, card.minutes = load.earliest, load.latest, load.duration
    origin, destination = sim.world.sites[load.origin], sim.world.sites[load.destination]
    card.present, card.duration = 1, scaled(load.duration * PER_MINUTE)
    card.from_yard, card.to_yard = origin.is_yard, destination.is_yard
    card.origin_yard_miles = scaled(origin.yard_miles * PER_MILE)
    card.destination_yard_miles = scaled(destination.yard_miles * PER_MILE)
    card.rival = card.follow_on = card.feeder = NONE
    card.rival_miles, card.follow_on_miles, card.feeder_miles = 0, FAR, FAR
    card.rival_until, card.follow_on_until, card.feeder_until = -np.inf, np.inf, np.inf
    from_here, to_here = miles[load.destination], miles[:, load.origin]
    for other in range(place):
        _offer_pair(sim, cards, place, other, from_here[cards[other].origin])
        _offer_pair(sim, cards, other, place, to_here[cards[other].destination])


@inlined
def _offer_pair(sim: Sim, cards: np.ndarray, one: int, following: int, miles: float) -> None:
    first, second, shown = cards[one], cards[following], np.float32(miles * PER_MILE)
    if (shown < first.follow_on_miles) | (shown < second.feeder_miles):
        until = _pairs_until(sim, first, second, miles)
        if np.float32(sim.clock.now) <= until:
            if shown < first.follow_on_miles:
                first.follow_on, first.follow_on_miles, first.follow_on_until = (
                    following,
                    shown,
                    until,
                )
            if shown < second.feeder_miles:
                second.feeder, second.feeder_miles, second.feeder_until = one, shown, until


@inlined
def _pairs_until(sim: Sim, first: Any, second: Any, miles: float) -> float:
    """The last time at which the first load can be picked up with the second to follow."""
    gap = first.minutes + miles * sim.world.rules[0].minutes_per_mile
    until = min(first.latest, second.latest - gap)
    possible = (first.earliest <= until) & (second.earliest <= first.latest + gap + LONGEST_WAIT)
    return np.float32(until if possible else -np.inf)  # type: ignore[return-value]


@inlined
def _find_follow_on(sim: Sim, cards: np.ndarray, place: int) -> None:
    card, best, least, lasts = cards[place], NONE, FAR / PER_MILE, np.inf
    from_here = sim.world.miles[card.destination]
    for other in range(len(cards)):
        miles = from_here[cards[other].origin]
        if miles < least and other != place:
            until = _pairs_until(sim, card, cards[other], miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= card.follow_on_miles:
                    break
    card.follow_on, card.follow_on_miles, card.follow_on_until = best, least * PER_MILE, lasts


@inlined
def _find_feeder(sim: Sim, cards: np.ndarray, place: int) -> None:
    card, best, least, lasts = cards[place], NONE, FAR / PER_MILE, np.inf
    to_here = sim.world.miles[:, card.origin]
    for other in range(len(cards)):
        miles = to_here[cards[other].destination]
        if miles < least and other != place:
            until = _pairs_until(sim, cards[other], card, miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= card.feeder_miles:
                    break
    card.feeder, card.feeder_miles, card.feeder_until = best, least * PER_MILE, lasts


@inlined
def _offer_truck(sim: Sim, board: Board, index: int, card: Any) -> None:
    truck = board.outlooks[index]
    miles = miles_to(sim.world, truck.end_place, as_int(card.origin))
    if np.float32(miles * PER_MILE) < card.rival_miles:
        drive, ready = miles * sim.world.rules[0].minutes_per_mile, max(truck.end_at, sim.clock.now)
        if ready > card.latest - drive:
            return
        latest = card_deadline(sim, sim.trucks[index], card)
        if (ready <= latest - drive) & (card.earliest <= latest):
            card.rival, card.rival_miles, card.rival_until = index, miles * PER_MILE, latest - drive


@inlined
def _find_rival(sim: Sim, board: Board, card: Any, likely: int, floor: np.float32) -> int:
    """No truck is nearer than `floor`. Loads often share a rival, so the last one found goes first."""
    card.rival, card.rival_miles, card.rival_until = NONE, FAR, np.inf
    asked = sim.clock.asked
    if likely != asked:
        _offer_truck(sim, board, likely, card)
    for truck in range(len(sim.trucks)):
        if card.rival_miles <= floor:
            return likely if card.rival == NONE else card.rival
        if truck != asked:
            _offer_truck(sim, board, truck, card)
    return likely
