"""Each open load's nearest rival truck, follow-on load and feeder load.

Finding them afresh would take (trucks + loads) × loads lookups a step. Instead each load keeps
its last answer, which is replaced only when it lapses or something better turns up.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import inlined, inner
from truckload_gym.simulator.records import NONE, OPEN, Sim
from truckload_gym.simulator.travel import miles_to

FAR = 60.0  # The miles shown where there is no such truck or load.
PERIOD_MINUTES = 30.0  # Loads are paired as of the end of the present half hour.
LONGEST_WAIT = 90.0  # One load does not follow another if the truck would wait longer.


@inlined
def is_unassigned(load: Any) -> bool:
    return load.status == OPEN and load.truck == NONE


@inlined
def _miles_if_in_time(sim: Sim, truck: Any, load: Any) -> float:
    miles = miles_to(sim.world, truck.end_place, load.origin)
    arrival = max(truck.end_at, sim.clock.now) + miles * sim.world.rules[0].minutes_per_mile
    return miles if arrival <= load.latest else FAR


@inlined
def _offer_truck(sim: Sim, truck: int, load: Any) -> None:
    miles = np.float32(_miles_if_in_time(sim, sim.trucks[truck], load))
    if miles < load.rival_miles:
        load.rival, load.rival_miles = truck, miles


@inlined
def _find_rival(sim: Sim, load: Any) -> None:
    load.rival, load.rival_miles = NONE, FAR
    for truck in range(len(sim.trucks)):
        if truck != sim.clock.asked:
            _offer_truck(sim, truck, load)
            if load.rival_miles == 0:
                break


@inlined
def _miles_if_paired(sim: Sim, first: Any, second: Any) -> float:
    miles = sim.world.miles[first.destination, second.origin]
    pickup = max((sim.clock.hint_period + 1) * PERIOD_MINUTES, first.earliest)
    arrival = pickup + first.duration + miles * sim.world.rules[0].minutes_per_mile
    pairs = (arrival <= second.latest) & (second.earliest <= arrival + LONGEST_WAIT)
    return np.float32(miles if pairs else FAR)  # type: ignore[return-value]


@inlined
def _find_follow_on(sim: Sim, index: int) -> None:
    load, best, least = sim.loads[index], NONE, np.float32(FAR)
    for slot in range(sim.clock.n_open - 1, -1, -1):
        other = sim.queue[slot]
        miles = _miles_if_paired(sim, load, sim.loads[other])
        if miles < least and other != index and sim.loads[other].truck == NONE:
            best, least = other, miles  # type: ignore[assignment]
            if miles == 0:
                break
    load.follow_on, load.follow_on_miles = best, least


@inlined
def _find_feeder(sim: Sim, index: int) -> None:
    load, best, least = sim.loads[index], NONE, np.float32(FAR)
    for slot in range(sim.clock.n_open - 1, -1, -1):
        other = sim.queue[slot]
        miles = _miles_if_paired(sim, sim.loads[other], load)
        if miles < least and other != index and sim.loads[other].truck == NONE:
            best, least = other, miles  # type: ignore[assignment]
            if miles == 0:
                break
    load.feeder, load.feeder_miles = best, least


@inlined
def _offer_load(sim: Sim, new: int, load: Any) -> None:
    miles = _miles_if_paired(sim, load, sim.loads[new])
    if miles < load.follow_on_miles:
        load.follow_on, load.follow_on_miles = new, miles
    miles = _miles_if_paired(sim, sim.loads[new], load)
    if miles < load.feeder_miles:
        load.feeder, load.feeder_miles = new, miles


@inner
def refresh_hints(sim: Sim) -> None:
    """Make the hints of all unassigned loads true for the truck being asked."""
    clock, period = sim.clock, int(sim.clock.now // PERIOD_MINUTES)
    # Delays move trucks and hand loads back at any time, so no kept answer can be trusted.
    new_period = period != clock.hint_period or clock.has_delays
    clock.hint_period, before = period, clock.asked_before
    for slot in range(clock.n_open):
        index = sim.queue[slot]
        load = sim.loads[index]
        if load.truck != NONE:
            continue
        afresh = new_period or index >= clock.hinted
        if afresh or load.rival == clock.asked or _rival_lapsed(sim, load):
            _find_rival(sim, load)
        elif before != clock.asked:
            _offer_truck(sim, before, load)
        if afresh or (load.follow_on != NONE and not is_unassigned(sim.loads[load.follow_on])):
            _find_follow_on(sim, index)
        if afresh or (load.feeder != NONE and not is_unassigned(sim.loads[load.feeder])):
            _find_feeder(sim, index)
        if not afresh:
            for new in range(clock.hinted, clock.n_known):
                if is_unassigned(sim.loads[new]):
                    _offer_load(sim, new, load)
    clock.hinted, clock.asked_before = clock.n_known, clock.asked


@inlined
def _rival_lapsed(sim: Sim, load: Any) -> bool:
    if load.rival == NONE:
        return False
    start = max(sim.trucks[load.rival].end_at, sim.clock.now)
    return start + load.rival_miles * sim.world.rules[0].minutes_per_mile > load.latest
