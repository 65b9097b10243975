"""The passage of time. At one instant: releases, a wake-up, trucks in order, windows closing."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.simulator.records import (
    ARRIVED,
    EMPTY,
    EXPIRED,
    GRACE,
    HANDLING,
    IDLE,
    LOADED,
    NONE,
    OPEN,
    PICKED_UP,
    UNRELEASED,
    Sim,
)
from truckload_gym.simulator.routes import (
    approach_miles,
    drop_missed_loads,
    follow_route,
    locate,
    route_end,
)
from truckload_gym.simulator.shifts import go_home, home_miles, must_leave_at, send_fleet_home
from truckload_gym.simulator.travel import begin_leg, trip_end

# Why time stopped. With TRUCK_FREE, the truck is `clock.asked`.
OPENING, ARRIVAL, DELAY, WAKE_UP, TRUCK_FREE, DAY_OVER = range(6)

# On a day with delays, every plan is checked this often, as well as at its truck's events.
REVIEW_MINUTES = 5.0


@inner
def open_day(sim: Sim) -> None:
    """Start a day whose `n_loads` loads are filled in, with their prices."""
    clock, rules = sim.clock, sim.world.rules[0]
    clock.now, clock.wake_at, clock.review_at = rules.opens, np.inf, np.inf
    clock.empty_miles = clock.planned_miles = clock.penalty_miles = clock.charged = 0.0
    clock.n_known = clock.n_open = clock.n_legs = clock.asked = 0
    clock.served = clock.unserved = clock.broken = 0
    clock.moves = clock.diversions = clock.mistakes = 0
    clock.started = clock.disrupted = clock.over = False
    clock.reason = OPENING
    for index in range(len(sim.trucks)):
        truck, shift = sim.trucks[index], sim.world.shifts[index]
        truck.status, truck.first, truck.load = IDLE, NONE, NONE
        truck.place = truck.free_place = shift.site
        truck.event_at = truck.free_at = truck.since = truck.planned_end = shift.start
        truck.until, truck.home = shift.until, shift.home
        truck.planned_miles = home_miles(sim, truck, truck.place)
        clock.planned_miles += truck.planned_miles
    prepare_loads(sim, as_int(0))
    _release_loads(sim)
    while clock.n_open and sim.loads[sim.queue[0]].latest + GRACE < clock.now:
        give_up(sim, as_int(sim.queue[0]), as_int(EXPIRED))


@inner
def prepare_loads(sim: Sim, first: int) -> None:
    for index in range(first, sim.clock.n_loads):
        load = sim.loads[index]
        drive = sim.world.miles[load.origin, load.destination] * sim.world.rules[0].minutes_per_mile
        load.earliest, load.duration = max(load.earliest, load.release), load.handling + drive
        load.status, load.truck, load.next, load.last_truck = UNRELEASED, NONE, NONE, NONE
        load.pickup_at = load.handled_at = load.ended_at = np.nan


@inlined
def advance(sim: Sim) -> int:
    """Run until something happens that a policy might act on, and say what it was.

    Every route is then feasible by the estimates.
    """
    reason = _run(sim)
    if sim.clock.has_delays:
        _review_plans(sim)
    sim.clock.reason = reason
    if reason == DAY_OVER:
        sim.clock.over, sim.clock.planned_miles = True, 0.0
    return reason


@inlined
def _run(sim: Sim) -> int:
    clock, has_shifts = sim.clock, sim.world.rules[0].has_shifts
    while not clock.disrupted:
        due, truck_at = as_int(0), np.inf
        for index in range(len(sim.trucks)):
            if sim.trucks[index].event_at < truck_at:
                due, truck_at = index, sim.trucks[index].event_at
        release_at = sim.loads[clock.n_known].release if clock.n_known < clock.n_loads else np.inf
        close_at = sim.loads[sim.queue[0]].latest + GRACE if clock.n_open else np.inf
        if min(release_at, close_at) == np.inf and has_shifts and send_fleet_home(sim):
            return DAY_OVER
        wake_at, review_at = (clock.wake_at, clock.review_at) if clock.n_open else (np.inf, np.inf)
        at = min(release_at, wake_at, truck_at, review_at, close_at)
        if at == np.inf:
            return DAY_OVER
        if at > clock.now:
            if not clock.started:
                _note_opening_plan(sim)
            clock.now = at

        if at == release_at:
            _release_loads(sim)
            return ARRIVAL
        if at == wake_at:
            return WAKE_UP
        if at == truck_at:
            while sim.trucks[due].event_at <= at and not clock.disrupted:
                if _move_truck(sim, due):
                    clock.asked = due
                    return TRUCK_FREE
        elif at == review_at:
            _review_plans(sim)
        else:
            give_up(sim, as_int(sim.queue[0]), as_int(EXPIRED))
    clock.disrupted = False
    return DELAY


@inner
def _note_opening_plan(sim: Sim) -> None:
    sim.clock.started = True
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        locate(sim, truck)
        truck.planned_end = route_end(sim, truck)


@inner
def _review_plans(sim: Sim) -> None:
    sim.clock.review_at = (np.floor(sim.clock.now / REVIEW_MINUTES) + 1) * REVIEW_MINUTES
    for index in range(len(sim.trucks)):
        drop_missed_loads(sim, sim.trucks[index], as_int(NONE))


@inner
def _release_loads(sim: Sim) -> None:
    clock = sim.clock
    while clock.n_known < clock.n_loads and sim.loads[clock.n_known].release <= clock.now:
        load, slot, end = sim.loads[clock.n_known], 0, clock.n_open
        while slot < end:
            middle = (slot + end) // 2
            later = sim.loads[sim.queue[middle]].latest > load.latest
            slot, end = (slot, middle) if later else (middle + 1, end)
        for moved in range(clock.n_open, slot, -1):
            sim.queue[np.uint64(moved)] = sim.queue[np.uint64(moved - 1)]
        sim.queue[slot], load.status = clock.n_known, OPEN
        clock.n_known += 1
        clock.n_open += 1
    if clock.has_delays and clock.review_at == np.inf:
        clock.review_at = clock.now


@inlined
def _leave_queue(sim: Sim, load: int) -> None:
    slot = 0
    while sim.queue[slot] != load:
        slot += 1
    sim.clock.n_open -= 1
    rest = sim.queue[slot : sim.clock.n_open + 1]
    for later in range(len(rest) - 1):
        rest[later] = rest[later + 1]


@inner
def give_up(sim: Sim, load: int, status: int) -> None:
    """Count an open load as unserved, because it is CONTRACTED_OUT or has EXPIRED."""
    record = sim.loads[load]
    if record.truck != NONE:
        drop_missed_loads(sim, sim.trucks[record.truck], load)
    _leave_queue(sim, load)
    record.status, record.ended_at = status, sim.clock.now
    sim.clock.unserved += 1
    sim.clock.penalty_miles += record.price
    rules = sim.world.rules[0]
    if rules.has_commitments and record.last_truck != NONE:
        sim.clock.broken += 1
        sim.clock.penalty_miles += rules.broken_miles


@inlined
def _move_truck(sim: Sim, index: int) -> bool:
    """Carry out a truck's next event. Returns whether it is standing with nothing to do."""
    truck, clock = sim.trucks[index], sim.clock
    if truck.status == IDLE and truck.first == NONE:
        truck.event_at, truck.free_at = must_leave_at(sim, truck, truck.place), clock.now
        if truck.event_at > clock.now:
            return True
        go_home(sim, index)
        return False
    truck.since = truck.free_at = clock.now
    if truck.status == IDLE:
        _set_off(sim, truck, index)
    elif truck.status == EMPTY:
        load = sim.loads[truck.load]
        truck.status, truck.place, truck.free_place = ARRIVED, load.origin, load.origin
        truck.event_at = max(clock.now, load.earliest)
    elif truck.status == ARRIVED:
        _pick_up(sim, truck)
    elif truck.status == HANDLING:
        load = sim.loads[truck.load]
        truck.status, load.handled_at = LOADED, clock.now
        truck.free_at += load.duration - load.handling
        truck.event_at = trip_end(
            sim.world, clock.noise_key, load.origin, load.destination, clock.now
        )
    else:
        if truck.status == LOADED:
            sim.loads[truck.load].ended_at = clock.now
        truck.status, truck.load, truck.place = IDLE, NONE, truck.free_place
        follow_route(sim, truck)
    if clock.has_delays:
        drop_missed_loads(sim, truck, as_int(NONE))
    return False


@inlined
def _set_off(sim: Sim, truck: Any, index: int) -> None:
    origin, miles = sim.loads[truck.first].origin, approach_miles(sim, truck, truck.first)
    truck.status, truck.load = EMPTY, truck.first
    truck.event_at = begin_leg(sim, index, as_int(origin), miles, sim.clock.now)


@inlined
def _pick_up(sim: Sim, truck: Any) -> None:
    load, now = sim.loads[truck.load], sim.clock.now
    _leave_queue(sim, as_int(truck.load))
    sim.clock.served += 1
    load.status, load.pickup_at = PICKED_UP, now
    truck.status, truck.first, load.next = HANDLING, load.next, NONE
    truck.event_at = now + (load.handling + load.delay)
    truck.free_place, truck.free_at = load.destination, now + load.duration


@inlined
def take_reward(sim: Sim) -> float:
    """Minus the change in booked cost: legs begun, legs planned, and penalties."""
    clock = sim.clock
    cost = clock.empty_miles + clock.planned_miles + clock.penalty_miles
    reward, clock.charged = clock.charged - cost, cost
    return reward
