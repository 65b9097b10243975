"""Shifts: which loads a truck has time for, and its drive home."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.simulator.records import IDLE, NONE, OFF_DUTY, Sim
from truckload_gym.simulator.travel import begin_leg, miles_to


@inlined
def home_miles(sim: Sim, truck: Any, place: int) -> float:
    """From a place to the truck's home: 0 if it is there, or has none."""
    if truck.home == NONE or truck.home == place:
        return 0.0
    return miles_to(sim.world, place, np.uint32(truck.home))  # type: ignore[arg-type]


@inlined
def must_leave_at(sim: Sim, truck: Any, place: int) -> float:
    """The last moment at which the truck can leave a place, and still end its shift in time."""
    if truck.until == np.inf:
        return np.inf
    return truck.until - home_miles(sim, truck, place) * sim.world.rules[0].minutes_per_mile


@inlined
def deadline(sim: Sim, truck: Any, load: Any) -> float:
    """The latest pickup that meets the window and the truck's shift, as `Problem.deadlines`.

    `load` is any record with `latest`, `duration` and `destination`.
    """
    if truck.until == np.inf:
        return load.latest
    return min(load.latest, must_leave_at(sim, truck, load.destination) - load.duration)


@inlined
def may_take(sim: Sim, truck: Any, load: Any, pickup: float) -> bool:
    """Whether the truck may take a load that it would pick up at this time."""
    return pickup <= deadline(sim, truck, load) + TOLERANCE


@inner
def go_home(sim: Sim, index: int) -> None:
    """End the shift of a truck that stands with nothing to do."""
    truck = sim.trucks[index]
    truck.since = truck.free_at = max(truck.free_at, sim.clock.now)
    if truck.home != NONE and truck.home != truck.place:
        miles = home_miles(sim, truck, truck.place)
        begin_leg(sim, index, as_int(truck.home), miles, truck.since)
        truck.place = truck.free_place = truck.home
    truck.status, truck.until, truck.event_at = OFF_DUTY, -1.0, np.inf


@inner
def send_fleet_home(sim: Sim) -> bool:
    """If no truck is under way, end every shift. Returns whether it did."""
    for index in range(len(sim.trucks)):
        if sim.trucks[index].status != IDLE and sim.trucks[index].status != OFF_DUTY:
            return False
    for index in range(len(sim.trucks)):
        go_home(sim, index)
    return True
