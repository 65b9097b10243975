"""The rules and the observation of `Assign-v0`. assign.py is their manual."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, clip_and_pad, features, time_of_day
from truckload_gym.envs.stepping import BEGIN, SKIP
from truckload_gym.simulator.events import DAY_OVER, advance, give_up, take_reward
from truckload_gym.simulator.records import CONTRACTED_OUT, EMPTY, NONE, Books, Sim, World, day_of
from truckload_gym.simulator.routes import approach_miles, locate, route_end, set_route
from truckload_gym.simulator.sequencing import Tour, add_last_stop, blank_tour
from truckload_gym.simulator.travel import yard_miles

CONTEXT = features(
    """time opens_in closes_in duration from_yard to_yard origin_yard_miles destination_yard_miles
    least_added_miles feasible_trucks planned_outbound planned_inbound planned_work
    waiting_outbound waiting_inbound waiting_partner_miles"""
)
ROW = features(
    """feasible added_miles extra_miles loads free_in ends_in end_yard_miles
    end_delay end_yard_change pickup_in approach_miles onward_miles
    goes_last diverts least_slack idle"""
)
_CONTEXT_SIZE = CONTEXT.itemsize // 4
_FAR = 60.0


@compiled
def step(
    world: World,
    books: Books,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ends: np.ndarray,
) -> None:
    rules = world.rules[0]
    for row in range(len(actions)):
        sim, action = day_of(world, books, row), actions[row]
        if action == SKIP:
            continue
        # A route grows by one load here, and by another in the observation that follows.
        tour = blank_tour(_longest_route(sim) + 2, rules.minutes_per_mile, rules.obeys_triangle > 0)
        rewards[row], ends[row] = _step(sim, tour, action)
        _observe(sim, tour, observations[row], masks[row])


@inner
def _longest_route(sim: Sim) -> int:
    longest = 0
    for index in range(len(sim.trucks)):
        count, load = 0, sim.trucks[index].first
        while load != NONE:
            count, load = count + 1, sim.loads[load].next
        longest = max(longest, count)
    return longest


@inner
def _step(sim: Sim, tour: Tour, action: int) -> tuple[float, bool]:
    if action >= BEGIN and not sim.clock.over:
        if action != BEGIN:
            _act(sim, tour, action)
        while not _find_waiting_load(sim) and advance(sim) != DAY_OVER:
            pass
    return (take_reward(sim), sim.clock.over) if action >= 0 else (0.0, False)


@inlined
def _find_waiting_load(sim: Sim) -> bool:
    """Ask about the unassigned load that was released first."""
    oldest = sim.clock.n_known
    for slot in range(sim.clock.n_open):
        if sim.loads[sim.queue[slot]].truck == NONE:
            oldest = min(oldest, sim.queue[slot])
    sim.clock.asked = oldest
    return oldest < sim.clock.n_known


@inlined
def _act(sim: Sim, tour: Tour, action: int) -> None:
    if action < len(sim.trucks) and _sequence(sim, tour, sim.trucks[action]) < np.inf:
        count = tour.search[0].n_stops
        for stop in range(count):
            tour.order[stop] = tour.stops[tour.order[stop]].load
        set_route(sim, action, tour.order[:count])
    else:
        sim.clock.mistakes += action < len(sim.trucks)
        give_up(sim, sim.clock.asked, as_int(CONTRACTED_OUT))


@inner
def _sequence(sim: Sim, tour: Tour, truck: Any) -> float:
    """Solve a truck's route with the asked load. Returns the added miles, or infinity."""
    locate(sim, truck)
    search, stops, count, load = tour.search[0], tour.stops, 0, truck.first
    while load != NONE:
        stops[count].load, count, load = load, count + 1, sim.loads[load].next
    stops[count].load, search.n_stops, search.ready = sim.clock.asked, count + 1, truck.free_at
    for stop in range(count + 1):
        record = sim.loads[stops[stop].load]
        stops[stop].earliest, stops[stop].latest = record.earliest, record.latest
        stops[stop].duration = record.duration
        tour.miles[count + 1, stop] = approach_miles(sim, truck, stops[stop].load)
        for other in range(count + 1):
            origin = sim.loads[stops[other].load].origin
            tour.miles[stop, other] = sim.world.miles[record.destination, origin]
    add_last_stop(tour)
    before = 0.0
    for stop in range(count):
        before += tour.miles[stop - 1 if stop else count + 1, stop]
    return search.cost - before


