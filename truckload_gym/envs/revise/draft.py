"""The plan under revision. It lives in the simulator's routes, which trucks follow once it is set."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.envs.revise.outlook import drive_variance, slowdown_at
from truckload_gym.envs.revise.records import Draft
from truckload_gym.envs.revise.stops import deadline, list_stops, miles_home, miles_to_load
from truckload_gym.simulator.records import HANDLING, LOADED, NONE, Sim
from truckload_gym.simulator.routes import append_load, follow_route


@inlined
def stake_of(sim: Sim, question: Any, index: int) -> float:
    """The scaled cost of losing a load, with the penalty if that breaks a promise."""
    load = sim.loads[index]
    broken_miles = sim.world.rules[0].broken_miles * (load.last_truck != NONE)
    return (load.price + broken_miles) * question.mile_scale


@inlined
def put_load(sim: Sim, draft: Draft, nearest: np.ndarray, stop: Any, index: int) -> None:
    load, outlook = sim.loads[index], draft.outlook
    stop.load, stop.holder = index, load.last_truck
    stop.origin, stop.place = load.origin, load.destination
    stop.earliest, stop.latest, stop.duration = load.earliest, load.latest, load.duration
    stop.loss = load.price + sim.world.rules[0].broken_miles
    stop.drive = load.duration - load.handling
    stop.variance = _dock_variance(sim, outlook, load) + drive_variance(outlook, stop.drive)
    stop.to_origin = nearest[load.destination].to_origin
    stop.from_destination = nearest[load.origin].from_destination


@inlined
def _dock_variance(sim: Sim, outlook: Any, load: Any) -> float:
    return outlook.yard_variance if sim.world.sites[load.origin].is_yard else outlook.dock_variance


@inlined
def _put_truck(sim: Sim, draft: Draft, nearest: np.ndarray, route: Any) -> None:
    truck, stop, outlook = sim.trucks[route.truck], draft.stops[route.head], draft.outlook
    stop.load, stop.holder, stop.place = NONE, truck.load, truck.free_place
    stop.free_at, stop.variance, route.lateness = truck.free_at, 0.0, 0.0
    stop.to_origin = nearest[stop.place].to_origin if stop.place < len(nearest) else 0.0
    route.home, route.until = truck.home, truck.until
    if outlook.has_delays and truck.status in (HANDLING, LOADED):
        load = sim.loads[truck.load]
        drive = load.duration - load.handling
        route.lateness = drive * slowdown_at(outlook, truck.free_at - drive)
        stop.variance = drive_variance(outlook, drive)
        stop.variance += _dock_variance(sim, outlook, load) * (truck.status == HANDLING)


@inner
def lay_out(sim: Sim, draft: Draft, nearest: np.ndarray) -> None:
    """Fill in the stops and routes, but for their scores. The trucks must have been located."""
    stops, pace, index = draft.stops, draft.question.pace, 1
    for truck in range(len(draft.routes)):
        route, load = draft.routes[truck], as_int(sim.trucks[truck].first)
        route.truck, route.head = truck, index
        _put_truck(sim, draft, nearest, route)
        while load != NONE:
            before, stop = stops[index], stops[index + 1]
            put_load(sim, draft, nearest, stop, load)
            stop.miles = miles_to_load(draft, before, stop)
            stop.free_at = max(before.free_at + stop.miles * pace, stop.earliest) + stop.duration
            index, load = index + 1, as_int(sim.loads[load].next)
        route.count, home = index - route.head, stops[index + 1]
        home.load, home.holder, home.last_start = NONE, NONE, np.inf
        home.miles = miles_home(draft, route, stops[index])
        for back in range(index, route.head, -1):
            stop, following = stops[back], stops[back + 1]
            leave_at = following.last_start - following.miles * pace
            stop.last_start = min(deadline(draft, route, stop), leave_at - stop.duration)
        index += 2


@inner
def apply_splice(sim: Sim, draft: Draft, splice: Any) -> float:
    """Relink one route, from the plan as it was laid out. Returns the miles that this adds."""
    route, truck = draft.routes[splice.truck], sim.trucks[splice.truck]
    added, before, truck.first = 0.0, draft.stops[route.head], NONE
    for index in range(route.head + 1, route.head + route.count + 2):
        added -= draft.stops[index].miles
    for position in range(list_stops(draft, splice)):
        stop = draft.stops[draft.order[position]]
        added += miles_to_load(draft, before, stop)
        if position:
            sim.loads[before.load].next = stop.load
        else:
            truck.first = stop.load
        sim.loads[stop.load].truck, sim.loads[stop.load].next, before = splice.truck, NONE, stop
    return added + miles_home(draft, route, before)


@inner
def book_route(sim: Sim, truck: int) -> None:
    """Book a drafted route's moves and miles, and send its truck on its way."""
    last, load = as_int(NONE), as_int(sim.trucks[truck].first)
    while load != NONE:
        following = as_int(sim.loads[load].next)
        append_load(sim, truck, last, load)
        last, load = load, following
    follow_route(sim, sim.trucks[truck])
