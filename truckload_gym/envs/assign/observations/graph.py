"""The `graph` observation of `Assign-v0`. envs/graph.py lists its features.

The loads are the one being asked about, then the other open ones, soonest deadline first, in up to
`rows` rows. A truck is shown where and when it could set off for a new first load.
"""

import numpy as np

from truckload_gym.compiling import as_int, compiled, inner
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.assign.rules import sequence, tour_for
from truckload_gym.envs.graph import blank_graph, describe_loads, describe_truck, graph_layout
from truckload_gym.envs.layout import PER_MILE, Layout, clip_and_pad
from truckload_gym.envs.parts import SKIP, Observation
from truckload_gym.simulator.records import BatchState, Sim, World, day_of
from truckload_gym.simulator.sequencing import Tour


def _layout(scenario: Scenario, rows: int) -> Layout:
    return graph_layout(len(scenario.trucks), rows, loads_first=False)


def _scratch(scenario: Scenario, layout: Layout, days: int, loads: int) -> tuple[np.ndarray]:
    """The load in each row."""
    return (np.zeros((days, layout.tables[1].rows), np.int32),)


@compiled
def observe(
    world: World,
    state: BatchState,
    scratch: tuple[np.ndarray],
    shown: np.ndarray,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    for day in range(len(actions)):
        if actions[day] != SKIP:
            sim = day_of(world, state, day)
            _describe(sim, tour_for(sim), scratch[0][day], observations[day], masks[day])


OBSERVATION = Observation(observe, _layout, _scratch)


@inner
def _describe(
    sim: Sim, tour: Tour, ids: np.ndarray, observation: np.ndarray, mask: np.ndarray
) -> None:
    graph = blank_graph(sim, observation, len(ids), False)
    for choice in range(len(mask)):
        mask[choice] = choice == len(sim.trucks)
    if not sim.clock.over:
        ids[0], graph.loads[0].asked, count = sim.clock.asked, 1, 1
        for slot in range(sim.clock.n_open):
            if count < len(ids) and sim.queue[slot] != sim.clock.asked:
                ids[count], count = sim.queue[slot], count + 1
        describe_loads(sim, graph, ids[:count])
        for index in range(len(sim.trucks)):
            truck, row = sim.trucks[index], graph.trucks[index]
            added = sequence(sim, tour, truck)
            if added < np.inf:
                mask[index], row.allowed, row.added_miles = True, 1, added * PER_MILE
            describe_truck(sim, graph, ids[:count], index, as_int(truck.free_place), truck.free_at)
    clip_and_pad(observation, len(observation))
