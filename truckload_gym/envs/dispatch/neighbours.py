"""A cache of nearest neighbours: an entry for each unassigned load, with its row of the observation.

A row names the load's nearest rival truck, follow-on load and feeder load. Finding those afresh
would take (trucks + loads) × loads lookups a step. Instead an entry keeps its last answers, and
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
# `follow_on` and `feeder` are slots of the cache. Each answer holds `until` a time.
ENTRY = np.dtype(
    [
        *ROW.descr,
        *[(name, "f8") for name in ("earliest", "latest", "minutes")],
        *[(name, "f4") for name in ("rival_until", "follow_on_until", "feeder_until", "padding")],
        *[(name, "u4") for name in ("origin", "destination")],
        *[(name, "i4") for name in ("load", "rival", "follow_on", "feeder")],
    ]
)
# The last decision, and how much of the day the cache has seen.
HEADER = np.dtype(
    [("asked_at", "f8")]
    + [(name, "i8") for name in ("n_entries", "asked_before", "known_seen", "unserved_seen")]
)
# When and where a truck ends its route.
ROUTE_END = np.dtype([("end_at", "f8"), ("end_place", "u4")], align=True)


class NeighbourCache(NamedTuple):
    """For a batch of days, or for one. The first `n_entries` entries are in use, in no set order."""

    header: Any
    entries: np.ndarray
    route_ends: np.ndarray
    is_cached: np.ndarray


def blank_caches(scenario: Scenario, layout: Layout, days: int, loads: int) -> NeighbourCache:
    return NeighbourCache(
        np.zeros(days, HEADER),
        np.zeros((days, loads), ENTRY),
        np.zeros((days, len(scenario.trucks)), ROUTE_END),
        np.zeros((days, loads), bool),
    )


@pasted
def cache_of(caches: NeighbourCache, row: int) -> NeighbourCache:
    return NeighbourCache(
        caches.header[row], caches.entries[row], caches.route_ends[row], caches.is_cached[row]
    )


@inlined
def scaled(value: float) -> float:
    return np.float32(min(value, BOUND))  # type: ignore[return-value]


@inlined
def entry_deadline(sim: Sim, truck: Any, entry: Any) -> float:
    """The truck's `deadline` for an entry's load, without a look at the load's own record."""
    if not sim.world.rules[0].has_shifts:
        return entry.latest
    return min(entry.latest, must_leave_at(sim, truck, entry.destination) - entry.minutes)


@inlined
def clear_cache(sim: Sim, cache: NeighbourCache) -> None:
    header = cache.header
    header.n_entries = header.asked_before = header.known_seen = header.unserved_seen = 0
    _update_route_ends(sim, cache)


@inlined
def record_choice(sim: Sim, cache: NeighbourCache, index: int) -> None:
    """The truck that was asked last has taken this load or, given NONE, waited."""
    if index == NONE:
        return
    route_end, load, slot = cache.route_ends[cache.header.asked_before], sim.loads[index], 0
    miles = miles_to(sim.world, route_end.end_place, load.origin)
    route_end.end_place = load.destination
    route_end.end_at = pickup_time(sim, cache.header.asked_at, miles, load) + load.duration
    while cache.entries[slot].load != index:
        slot += 1
    _remove_entry(cache, slot)


@inner
def _update_route_ends(sim: Sim, cache: NeighbourCache) -> None:
    for index in range(len(sim.trucks)):
        kept = cache.route_ends[index]
        kept.end_place, kept.end_at = next_free(sim, sim.trucks[index])


@inlined
def update_cache(sim: Sim, cache: NeighbourCache) -> None:
    """Bring the cache up to date for the truck being asked."""
    clock, header, entries = sim.clock, cache.header, cache.entries
    # Delays move trucks at any time, so then no kept rival can be trusted.
    stale = clock.has_delays
    if stale:
        _update_route_ends(sim, cache)
    _follow_changes(sim, cache)
    now, asked, before = np.float32(clock.now), clock.asked, header.asked_before
    # The truck that was asked last time has not been offered as a rival since it moved.
    offered, likely = before != asked and not stale, before
    from_before = sim.world.miles[cache.route_ends[before].end_place if offered else 0]
    for slot in range(header.n_entries):
        entry = entries[slot]
        nearer = offered & (np.float32(from_before[entry.origin] * PER_MILE) < entry.rival_miles)
        if (entry.rival == asked) | (now > entry.rival_until) | stale:
            floor = np.float32(0) if nearer | stale else entry.rival_miles
            likely = _find_rival(sim, cache, entry, likely, floor)
        elif nearer:
            _offer_truck(sim, cache, before, entry)
        if now > entry.follow_on_until:
            _find_follow_on(sim, entries[: header.n_entries], slot)
        if now > entry.feeder_until:
            _find_feeder(sim, entries[: header.n_entries], slot)
    header.asked_before, header.asked_at = asked, clock.now


@inlined
def _follow_changes(sim: Sim, cache: NeighbourCache) -> None:
    """Evict the loads that have expired. Add those that are new, or were handed back."""
    clock, header = sim.clock, cache.header
    if header.unserved_seen != clock.unserved:
        header.unserved_seen = clock.unserved
        for slot in range(header.n_entries - 1, -1, -1):
            if sim.loads[cache.entries[slot].load].status != OPEN:
                _remove_entry(cache, slot)
    for index in range(0 if clock.has_delays else header.known_seen, clock.n_known):
        load = sim.loads[index]
        cache.is_cached[index] &= index < header.known_seen
        if load.status == OPEN and load.truck == NONE and not cache.is_cached[index]:
            _add_entry(sim, cache.entries, header.n_entries, index)
            cache.is_cached[index] = True
            header.n_entries += 1
    header.known_seen = clock.n_known


