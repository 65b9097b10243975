"""The `graph` observation of both discrete environments: loads, trucks and the pairs between them.

The context is `time` after noon and `open_loads`. There are four tables, and the one whose rows are
the actions comes first. Rows with no load are zeros, as are their pairs.

| Table | Features |
| --- | --- |
| `loads` | `present`; `allowed`, 1 if it is a valid action; `asked`, 1 if the decision is about it; `opens_in`; `closes_in`; `duration`; `from_yard`; `origin_yard_miles`; `destination_yard_miles`; `price` if it is unserved |
| `trucks` | `allowed`; `asked`; `added_miles`, if it is allowed; `free_in`; `yard_miles` from where it is then; `shift_left` from now |
| `reach`, trucks by loads | `miles` to the pickup; `feasible`, 1 if that meets the window and the shift; `wait` before it leaves; `planned`, 1 if the load is on its route |
| `links`, loads by loads | `miles` from the first's delivery to the second's pickup; `feasible`, 1 if the first, picked up as soon as it opens, leaves time for that; the `wait` then; `planned`, 1 if they follow each other on a route |
"""  # noqa: E501

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.envs.layout import (
    PER_MILE,
    PER_MINUTE,
    Layout,
    clip_and_pad,
    features,
    layout_of,
    slack_feature,
    time_of_day,
)
from truckload_gym.simulator.records import Sim
from truckload_gym.simulator.shifts import may_take
from truckload_gym.simulator.travel import miles_to, yard_miles

CONTEXT = features("time open_loads")
LOAD = features(
    """present allowed asked opens_in closes_in duration from_yard
    origin_yard_miles destination_yard_miles price"""
)
TRUCK = features("allowed asked added_miles free_in yard_miles shift_left")
PAIR = features("miles feasible wait planned")
_CONTEXT_SIZE, _LOAD_SIZE, _TRUCK_SIZE, _PAIR_SIZE = (
    len(record.names or ()) for record in (CONTEXT, LOAD, TRUCK, PAIR)
)


class Graph(NamedTuple):
    """Views of one observation. Pairs are flat, a row after another."""

    context: Any
    loads: np.ndarray
    trucks: np.ndarray
    reach: np.ndarray
    links: np.ndarray


def graph_layout(trucks: int, rows: int, loads_first: bool) -> Layout:
    nodes = {"loads": (rows, LOAD), "trucks": (trucks, TRUCK)}
    nodes = nodes if loads_first else dict(reversed(nodes.items()))
    return layout_of(CONTEXT, **nodes, reach=(trucks, PAIR, rows), links=(rows, PAIR, rows))


@pasted
def blank_graph(sim: Sim, observation: np.ndarray, rows: int, loads_first: bool) -> Graph:
    clip_and_pad(observation, 0)
    trucks = len(sim.trucks)
    loads_at = _CONTEXT_SIZE + (0 if loads_first else trucks * _TRUCK_SIZE)
    trucks_at = _CONTEXT_SIZE + (rows * _LOAD_SIZE if loads_first else 0)
    reach_at = _CONTEXT_SIZE + rows * _LOAD_SIZE + trucks * _TRUCK_SIZE
    links_at = reach_at + trucks * rows * _PAIR_SIZE
    context = observation[:_CONTEXT_SIZE].view(CONTEXT)[0]
    context.time, context.open_loads = time_of_day(sim.clock.now), sim.clock.n_open / trucks
    return Graph(
        context,
        observation[loads_at : loads_at + rows * _LOAD_SIZE].view(LOAD),
        observation[trucks_at : trucks_at + trucks * _TRUCK_SIZE].view(TRUCK),
        observation[reach_at:links_at].view(PAIR),
        observation[links_at:].view(PAIR),
    )


@inner
def describe_loads(sim: Sim, graph: Graph, ids: np.ndarray) -> None:
    """Fill the rows of these loads, and the links between them."""
    world, now = sim.world, sim.clock.now
    for index in range(len(ids)):
        load, row = sim.loads[ids[index]], graph.loads[index]
        row.present, row.duration, row.price = 1, load.duration * PER_MINUTE, load.price * PER_MILE
        row.opens_in = max(0.0, load.earliest - now) * PER_MINUTE
        row.closes_in, row.from_yard = (
            (load.latest - now) * PER_MINUTE,
            world.sites[load.origin].is_yard,
        )
        row.origin_yard_miles = world.sites[load.origin].yard_miles * PER_MILE
        row.destination_yard_miles = world.sites[load.destination].yard_miles * PER_MILE
        delivery = max(load.earliest, now) + load.duration
        for other in range(len(ids)):
            if other != index:
                second, pair = sim.loads[ids[other]], graph.links[index * len(graph.loads) + other]
                pickup = _describe_pair(sim, as_int(load.destination), delivery, second, pair)
                pair.feasible = pickup <= second.latest + TOLERANCE
                pair.planned = load.next == ids[other]


@inner
def describe_truck(
    sim: Sim, graph: Graph, ids: np.ndarray, index: int, place: int, free_at: float
) -> None:
    """Fill the row of a truck that is free at this place and time, and its reach of these loads."""
    truck, row, now = sim.trucks[index], graph.trucks[index], sim.clock.now
    row.free_in, row.shift_left = (free_at - now) * PER_MINUTE, slack_feature(truck.until - now)
    row.yard_miles = yard_miles(sim.world, place) * PER_MILE
    for other in range(len(ids)):
        load, pair = sim.loads[ids[other]], graph.reach[index * len(graph.loads) + other]
        pair.feasible = may_take(sim, truck, load, _describe_pair(sim, place, free_at, load, pair))
        pair.planned = load.truck == index


@inlined
def _describe_pair(sim: Sim, place: int, leaves: float, load: Any, pair: Any) -> float:
    """Returns the time of the pickup."""
    miles = miles_to(sim.world, place, as_int(load.origin))
    arrival = leaves + miles * sim.world.rules[0].minutes_per_mile
    pair.miles, pair.wait = miles * PER_MILE, max(0.0, load.earliest - arrival) * PER_MINUTE
    return max(arrival, load.earliest)
