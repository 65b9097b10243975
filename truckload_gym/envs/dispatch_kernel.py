"""The rules and the observation of `Dispatch-v0`. dispatch.py is their manual."""

from typing import Any

import numpy as np

from truckload_gym.compiling import inlined, inner, kernel
from truckload_gym.envs.dispatch_hints import FAR, refresh_hints
from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, clip_and_pad, features, time_of_day
from truckload_gym.envs.stepping import BEGIN, SKIP
from truckload_gym.simulator.events import DAY_OVER, TRUCK_FREE, advance, take_reward
from truckload_gym.simulator.records import NONE, Books, Sim, World, day_of
from truckload_gym.simulator.routes import (
    in_time,
    is_free,
    locate,
    pickup_time,
    route_end,
    set_route,
)
from truckload_gym.simulator.travel import miles_to, yard_miles

WAIT_MINUTES = 15.0

CONTEXT = features(
    """time yard_miles open_outbound open_inbound outbound_miles inbound_miles
    due_in_1h due_in_2h due_in_4h not_yet_open
    free_trucks free_at_yard free_in_30min free_in_1h bound_for_yard fleet_yard_miles"""
)
ROW = features(
    """present empty_miles wait slack duration from_yard to_yard
    origin_yard_miles destination_yard_miles rival_miles follow_on_miles feeder_miles
    follow_on_rival_miles window_left"""
)
_CONTEXT_SIZE, _ROW_SIZE = len(CONTEXT), len(ROW)


@kernel
def step(
    world: World,
    books: Books,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ends: np.ndarray,
) -> None:
    for row in range(len(actions)):
        sim, action = day_of(world, books, row), actions[row]
        if action == SKIP:
            continue
        if action >= BEGIN and not sim.clock.over:
            if action == BEGIN:
                _update_outlooks(sim)
            else:
                _act(sim, action)
            _run_to_free_truck(sim)
        rewards[row] = take_reward(sim) if action >= 0 else 0.0
        ends[row] = sim.clock.over and action >= 0
        _observe(sim, observations[row], masks[row])


@inlined
def _act(sim: Sim, action: int) -> None:
    clock, truck = sim.clock, sim.trucks[sim.clock.asked]
    if action < clock.n_shown:
        set_route(sim, clock.asked, sim.shown[action : action + 1])
        truck.end_place, truck.end_at = sim.loads[truck.first].destination, route_end(sim, truck)
    else:
        clock.mistakes += action < len(sim.shown)
        truck.event_at = clock.now + WAIT_MINUTES


@inner
def _update_outlooks(sim: Sim) -> None:
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        locate(sim, truck)
        place = truck.free_place if truck.first == NONE else sim.loads[truck.first].destination
        truck.end_place, truck.end_at = place, route_end(sim, truck)


@inlined
def _run_to_free_truck(sim: Sim) -> None:
    while True:
        reason = advance(sim)
        if reason == DAY_OVER:
            return
        if reason != TRUCK_FREE:
            for index in range(len(sim.trucks)):
                if is_free(sim.trucks[index]):
                    sim.trucks[index].event_at = sim.clock.now
        elif _has_a_choice(sim, sim.trucks[sim.clock.asked]):
            if sim.clock.has_delays:
                _update_outlooks(sim)
            refresh_hints(sim)
            return


@inlined
def _has_a_choice(sim: Sim, truck: Any) -> bool:
    for slot in range(sim.clock.n_open - 1, -1, -1):
        load = sim.loads[sim.queue[slot]]
        miles = miles_to(sim.world, truck.place, load.origin)
        if load.truck == NONE and in_time(pickup_time(sim, sim.clock.now, miles, load), load):
            return True
    return False


