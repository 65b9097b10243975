"""The default observation of `Assign-v0`: the load, then what it would do to each truck's route.

| Context | Meaning |
| --- | --- |
| `time` | Minutes after noon |
| `opens_in`, `closes_in`, `duration` | This load's window from now; its handling and driving |
| `from_yard`, `to_yard` | 1 if its origin, or its destination, is a yard |
| `origin_yard_miles`, `destination_yard_miles` | From each end to the nearest yard |
| `least_added_miles`, `feasible_trucks` | Over the trucks that can take it |
| `planned_outbound`, `planned_inbound`, `planned_work` | Loads on routes, and their minutes |
| `waiting_outbound`, `waiting_inbound` | Known loads that are still to be asked about |
| `waiting_partner_miles` | To the nearest of those that runs the other way, at most 60 |

| Row | Meaning; those below `feasible` are 0 where it is 0 |
| --- | --- |
| `loads` | Planned loads, over 8 |
| `free_in`, `ends_in` | Minutes until it can be redirected, and until its last delivery |
| `end_yard_miles` | From its last delivery to the nearest yard |
| `feasible` | 1 if it can take the load |
| `added_miles`, `extra_miles` | Empty miles that the load adds; the excess over the least |
| `end_delay`, `end_yard_change` | The changes to `ends_in` and `end_yard_miles` |
| `pickup_in` | Minutes until it would pick the load up |
| `approach_miles`, `onward_miles` | Empty miles just before the load, and just after |
| `goes_last`, `diverts` | 1 if the load would end the route; 1 if the truck would be diverted |
| `least_slack`, `idle` | The new route's tightest window, and its minutes of waiting |
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import compiled, inlined, inner
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.assign.rules import sequence, tour_for
from truckload_gym.envs.layout import (
    PER_MILE,
    PER_MINUTE,
    Layout,
    clip_and_pad,
    features,
    layout_of,
    time_of_day,
)
from truckload_gym.envs.parts import SKIP, Observation
from truckload_gym.simulator.records import EMPTY, NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import route_end
from truckload_gym.simulator.sequencing import Tour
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


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CONTEXT, trucks=(len(scenario.trucks), ROW))


@compiled
def observe(
    world: World,
    state: BatchState,
    scratch: Any,
    shown: np.ndarray,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    for row in range(len(actions)):
        if actions[row] != SKIP:
            sim = day_of(world, state, row)
            _describe(sim, tour_for(sim), observations[row], masks[row])


OBSERVATION = Observation(observe, _layout)


@inner
def _describe(sim: Sim, tour: Tour, observation: np.ndarray, mask: np.ndarray) -> None:
    clip_and_pad(observation, 0)
    context = observation[:_CONTEXT_SIZE].view(CONTEXT)[0]
    rows = observation[_CONTEXT_SIZE:].view(ROW)
    context.time, least = time_of_day(sim.clock.now), np.inf
    for index in range(len(rows)):
        truck, mask[index] = sim.trucks[index], False
        if not sim.clock.over:
            added = sequence(sim, tour, truck)
            describe_truck(sim, tour, truck, rows[index])
            if added < np.inf:
                mask[index], least = True, min(least, added)
                rows[index].feasible, rows[index].added_miles = 1, added * PER_MILE
                describe_route(sim, tour, truck, rows[index])
    mask[len(rows)] = True
    for index in range(len(rows)):
        if mask[index]:
            context.least_added_miles = least * PER_MILE
            context.feasible_trucks += 1 / len(rows)
            rows[index].extra_miles = rows[index].added_miles - context.least_added_miles
    if not sim.clock.over:
        describe_loads(sim, context)
    clip_and_pad(observation, len(observation))


@inlined
def describe_truck(sim: Sim, tour: Tour, truck: Any, row: Any) -> None:
    count, place = tour.search[0].n_stops - 1, truck.free_place
    if count:
        place = sim.loads[tour.stops[count - 1].load].destination
    row.loads, row.end_yard_miles = count / 8, yard_miles(sim.world, place) * PER_MILE
    row.free_in = (truck.free_at - sim.clock.now) * PER_MINUTE
    row.ends_in = (route_end(sim, truck) - sim.clock.now) * PER_MINUTE


@inlined
def describe_route(sim: Sim, tour: Tour, truck: Any, row: Any) -> None:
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
def describe_loads(sim: Sim, context: Any) -> None:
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
