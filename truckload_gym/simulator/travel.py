"""Distances, mileposts, true driving times and the booking of an empty drive."""

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.variates import exponential, mix
from truckload_gym.roads.network import TICKS_PER_MILE
from truckload_gym.simulator.records import Sim, World


@inlined
def miles_to(world: World, place: int, site: int) -> float:
    sites = len(world.sites)
    if place < sites:
        return world.miles[place, site]
    return world.ticks_to_site[site, place - sites] / TICKS_PER_MILE


@inlined
def yard_miles(world: World, place: int) -> float:
    """The drive to the nearest yard."""
    if place < len(world.sites):
        return world.sites[place].yard_miles
    least = np.inf
    for index in range(len(world.yards)):
        least = min(least, miles_to(world, place, world.yards[index]))
    return least


@inlined
def _junction(world: World, place: int) -> int:
    """The road node of a place or, where there are no roads, its site."""
    if place >= len(world.sites):
        return place - len(world.sites)
    return world.sites[place].node if len(world.first_link) else place


@inner
def next_milepost(world: World, place: int, site: int) -> tuple[int, float]:
    """The end of the next link on the way to a site, and that link's miles.

    Among equally short ways, a truck takes the link to the lowest-numbered node.
    """
    if len(world.first_link):
        node, ticks = _junction(world, place), world.ticks_to_site[site]
        for index in range(world.first_link[node], world.first_link[node + 1]):
            link = world.links[index]
            if np.int64(link.ticks) + ticks[link.head] == ticks[node]:
                end = len(world.sites) + link.head if ticks[link.head] else site
                return end, link.ticks / TICKS_PER_MILE
    return site, miles_to(world, place, site)


@inner
def link_exit(world: World, noise_key: int, place: int, end: int, miles: float, at: float) -> float:
    """When a truck that enters a link at `at` leaves it. A later entry never leaves sooner."""
    rules, periods = world.rules[0], world.congestion
    minutes = miles * rules.minutes_per_mile
    if rules.link_noise > 0:
        luck = exponential(mix(noise_key, _junction(world, place)), _junction(world, end))
        minutes *= 1 + rules.link_noise * (luck - 1)
    speed = 1.0
    for index in range(len(periods)):
        start = periods[index].start
        if start > at:
            if (start - at) * speed >= minutes:
                break
            minutes -= (start - at) * speed
            at = start
        speed = periods[index].speed
    return at + minutes / speed


@inlined
def trip_end(world: World, noise_key: int, place: int, site: int, at: float) -> float:
    """The true arrival time at a site."""
    if world.rules[0].link_noise == 0 and len(world.congestion) == 0:
        return at + miles_to(world, place, site) * world.rules[0].minutes_per_mile
    return _drive_each_link(world, noise_key, as_int(place), as_int(site), at)


@inner
def _drive_each_link(world: World, noise_key: int, place: int, site: int, at: float) -> float:
    while True:
        end, miles = next_milepost(world, place, site)
        place, at = end, link_exit(world, noise_key, place, end, miles, at)
        if place == site:
            return at


@inlined
def begin_leg(sim: Sim, index: int, site: int, miles: float, at: float) -> float:
    """Book and log the planned empty drive of a truck to a site. Returns its true arrival."""
    clock, truck = sim.clock, sim.trucks[index]
    arrival = trip_end(sim.world, clock.noise_key, truck.place, site, at)
    clock.empty_miles += miles
    clock.planned_miles -= miles
    truck.planned_miles -= miles
    if len(sim.legs):
        truck.leg, leg = clock.n_legs, sim.legs[clock.n_legs]
        leg.truck, leg.load, leg.start, leg.end = index, truck.load, truck.place, site
        leg.left_at, leg.ended_at, leg.miles, leg.diverted_at = at, arrival, miles, np.nan
        clock.n_legs += 1
    return arrival