@inlined
def _observe(sim: Sim, observation: np.ndarray, mask: np.ndarray) -> None:
    for index in range(_CONTEXT_SIZE):
        observation[index] = 0
    context = observation[:_CONTEXT_SIZE].view(CONTEXT)[0]
    context.time, sim.clock.n_shown = time_of_day(sim.clock.now), 0
    if not sim.clock.over:
        _describe_loads(sim, context, observation[_CONTEXT_SIZE:].view(ROW))
        _describe_fleet(sim, context)
    shown = sim.clock.n_shown
    clip_and_pad(observation, _CONTEXT_SIZE + shown * _ROW_SIZE)
    for action in range(len(mask)):
        mask[action] = action < shown
    mask[len(mask) - 1] = True


@inlined
def _describe_loads(sim: Sim, context: Any, rows: np.ndarray) -> None:
    world, now, place = sim.world, sim.clock.now, sim.trucks[sim.clock.asked].place
    count = outbound = unassigned = not_yet_open = 0
    outbound_miles = inbound_miles = due_in_1h = due_in_2h = due_in_4h = 0.0
    for slot in range(sim.clock.n_open):
        load = sim.loads[sim.queue[slot]]
        if load.truck != NONE:
            continue
        origin, destination = world.sites[load.origin], world.sites[load.destination]
        left = load.latest - now
        unassigned += 1
        outbound += origin.is_yard
        not_yet_open += load.earliest > now + 60
        outbound_miles += destination.yard_miles
        inbound_miles += origin.yard_miles
        due_in_1h += load.duration * (left <= 60)
        due_in_2h += load.duration * (left <= 120)
        due_in_4h += load.duration * (left <= 240)

        miles = miles_to(world, place, load.origin)
        pickup = pickup_time(sim, now, miles, load)
        if count == len(rows) or not in_time(pickup, load):
            continue
        row = rows[count]
        row.present, row.empty_miles = 1, miles * PER_MILE
        row.wait = (pickup - now - miles * world.rules[0].minutes_per_mile) * PER_MINUTE
        row.slack, row.window_left = (load.latest - pickup) * PER_MINUTE, left * PER_MINUTE
        row.duration = load.duration * PER_MINUTE
        row.from_yard, row.to_yard = origin.is_yard, destination.is_yard
        row.origin_yard_miles = origin.yard_miles * PER_MILE
        row.destination_yard_miles = destination.yard_miles * PER_MILE
        row.rival_miles = load.rival_miles * PER_MILE
        row.follow_on_miles = load.follow_on_miles * PER_MILE
        row.feeder_miles = load.feeder_miles * PER_MILE
        contested = FAR if load.follow_on == NONE else sim.loads[load.follow_on].rival_miles
        row.follow_on_rival_miles = contested * PER_MILE
        sim.shown[count] = sim.queue[slot]
        count += 1

    sim.clock.n_shown, share = count, 1 / len(sim.trucks)
    context.open_outbound, context.open_inbound = outbound * share, (unassigned - outbound) * share
    context.outbound_miles = outbound_miles * PER_MILE * share
    context.inbound_miles = inbound_miles * PER_MILE * share
    context.due_in_1h, context.due_in_2h = due_in_1h * share / 60, due_in_2h * share / 120
    context.due_in_4h, context.not_yet_open = due_in_4h * share / 240, not_yet_open * share


@inlined
def _describe_fleet(sim: Sim, context: Any) -> None:
    free = free_at_yard = in_30min = in_1h = bound_for_yard = 0
    total_miles, now = 0.0, sim.clock.now
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        miles = yard_miles(sim.world, truck.end_place)
        free += is_free(truck)
        free_at_yard += is_free(truck) & (miles == 0)
        in_30min += truck.end_at <= now + 30
        in_1h += truck.end_at <= now + 60
        bound_for_yard += miles == 0
        total_miles += miles
    share = 1 / len(sim.trucks)
    context.yard_miles = yard_miles(sim.world, sim.trucks[sim.clock.asked].place) * PER_MILE
    context.free_trucks, context.free_at_yard = free * share, free_at_yard * share
    context.free_in_30min, context.free_in_1h = in_30min * share, in_1h * share
    context.bound_for_yard = bound_for_yard * share
    context.fleet_yard_miles = total_miles * PER_MILE * share
