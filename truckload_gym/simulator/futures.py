"""Drawing the future: a whole new day, or the rest of one that is under way."""

import operator
from typing import Any

import numpy as np

from truckload_gym.compiling import inner, kernel
from truckload_gym.days.drawing import (
    Sampler,
    dock_spread,
    draw_arrivals,
    draw_delay,
    draw_loads,
    noise_key_of,
)
from truckload_gym.days.variates import exponential, mix, training_seed
from truckload_gym.simulator.events import open_day, prepare_loads
from truckload_gym.simulator.records import (
    EMPTY,
    HANDLING,
    LOADED,
    STOPPING,
    BatchState,
    Sim,
    World,
    day_of,
)
from truckload_gym.simulator.routes import locate
from truckload_gym.simulator.travel import trip_end


@kernel
def open_training_days(world: World, sampler: Sampler, state: BatchState, rows: np.ndarray) -> None:
    """In each of these rows, draw the next day of the row's stream and open it."""
    rates, rules = sampler.rates[0], world.rules[0]
    spread = rates.dock_minutes + rates.yard_minutes + rules.link_noise
    for index in range(len(rows)):
        sim = day_of(world, state, rows[index])
        clock = sim.clock
        clock.day_seed = training_seed(clock.stream, clock.episode)
        clock.episode += 1
        clock.n_loads = draw_loads(sampler, clock.day_seed, sim.loads)
        clock.noise_key = noise_key_of(clock.day_seed)
        clock.has_delays = spread > 0 or len(world.congestion) > 0
        open_day(sim)


@kernel
def open_given_day(world: World, state: BatchState) -> None:
    open_day(day_of(world, state, 0))


def fork_seed(seed: int) -> int:
    return operator.index(seed) % 2**63


@inner
def future_key(seed: int) -> int:
    """Never the key of a day, so that no seed of a fork replays the true future."""
    return mix(mix(seed, 1), 1)


@kernel
def draw_future(sampler: Sampler, seed: int, now: float, loads: np.ndarray, known: int) -> int:
    """Fill `loads[known:]` with priced arrivals after `now`, and return the new number of loads."""
    return draw_arrivals(sampler, future_key(seed), now, loads, known)


@kernel
def redraw_future(
    world: World, sampler: Sampler, state: BatchState, seed: int, has_delays: bool
) -> None:
    """Replace all that a policy cannot know with fresh draws. Unreleased loads must be blank."""
    sim, key = day_of(world, state, 0), future_key(seed)
    clock = sim.clock
    for index in range(len(sim.trucks)):
        locate(sim, sim.trucks[index])
    clock.stream, clock.episode, clock.day_seed = key, 0, -1
    clock.noise_key, clock.has_delays = noise_key_of(key), has_delays
    clock.review_at = clock.now if has_delays else np.inf
    clock.n_loads = draw_future(sampler, seed, clock.now, sim.loads, clock.n_known)
    prepare_loads(sim, clock.n_known)
    for index in range(clock.n_loads):
        draw_delay(sampler, key, index, sim.loads[index])
    for index in range(len(sim.trucks)):
        _redraw_event(sim, sampler, sim.trucks[index], exponential(mix(key, -1), index))


@inner
def _redraw_event(sim: Sim, sampler: Sampler, truck: Any, variate: float) -> None:
    """Give a busy truck a new time for its next event, no sooner than now."""
    now, noise_key = sim.clock.now, sim.clock.noise_key
    if truck.status == STOPPING:
        truck.event_at = truck.free_at
    elif truck.status == HANDLING:
        # Handling is a least time plus an exponential one, which has no memory.
        load = sim.loads[truck.load]
        spread = dock_spread(sampler, load.origin)
        truck.event_at = max(now, truck.since + load.handling - spread) + spread * variate
    elif truck.status in (EMPTY, LOADED):
        load = sim.loads[truck.load]
        site = load.origin if truck.status == EMPTY else load.destination
        truck.event_at = max(now, trip_end(sim.world, noise_key, truck.place, site, truck.since))