@inlined
def _remove_entry(cache: NeighbourCache, slot: int) -> None:
    """The last entry takes its slot. Answers that named the removed one lapse."""
    entries, last = cache.entries, cache.header.n_entries - 1
    cache.is_cached[entries[slot].load], cache.header.n_entries = False, last
    entries[slot] = entries[last]
    for other in range(last):
        entry = entries[other]
        if entry.follow_on == slot:
            entry.follow_on, entry.follow_on_until = NONE, -np.inf
        elif entry.follow_on == last:
            entry.follow_on = slot
        if entry.feeder == slot:
            entry.feeder, entry.feeder_until = NONE, -np.inf
        elif entry.feeder == last:
            entry.feeder = slot


@inlined
def _add_entry(sim: Sim, entries: np.ndarray, slot: int, index: int) -> None:
    load, entry, miles = sim.loads[index], entries[slot], sim.world.miles
    entry.load, entry.origin, entry.destination = index, load.origin, load.destination
    entry.earliest, entry.latest, entry.minutes = load.earliest, load.latest, load.duration
    origin, destination = sim.world.sites[load.origin], sim.world.sites[load.destination]
    entry.present, entry.duration = 1, scaled(load.duration * PER_MINUTE)
    entry.from_yard, entry.to_yard = origin.is_yard, destination.is_yard
    entry.origin_yard_miles = scaled(origin.yard_miles * PER_MILE)
    entry.destination_yard_miles = scaled(destination.yard_miles * PER_MILE)
    entry.rival = entry.follow_on = entry.feeder = NONE
    entry.rival_miles, entry.follow_on_miles, entry.feeder_miles = 0, FAR, FAR
    entry.rival_until, entry.follow_on_until, entry.feeder_until = -np.inf, np.inf, np.inf
    from_here, to_here = miles[load.destination], miles[:, load.origin]
    for other in range(slot):
        _offer_pair(sim, entries, slot, other, from_here[entries[other].origin])
        _offer_pair(sim, entries, other, slot, to_here[entries[other].destination])


@inlined
def _offer_pair(sim: Sim, entries: np.ndarray, one: int, following: int, miles: float) -> None:
    first, second, shown = entries[one], entries[following], np.float32(miles * PER_MILE)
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
def _find_follow_on(sim: Sim, entries: np.ndarray, slot: int) -> None:
    entry, best, least, lasts = entries[slot], NONE, FAR / PER_MILE, np.inf
    from_here = sim.world.miles[entry.destination]
    for other in range(len(entries)):
        miles = from_here[entries[other].origin]
        if miles < least and other != slot:
            until = _pairs_until(sim, entry, entries[other], miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= entry.follow_on_miles:
                    break
    entry.follow_on, entry.follow_on_miles, entry.follow_on_until = best, least * PER_MILE, lasts


@inlined
def _find_feeder(sim: Sim, entries: np.ndarray, slot: int) -> None:
    entry, best, least, lasts = entries[slot], NONE, FAR / PER_MILE, np.inf
    to_here = sim.world.miles[:, entry.origin]
    for other in range(len(entries)):
        miles = to_here[entries[other].destination]
        if miles < least and other != slot:
            until = _pairs_until(sim, entries[other], entry, miles)
            if np.float32(sim.clock.now) <= until:
                best, least, lasts = other, miles, until
                if np.float32(miles * PER_MILE) <= entry.feeder_miles:
                    break
    entry.feeder, entry.feeder_miles, entry.feeder_until = best, least * PER_MILE, lasts


@inlined
def _offer_truck(sim: Sim, cache: NeighbourCache, index: int, entry: Any) -> None:
    truck = cache.route_ends[index]
    miles = miles_to(sim.world, truck.end_place, as_int(entry.origin))
    if np.float32(miles * PER_MILE) < entry.rival_miles:
        drive, ready = miles * sim.world.rules[0].minutes_per_mile, max(truck.end_at, sim.clock.now)
        if ready > entry.latest - drive:
            return
        latest = entry_deadline(sim, sim.trucks[index], entry)
        if (ready <= latest - drive) & (entry.earliest <= latest):
            entry.rival, entry.rival_miles, entry.rival_until = (
                index,
                miles * PER_MILE,
                latest - drive,
            )


@inlined
def _find_rival(sim: Sim, cache: NeighbourCache, entry: Any, likely: int, floor: np.float32) -> int:
    """No truck is nearer than `floor`. Loads often share a rival, so the last one found goes first."""
    entry.rival, entry.rival_miles, entry.rival_until = NONE, FAR, np.inf
    asked = sim.clock.asked
    if likely != asked:
        _offer_truck(sim, cache, likely, entry)
    for truck in range(len(sim.trucks)):
        if entry.rival_miles <= floor:
            return likely if entry.rival == NONE else entry.rival
        if truck != asked:
            _offer_truck(sim, cache, truck, entry)
    return likely
