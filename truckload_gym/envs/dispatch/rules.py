"""The rules of `Dispatch-v0`. env.py is their manual."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined, kernel
from truckload_gym.envs.parts import BEGIN, SKIP
from truckload_gym.simulator import shifts
from truckload_gym.simulator.events import DAY_OVER, TRUCK_FREE, advance, take_reward
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import append_load, follow_route, is_free, pickup_time
from truckload_gym.simulator.travel import miles_to

WAIT_MINUTES = 15.0


@kernel
def play(
    world: World,
    state: BatchState,
    shown: np.ndarray,
    masks: np.ndarray,
    actions: np.ndarray,
    rewards: np.ndarray,
    ends: np.ndarray,
) -> None:
    for row in range(len(actions)):
        sim, action = day_of(world, state, row), actions[row]
        if action == SKIP:
            continue
        if action >= BEGIN and not sim.clock.over:
            if action != BEGIN:
                _act(sim, chosen_load(shown[row], masks[row], action), masks[row, action])
            _run_to_free_truck(sim)
        rewards[row] = take_reward(sim) if action >= 0 else 0.0
        ends[row] = sim.clock.over and action >= 0


@inlined
def chosen_load(shown: np.ndarray, mask: np.ndarray, action: int) -> int:
    """The load that an action takes, or NONE. The last of `shown` is always NONE."""
    return as_int(shown[action] if mask[action] else NONE)


@inlined
def _act(sim: Sim, load: int, valid: int) -> None:
    clock, truck = sim.clock, sim.trucks[sim.clock.asked]
    if load != NONE:
        append_load(sim, clock.asked, as_int(NONE), load)
        follow_route(sim, truck)
    else:
        clock.mistakes += not valid
        leaves_at = shifts.must_leave_at(sim, truck, truck.place)
        truck.event_at = min(clock.now + WAIT_MINUTES, leaves_at)


@inlined
def _run_to_free_truck(sim: Sim) -> None:
    while True:
        reason = advance(sim)
        if reason == DAY_OVER:
            return
        if reason != TRUCK_FREE:
            for index in range(len(sim.trucks)):
                truck = sim.trucks[index]
                if is_free(truck):
                    truck.event_at = max(sim.clock.now, truck.free_at)  # Not before its shift.
        elif _has_a_choice(sim, sim.trucks[sim.clock.asked]):
            return


@inlined
def _has_a_choice(sim: Sim, truck: Any) -> bool:
    for slot in range(sim.clock.n_open - 1, -1, -1):
        load = sim.loads[sim.queue[slot]]
        if load.truck == NONE and may_take(sim, truck, load):
            return True
    return False


@inlined
def may_take(sim: Sim, truck: Any, load: Any) -> bool:
    """Whether a free truck can take an unassigned load. Every observation's mask follows this."""
    miles = miles_to(sim.world, truck.place, load.origin)
    return shifts.may_take(sim, truck, load, pickup_time(sim, sim.clock.now, miles, load))