@inner
def _observe(sim: Sim, tour: Tour, observation: np.ndarray, mask: np.ndarray) -> None:
    clip_and_pad(observation, 0)
    context = observation[:_CONTEXT_SIZE].view(CONTEXT)[0]
    rows = observation[_CONTEXT_SIZE:].view(ROW)
    context.time, least = time_of_day(sim.clock.now), np.inf
    for index in range(len(rows)):
        truck, mask[index] = sim.trucks[index], False
        if not sim.clock.over:
            added = _sequence(sim, tour, truck)
            _describe_truck(sim, tour, truck, rows[index])
            if added < np.inf:
                mask[index], least = True, min(least, added)
                rows[index].feasible, rows[index].added_miles = 1, added * PER_MILE
                _describe_route(sim, tour, truck, rows[index])
    mask[len(rows)] = True
    for index in range(len(rows)):
        if mask[index]:
            context.least_added_miles = least * PER_MILE
            context.feasible_trucks += 1 / len(rows)
            rows[index].extra_miles = rows[index].added_miles - context.least_added_miles
    if not sim.clock.over:
        _describe_loads(sim, context)
    clip_and_pad(observation, len(observation))


@inlined
def _describe_truck(sim: Sim, tour: Tour, truck: Any, row: Any) -> None:
    count, place = tour.search[0].n_stops - 1, truck.free_place
    if count:
        place = sim.loads[tour.stops[count - 1].load].destination
    row.loads, row.end_yard_miles = count / 8, yard_miles(sim.world, place) * PER_MILE
    row.free_in = (truck.free_at - sim.clock.now) * PER_MINUTE
    row.ends_in = (route_end(sim, truck) - sim.clock.now) * PER_MINUTE


@inlined
def _describe_route(sim: Sim, tour: Tour, truck: Any, row: Any) -> None:
    """Describe the route that the truck would have with the asked load."""
    search, now = tour.search[0], sim.clock.now
    new, previous = search.n_stops - 1, search.n_stops
    free_at, idle, slack = search.ready, 0.0, np.inf
    for position in range(search.n_stops):
        stop = tour.order[position]
        miles, record = tour.miles[previous, stop], tour.stops[stop]
        arrival = free_at + miles * search.minutes_per_mile
        pickup = max(arrival, record.earliest)
        idle, slack = idle + pickup - arrival, min(slack, record.latest - pickup)
        if stop == new:
            row.pickup_in, row.approach_miles = (pickup - now) * PER_MINUTE, miles * PER_MILE
        elif previous == new:
            row.onward_miles = miles * PER_MILE
        free_at, previous = pickup + record.duration, stop
    end = sim.loads[tour.stops[previous].load].destination
    row.goes_last, row.diverts = previous == new, truck.status == EMPTY and tour.order[0] != 0
    row.end_delay = (free_at - now) * PER_MINUTE - row.ends_in
    row.end_yard_change = sim.world.sites[end].yard_miles * PER_MILE - row.end_yard_miles
    row.least_slack, row.idle = slack * PER_MINUTE, idle * PER_MINUTE


@inlined
def _describe_loads(sim: Sim, context: Any) -> None:
    world, asked, share = sim.world, sim.loads[sim.clock.asked], 1 / len(sim.trucks)
    origin, destination = world.sites[asked.origin], world.sites[asked.destination]
    context.opens_in = max(0.0, asked.earliest - sim.clock.now) * PER_MINUTE
    context.closes_in = (asked.latest - sim.clock.now) * PER_MINUTE
    context.duration = asked.duration * PER_MINUTE
    context.from_yard, context.to_yard = origin.is_yard, destination.is_yard
    context.origin_yard_miles = origin.yard_miles * PER_MILE
    context.destination_yard_miles = destination.yard_miles * PER_MILE
    partner = _FAR
    for slot in range(sim.clock.n_open):
        load = sim.loads[sim.queue[slot]]
        outbound = world.sites[load.origin].is_yard
        if load.truck != NONE:
            context.planned_outbound += outbound * share
            context.planned_inbound += (not outbound) * share
            context.planned_work += load.duration * PER_MINUTE * share
        elif sim.queue[slot] != sim.clock.asked:
            context.waiting_outbound += outbound * share
            context.waiting_inbound += (not outbound) * share
            first, second = (asked, load) if origin.is_yard else (load, asked)
            if outbound != origin.is_yard and first.earliest + first.duration <= second.latest:
                partner = min(partner, world.miles[first.destination, second.origin])
    context.waiting_partner_miles = partner * PER_MILE
