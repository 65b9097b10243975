"""Trucks' routes: where each truck can start from, changing a route, and diversion."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.simulator.records import (
    ARRIVED,
    EMPTY,
    GRACE,
    HANDLING,
    IDLE,
    NONE,
    STOPPING,
    Sim,
)
from truckload_gym.simulator.shifts import home_miles, may_take
from truckload_gym.simulator.travel import link_exit, miles_to, next_milepost


@inlined
def locate(sim: Sim, truck: Any) -> None:
    """Bring `free_place` and `free_at` up to now, from estimates alone."""
    if truck.status == EMPTY:
        _pass_mileposts(sim, truck)
    elif truck.status == HANDLING:
        # Handling that overruns may end at any moment, but the drive is still to come.
        load = sim.loads[truck.load]
        overrun = sim.clock.now - (truck.since + load.handling)
        truck.free_at = truck.since + load.duration + (overrun if overrun > GRACE else 0.0)
    truck.free_at = max(truck.free_at, sim.clock.now)


@inner
def _pass_mileposts(sim: Sim, truck: Any) -> float:
    """Follow an empty truck to the link it is on. Returns the true time at that link's end."""
    world, site = sim.world, as_int(sim.loads[truck.load].origin)
    while truck.since < sim.clock.now - GRACE:
        place = as_int(truck.place)
        end, miles = next_milepost(world, place, site)
        exit_at = link_exit(world, sim.clock.noise_key, place, end, miles, truck.since)
        if exit_at > sim.clock.now + GRACE or end == site:
            truck.free_place = end
            truck.free_at = truck.since + miles * world.rules[0].minutes_per_mile
            return exit_at
        truck.place, truck.since = end, exit_at
    truck.free_place, truck.free_at = truck.place, truck.since
    return truck.since


@inlined
def approach_miles(sim: Sim, truck: Any, load: int) -> float:
    """Empty miles from a located truck to a load, beyond those that it must drive anyway."""
    origin = sim.loads[load].origin
    if truck.load == load and truck.free_place == origin:
        return 0.0  # Even where a table of miles puts a site some way from itself.
    return miles_to(sim.world, truck.free_place, origin)


@inlined
def pickup_time(sim: Sim, free_at: float, miles: float, load: Any) -> float:
    return max(free_at + miles * sim.world.rules[0].minutes_per_mile, load.earliest)


@inlined
def miles_between(sim: Sim, truck: Any, previous: int, load: int) -> float:
    """Empty miles to a load from the one before it or, if that is NONE, from the truck."""
    if previous == NONE:
        return approach_miles(sim, truck, load)
    return sim.world.miles[sim.loads[previous].destination, sim.loads[load].origin]


@inner
def route_end(sim: Sim, truck: Any) -> float:
    """The estimated time of a located truck's last delivery."""
    free_at, previous, load = truck.free_at, NONE, truck.first
    while load != NONE:
        miles = miles_between(sim, truck, previous, load)
        free_at = pickup_time(sim, free_at, miles, sim.loads[load]) + sim.loads[load].duration
        previous, load = load, sim.loads[load].next
    return free_at


@inlined
def clear_route(sim: Sim, truck: Any) -> None:
    """Take every load off a route. `follow_route` must be called before time moves on."""
    while truck.first != NONE:
        load = sim.loads[truck.first]
        truck.first, load.truck, load.next = load.next, NONE, NONE


@inlined
def append_load(sim: Sim, truck: int, last: int, load: int) -> None:
    """Put a load on a truck's route after `last`, which is NONE for the first load."""
    if last == NONE:
        sim.trucks[truck].first = load
    else:
        sim.loads[last].next = load
    record = sim.loads[load]
    if record.last_truck != NONE and record.last_truck != truck:
        sim.clock.moves += 1
        sim.clock.penalty_miles += sim.world.rules[0].move_miles
    record.truck, record.last_truck, record.next = truck, truck, NONE


@inner
def follow_route(sim: Sim, truck: Any) -> None:
    """Make a truck act on its route as it now stands, and book the route's empty miles."""
    if truck.status == EMPTY and truck.first != truck.load:
        _divert(sim, truck)
    if truck.status == ARRIVED and truck.first != truck.load:
        truck.status, truck.load = IDLE, NONE
    if truck.status == IDLE:
        truck.event_at = max(sim.clock.now, truck.free_at)  # Its shift may be yet to start.
        if truck.first != NONE:
            drive = approach_miles(sim, truck, truck.first) * sim.world.rules[0].minutes_per_mile
            truck.event_at = max(truck.event_at, sim.loads[truck.first].earliest - drive)

    miles, previous, load = 0.0, NONE, truck.first
    while load != NONE:
        if load != truck.load:
            miles += miles_between(sim, truck, previous, load)
        previous, load = load, sim.loads[load].next
    if truck.home != NONE:
        end = truck.free_place if previous == NONE else sim.loads[previous].destination
        miles += home_miles(sim, truck, end)
    sim.clock.planned_miles += miles - truck.planned_miles
    truck.planned_miles = miles


@inner
def _divert(sim: Sim, truck: Any) -> None:
    """End an empty leg at the end of the present link, and refund the miles not driven."""
    clock, site = sim.clock, sim.loads[truck.load].origin
    stops_at = max(_pass_mileposts(sim, truck), clock.now)
    unmoved = truck.free_place == truck.place and truck.since >= clock.now - GRACE
    left = miles_to(sim.world, truck.free_place, site) if unmoved or truck.free_place != site else 0
    clock.empty_miles -= left
    clock.diversions += truck.first == NONE or sim.loads[truck.first].origin != site
    if len(sim.legs):
        leg = sim.legs[truck.leg]
        leg.end, leg.miles = truck.free_place, leg.miles - left
        leg.diverted_at, leg.ended_at = clock.now, stops_at
    truck.status, truck.load, truck.event_at = STOPPING, NONE, stops_at
    truck.free_at = max(truck.free_at, clock.now)


@inner
def drop_missed_loads(sim: Sim, truck: Any, unwanted: int) -> None:
    """Take off a route the load `unwanted`, and each that by the estimates is now too late."""
    locate(sim, truck)
    free_at, previous, load, changed = truck.free_at, NONE, truck.first, False
    while load != NONE:
        record = sim.loads[load]
        following = record.next
        pickup = pickup_time(sim, free_at, miles_between(sim, truck, previous, load), record)
        if load != unwanted and may_take(sim, truck, record, pickup):
            free_at, previous = pickup + record.duration, load
        else:
            if previous == NONE:
                truck.first = following
            else:
                sim.loads[previous].next = following
            record.truck, record.next, changed = NONE, NONE, True
        load = following
    if changed:
        sim.clock.disrupted = True
        follow_route(sim, truck)


@inlined
def is_free(truck: Any) -> bool:
    return (truck.status == IDLE) & (truck.first == NONE)


@inner
def set_route(sim: Sim, truck: int, loads: np.ndarray) -> None:
    """Replace a truck's route with open loads that no other truck has."""
    clear_route(sim, sim.trucks[truck])
    for stop in range(len(loads)):
        append_load(sim, truck, loads[stop - 1] if stop else NONE, loads[stop])
    follow_route(sim, sim.trucks[truck])
