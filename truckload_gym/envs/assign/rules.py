"""The rules of `Assign-v0`. env.py is their manual."""

from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner, pasted
from truckload_gym.envs.parts import BEGIN, SKIP
from truckload_gym.simulator.events import DAY_OVER, advance, give_up, take_reward
from truckload_gym.simulator.records import CONTRACTED_OUT, NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import approach_miles, locate, set_route
from truckload_gym.simulator.sequencing import Tour, add_last_stop, blank_tour
from truckload_gym.simulator.shifts import deadline, home_miles


@compiled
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
        if action != SKIP:
            rewards[row], ends[row] = _step(sim, tour_for(sim), action)


@pasted
def tour_for(sim: Sim) -> Tour:
    """Room to sequence any truck's route with one more load."""
    rules = sim.world.rules[0]
    return blank_tour(_longest_route(sim) + 1, rules.minutes_per_mile, rules.obeys_triangle)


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
    if action < len(sim.trucks) and sequence(sim, tour, sim.trucks[action]) < np.inf:
        count = tour.search[0].n_stops
        for stop in range(count):
            tour.order[stop] = tour.stops[tour.order[stop]].load
        set_route(sim, action, tour.order[:count])
    else:
        sim.clock.mistakes += action < len(sim.trucks)
        give_up(sim, sim.clock.asked, as_int(CONTRACTED_OUT))


@inner
def sequence(sim: Sim, tour: Tour, truck: Any) -> float:
    """Solve a truck's route with the asked load. Returns the added miles, or infinity."""
    locate(sim, truck)
    search, stops, count, load = tour.search[0], tour.stops, 0, truck.first
    while load != NONE:
        stops[count].load, count, load = load, count + 1, sim.loads[load].next
    stops[count].load, search.n_stops, search.ready = sim.clock.asked, count + 1, truck.free_at
    search.home_miles = home_miles(sim, truck, truck.free_place)
    for stop in range(count + 1):
        record = sim.loads[stops[stop].load]
        stops[stop].earliest, stops[stop].latest = record.earliest, deadline(sim, truck, record)
        stops[stop].duration = record.duration
        stops[stop].home_miles = home_miles(sim, truck, record.destination)
        tour.miles[count + 1, stop] = approach_miles(sim, truck, stops[stop].load)
        for other in range(count + 1):
            origin = sim.loads[stops[other].load].origin
            tour.miles[stop, other] = sim.world.miles[record.destination, origin]
    add_last_stop(tour)
    before = stops[count - 1].home_miles if count else search.home_miles
    for stop in range(count):
        before += tour.miles[stop - 1 if stop else count + 1, stop]
    return search.cost - before
