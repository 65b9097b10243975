"""Copying what a policy may know out of the simulator's state.

Each kernel takes one block's `state` and arrays for the whole batch, in which that block's days
start at row `first`. The records that it is given are zeros.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, kernel
from truckload_gym.simulator.records import EMPTY, NONE, BatchState, World, day_of
from truckload_gym.simulator.routes import locate, route_end
from truckload_gym.simulator.travel import miles_to

VISIBLE_LOAD = np.dtype(
    [(name, "f8") for name in ("release", "earliest", "latest", "handling", "duration", "price")]
    + [(name, "i4") for name in ("id", "origin", "destination", "truck", "last_truck")]
    + [("present", "?")],
    align=True,
)
VISIBLE_TRUCK = np.dtype(
    [(name, "f8") for name in ("free_at", "end_at", "until")]
    + [(name, "i4") for name in ("free_place", "end_place", "home", "loads")]
    + [(name, "?") for name in ("present", "driving_empty")],
    align=True,
)


@kernel
def copy_open_loads(state: BatchState, first: int, out: np.ndarray) -> None:
    for day in range(len(state.clock)):
        for slot in range(state.clock[day].n_open):
            _copy_load(state.loads[day], as_int(state.queue[day, slot]), out[first + day, slot])


@kernel
def copy_loads(state: BatchState, first: int, ids: np.ndarray, out: np.ndarray) -> None:
    """A day's `ids` end at the first that is not of a released load."""
    for day in range(len(state.clock)):
        for slot in range(out.shape[1]):
            load = as_int(ids[first + day, slot])
            if not 0 <= load < state.clock[day].n_known:
                break
            _copy_load(state.loads[day], load, out[first + day, slot])


@inlined
def _copy_load(loads: np.ndarray, index: int, out: Any) -> None:
    load = loads[index]
    out.present, out.id, out.origin, out.destination = True, index, load.origin, load.destination
    out.release, out.earliest, out.latest = load.release, load.earliest, load.latest
    out.handling, out.duration, out.price = load.handling, load.duration, load.price
    out.truck, out.last_truck = load.truck, load.last_truck


@kernel
def copy_trucks(world: World, state: BatchState, first: int, out: np.ndarray) -> None:
    for day in range(len(state.clock)):
        sim = day_of(world, state, day)
        for index in range(len(sim.trucks)):
            truck, seen = sim.trucks[index], out[first + day, index]
            locate(sim, truck)
            seen.present, seen.driving_empty = True, truck.status == EMPTY
            seen.free_at, seen.end_at = truck.free_at, route_end(sim, truck)
            seen.free_place = seen.end_place = truck.free_place
            seen.until, seen.home, load = truck.until, truck.home, truck.first
            while load != NONE:
                seen.loads += 1
                seen.end_place, load = sim.loads[load].destination, sim.loads[load].next


@kernel
def look_up_miles(
    world: World, first: int, last: int, places: np.ndarray, sites: np.ndarray, out: np.ndarray
) -> int:
    """Returns the first day that lacks one of its places or sites, or else NONE."""
    n_sites = len(world.sites)
    n_places = n_sites + world.ticks_to_site.shape[1]
    for day in range(first, last):
        for index in range(out.shape[1]):
            place, site = places[day, index], sites[day, index]
            if not (0 <= place < n_places and 0 <= site < n_sites):
                return day
            out[day, index] = miles_to(world, place, site)
    return NONE
