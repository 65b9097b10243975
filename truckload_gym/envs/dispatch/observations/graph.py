"""The `graph` observation of `Dispatch-v0`. envs/graph.py lists its features.

The loads are those that no truck has: first those that the asked truck can take, then the others,
each soonest deadline first. A truck is shown where and when its present load ends.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import inner, kernel
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.dispatch.next_free import next_free
from truckload_gym.envs.dispatch.rules import may_take
from truckload_gym.envs.graph import blank_graph, describe_loads, describe_truck, graph_layout
from truckload_gym.envs.layout import Layout, clip_and_pad
from truckload_gym.envs.parts import SKIP, Observation
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of


def _layout(scenario: Scenario, rows: int) -> Layout:
    return graph_layout(len(scenario.trucks), rows, loads_first=True)


@kernel
def observe(
    world: World,
    state: BatchState,
    scratch: Any,
    shown: np.ndarray,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    for day in range(len(actions)):
        if actions[day] != SKIP:
            _describe(day_of(world, state, day), shown[day], observations[day], masks[day])


OBSERVATION = Observation(observe, _layout)


@inner
def _describe(sim: Sim, shown: np.ndarray, observation: np.ndarray, mask: np.ndarray) -> None:
    rows, count = len(mask) - 1, 0
    graph = blank_graph(sim, observation, rows, True)
    for choice in range(len(mask)):
        mask[choice] = choice == rows
    if not sim.clock.over:
        asked = sim.trucks[sim.clock.asked]
        for allowed in True, False:
            for slot in range(sim.clock.n_open):
                load = sim.loads[sim.queue[slot]]
                if count < rows and load.truck == NONE and may_take(sim, asked, load) == allowed:
                    shown[count], mask[count], graph.loads[count].allowed = (
                        sim.queue[slot],
                        allowed,
                        allowed,
                    )
                    count += 1
        describe_loads(sim, graph, shown[:count])
        for index in range(len(sim.trucks)):
            place, free_at = next_free(sim, sim.trucks[index])
            describe_truck(sim, graph, shown[:count], index, place, free_at)
        graph.trucks[sim.clock.asked].asked = 1
    shown[count] = NONE
    clip_and_pad(observation, len(observation))
