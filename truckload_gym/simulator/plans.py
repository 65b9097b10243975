"""Applying a plan for the whole fleet, mistakes and all."""

import numpy as np

from truckload_gym.compiling import as_int, inner, kernel
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.simulator.events import DAY_OVER, TRUCK_FREE, advance, give_up, take_reward
from truckload_gym.simulator.records import (
    CONTRACTED_OUT,
    NONE,
    OPEN,
    BatchState,
    Sim,
    World,
    day_of,
)
from truckload_gym.simulator.routes import (
    append_load,
    approach_miles,
    clear_route,
    follow_route,
    locate,
    miles_between,
    pickup_time,
)
from truckload_gym.simulator.shifts import home_miles, may_take
from truckload_gym.simulator.travel import miles_to

# One line of a plan. A truck's lines are together and in order; truck NONE contracts a load out.
ORDER = np.dtype([("truck", "i8"), ("load", "i8"), ("fault", "i8")])
SOUND, UNKNOWN, NOT_OPEN, REPEATED, TOO_LATE, AFTER_SHIFT = range(6)
FAULTS = {
    UNKNOWN: "is not a known load",
    NOT_OPEN: "is no longer open",
    REPEATED: "is in the plan twice",
    TOO_LATE: "would miss its window",
    AFTER_SHIFT: "does not fit in the truck's shift",
}


@kernel
def find_faults(world: World, state: BatchState, orders: np.ndarray, taken: np.ndarray) -> None:
    """Mark each order that cannot be carried out, changing nothing. `taken` starts all False."""
    sim = day_of(world, state, 0)
    driver, previous, free_at = NONE, NONE, 0.0
    for line in range(len(orders)):
        order = orders[line]
        if not 0 <= order.load < sim.clock.n_known:
            order.fault = UNKNOWN
        elif sim.loads[order.load].status != OPEN:
            order.fault = NOT_OPEN
        elif taken[order.load]:
            order.fault = REPEATED
        elif order.truck == NONE:
            taken[order.load] = True
        else:
            truck, load = sim.trucks[order.truck], sim.loads[order.load]
            if order.truck != driver:
                locate(sim, truck)
                driver, previous, free_at = order.truck, NONE, truck.free_at
            pickup = pickup_time(
                sim, free_at, miles_between(sim, truck, previous, order.load), load
            )
            if may_take(sim, truck, load, pickup):
                taken[order.load], previous, free_at = True, order.load, pickup + load.duration
            else:
                order.fault = TOO_LATE if pickup > load.latest + TOLERANCE else AFTER_SHIFT


@kernel
def apply_orders(world: World, state: BatchState, orders: np.ndarray) -> None:
    """Replace every route with the sound orders."""
    sim = day_of(world, state, 0)
    for index in range(len(sim.trucks)):
        clear_route(sim, sim.trucks[index])
    driver, last = NONE, NONE
    for line in range(len(orders)):
        order = orders[line]
        if order.fault != SOUND:
            sim.clock.mistakes += 1
        elif order.truck == NONE:
            give_up(sim, order.load, as_int(CONTRACTED_OUT))
        else:
            append_load(
                sim, order.truck, as_int(last if order.truck == driver else NONE), order.load
            )
            driver, last = order.truck, order.load
    for index in range(len(sim.trucks)):
        follow_route(sim, sim.trucks[index])


@kernel
def run_to_next_plan(world: World, state: BatchState, wake_at: float) -> float:
    """Advance to the next time that a plan is asked for, and return the reward."""
    sim = day_of(world, state, 0)
    await_next_plan(sim, wake_at)
    return take_reward(sim)


@inner
def await_next_plan(sim: Sim, wake_at: float) -> None:
    if sim.world.rules[0].has_commitments:
        _give_up_unplanned(sim)
    sim.clock.wake_at, sim.clock.disrupted = wake_at, False
    while advance(sim) == TRUCK_FREE or _nothing_to_plan(sim):
        pass


@inner
def _give_up_unplanned(sim: Sim) -> None:
    for slot in range(sim.clock.n_open - 1, -1, -1):
        if sim.loads[sim.queue[slot]].truck == NONE:
            give_up(sim, as_int(sim.queue[slot]), as_int(CONTRACTED_OUT))


@inner
def _nothing_to_plan(sim: Sim) -> bool:
    return sim.clock.n_open == 0 and sim.clock.reason != DAY_OVER


@kernel
def survey(
    world: World, state: BatchState, loads: np.ndarray, miles: np.ndarray, home: np.ndarray
) -> None:
    """Locate every truck, and fill in its empty `miles` (trucks, loads) to each load, and `home`."""
    sim = day_of(world, state, 0)
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        locate(sim, truck)
        home[index] = home_miles(sim, truck, truck.free_place)
        for column in range(len(loads)):
            miles[index, column] = approach_miles(sim, truck, loads[column])


@kernel
def miles_from_places(world: World, places: np.ndarray, sites: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(places)):
        for column in range(len(sites)):
            out[row, column] = miles_to(world, places[row], sites[column])
