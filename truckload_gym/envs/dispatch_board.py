"""The board: one card for each unassigned load, holding its row of the observation.

A row names the load's nearest rival truck, follow-on load and feeder load. Finding those afresh
would take (trucks + loads) × loads lookups a step. Instead a card keeps its last answers, and
replaces one only when it lapses or something better turns up. Time alone never improves one, so
the search for a replacement ends at the first that is as near as the one that lapsed.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, pasted
from truckload_gym.envs.layout import BOUND, PER_MILE, PER_MINUTE, features
from truckload_gym.simulator.records import NONE, OPEN, Sim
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


@pasted
def board_of(sim: Sim) -> np.ndarray:
    """Room for a card per load. The first `n_cards` are in use, in no particular order."""
    return sim.notes.view(CARD)


@inlined
def scaled(value: float) -> float:
    return np.float32(min(value, BOUND))  # type: ignore[return-value]


@inlined
def refresh_board(sim: Sim) -> None:
    """Make the board true for the truck being asked."""
    clock, board, world = sim.clock, board_of(sim), sim.world
    _follow_changes(sim, board)
    now, asked, before = np.float32(clock.now), clock.asked, clock.asked_before
    # Delays move trucks at any time, so then no kept rival can be trusted.
    stale, likely = clock.has_delays, before
    # The truck that was asked last time has not been offered as a rival since it moved.
    offered = before != asked and not stale
    from_before = world.miles[sim.trucks[before].end_place if offered else 0]
    for place in range(clock.n_cards):
        card = board[place]
        nearer = offered & (np.float32(from_before[card.origin] * PER_MILE) < card.rival_miles)
        if (card.rival == asked) | (now > card.rival_until) | stale:
            floor = np.float32(0) if nearer | stale else card.rival_miles
            likely = _find_rival(sim, card, likely, floor)
        elif nearer:
            _offer_truck(sim, before, card)
        if now > card.follow_on_until:
            _find_follow_on(sim, board, place)
        if now > card.feeder_until:
            _find_feeder(sim, board, place)
    clock.asked_before = asked


@inlined
def _follow_changes(sim: Sim, board: np.ndarray) -> None:
    """Take off the loads that have expired. Put on those that are new, or were handed back."""
    clock = sim.clock
    if clock.unserved_seen != clock.unserved:
        clock.unserved_seen = clock.unserved
        for place in range(clock.n_cards - 1, -1, -1):
            if sim.loads[board[place].load].status != OPEN:
                remove_card(sim, place)
    for index in range(0 if clock.has_delays else clock.known_seen, clock.n_known):
        load = sim.loads[index]
        if load.status == OPEN and load.truck == NONE and not load.on_board:
            _add_card(sim, board, index)
    clock.known_seen = clock.n_known


@inlined
def remove_card(sim: Sim, place: int) -> None:
    """The last card takes its place. Answers that named the removed one lapse."""
    board, last = board_of(sim), sim.clock.n_cards - 1
    sim.loads[board[place].load].on_board, sim.clock.n_cards = False, last
    board[place] = board[last]
    for other in range(last):
        card = board[other]
        if card.follow_on == place:
            card.follow_on, card.follow_on_until = NONE, -np.inf
        elif card.follow_on == last:
            card.follow_on = place
        if card.feeder == place:
            card.feeder, card.feeder_until = NONE, -np.inf
        elif card.feeder == last:
            card.feeder = place


@inlined
def _add_card(sim: Sim, board: np.ndarray, index: int) -> None:
    load, place, miles = sim.loads[index], sim.clock.n_cards, sim.world.miles
    card, load.on_board = board[place], True
    sim.clock.n_cards += 1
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
        _offer_pair(sim, board, place, other, from_here[board[other].origin])
        _offer_pair(sim, board, other, place, to_here[board[other].destination])


@inlined
def _offer_pair(sim: Sim, board: np.ndarray, one: int, following: int, miles: float) -> None:
    first, second, shown = board[one], board[following], np.float32(miles * PER_MILE)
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
def _find_follow_on(sim: Sim, board: np.ndarray, place: int) -> None:
    card, best, least, lasts = board[place], NONE, FAR / PER_MILE, np.inf
    from_here = sim.world.miles[card.destination]
    for other in range(sim.clock.n_cards):
        miles = from_here[board[other].origin]
        if miles < least and other != place:
            until = _pairs_until(sim, card, board[other], miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= card.follow_on_miles:
                    break
    card.follow_on, card.follow_on_miles, card.follow_on_until = best, least * PER_MILE, lasts


@inlined
def _find_feeder(sim: Sim, board: np.ndarray, place: int) -> None:
    card, best, least, lasts = board[place], NONE, FAR / PER_MILE, np.inf
    to_here = sim.world.miles[:, card.origin]
    for other in range(sim.clock.n_cards):
        miles = to_here[board[other].destination]
        if miles < least and other != place:
            until = _pairs_until(sim, board[other], card, miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= card.feeder_miles:
                    break
    card.feeder, card.feeder_miles, card.feeder_until = best, least * PER_MILE, lasts


@inlined
def _offer_truck(sim: Sim, index: int, card: Any) -> None:
    truck = sim.trucks[index]
    miles = miles_to(sim.world, truck.end_place, as_int(card.origin))
    if np.float32(miles * PER_MILE) < card.rival_miles:
        until = card.latest - miles * sim.world.rules[0].minutes_per_mile
        if max(truck.end_at, sim.clock.now) <= until:
            card.rival, card.rival_miles, card.rival_until = index, miles * PER_MILE, until


@inlined
def _find_rival(sim: Sim, card: Any, likely: int, floor: np.float32) -> int:
    """No truck is nearer than `floor`. Loads often share a rival, so the last one found goes first."""
    card.rival, card.rival_miles, card.rival_until = NONE, FAR, np.inf
    asked = sim.clock.asked
    if likely != asked:
        _offer_truck(sim, likely, card)
    for truck in range(len(sim.trucks)):
        if card.rival_miles <= floor:
            return likely if card.rival == NONE else card.rival
        if truck != asked:
            _offer_truck(sim, truck, card)
    return likely
