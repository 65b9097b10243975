"""The `matching` observation of `Assign-v0`: the default one, with regrets and room to spare.

At each decision an assignment of deliveries to pickups is solved over all open loads. A planned
load keeps its truck and the times that its route leaves it, so the loads still to be asked about
fill the gaps. A pair's *regret* is what the best assignment would gain in cost if it had to hold
that pair, at most 60 miles. It adds these features to those of default.py:

| Context | Meaning |
| --- | --- |
| `assignment_miles` | The assignment's cost per truck, less the miles of the routes as they stand |
| `price` | What the load costs if it is contracted out, penalty included |
| `drop_regret` | Of leaving it unserved |
| `coming` | The loads that the scenario leads one to expect yet |
| `partner_miles` | The likely miles from its customer to the nearest that requests a load the other way before it closes |
| `has_delays` | 1 if the scenario has delays |

| Row | Meaning, for the route with the load; 0 where the truck cannot take it |
| --- | --- |
| `approach_regret`, `onward_regret` | Of the pair that leads to the load, and of that which leads on |
| `room`, `room_lost` | Minutes by which the whole route could be put off; how many fewer than before |
| `work` | Its minutes of driving and handling |
| `home_slack` | Minutes from its last delivery to the end of the shift |

Room and slack are at most 480 minutes.
"""  # noqa: E501

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.assign.observations.default import CONTEXT as PLAIN_CONTEXT
from truckload_gym.envs.assign.observations.default import ROW as PLAIN_ROW
from truckload_gym.envs.assign.observations.default import (
    describe_loads,
    describe_route,
    describe_truck,
)
from truckload_gym.envs.assign.rules import sequence, tour_for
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
from truckload_gym.envs.matching.assignment import price_regrets, reduced, transpose
from truckload_gym.envs.matching.demand_outlook import (
    FAR,
    loads_to_come,
    outlook_tables,
    partner_miles,
)
from truckload_gym.envs.matching.relaxation import (
    MOST_LOADS,
    MOST_MILES,
    UNITS,
    AssignmentRelaxation,
    blank_memory,
    blank_relaxation,
    forget,
    match,
    put_load,
    put_truck,
)
from truckload_gym.envs.parts import BEGIN, SKIP, Observation
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import locate, miles_between, pickup_time
from truckload_gym.simulator.sequencing import Tour
from truckload_gym.simulator.shifts import deadline, home_miles

_MORE_CONTEXT = features("assignment_miles price drop_regret coming partner_miles has_delays")
_MORE_ROW = features("approach_regret onward_regret room room_lost work home_slack")
# They go after the first feature: Numba would take a record that starts like another for that one.
CONTEXT = np.dtype(PLAIN_CONTEXT.descr[:1] + _MORE_CONTEXT.descr + PLAIN_CONTEXT.descr[1:])
ROW = np.dtype(PLAIN_ROW.descr[:1] + _MORE_ROW.descr + PLAIN_ROW.descr[1:])
_CONTEXT_SIZE = CONTEXT.itemsize // 4
_ASKED = 0  # The node of the load being asked about.


class Scratch(NamedTuple):
    memory: np.ndarray
    outlook: np.ndarray
    within: np.ndarray


class Regrets(NamedTuple):
    """In miles, for each node: of its coming just before the asked load, and just after."""

    approach: np.ndarray
    onward: np.ndarray


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CONTEXT, trucks=(len(scenario.trucks), ROW))


def _scratch(scenario: Scenario, layout: Layout, days: int, loads: int) -> Scratch:
    return Scratch(blank_memory(len(scenario.trucks), days, loads), *outlook_tables(scenario))


@compiled
def observe(
    world: World,
    state: BatchState,
    scratch: Scratch,
    shown: np.ndarray,
    actions: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    relaxation = blank_relaxation(state)
    regrets = Regrets(np.empty(len(relaxation.nodes)), np.empty(len(relaxation.nodes)))
    for day in range(len(actions)):
        if actions[day] != SKIP:
            sim = day_of(world, state, day)
            if actions[day] == BEGIN:
                forget(scratch.memory[day])
            _describe(
                sim, tour_for(sim), scratch, day, relaxation, regrets, observations[day], masks[day]
            )


OBSERVATION = Observation(observe, _layout, _scratch)


@inner
def _describe(
    sim: Sim,
    tour: Tour,
    scratch: Scratch,
    day: int,
    relaxation: AssignmentRelaxation,
    regrets: Regrets,
    observation: np.ndarray,
    mask: np.ndarray,
) -> None:
    clip_and_pad(observation, 0)
    context = observation[:_CONTEXT_SIZE].view(CONTEXT)[0]
    rows, memory = observation[_CONTEXT_SIZE:].view(ROW), scratch.memory[day]
    context.time = time_of_day(sim.clock.now)
    for choice in range(len(mask)):
        mask[choice] = choice == len(rows)
    if not sim.clock.over:
        n, planned = _put_nodes(sim, relaxation.nodes)
        context.assignment_miles = (
            (match(sim, relaxation, n, memory) - planned) * PER_MILE / len(rows)
        )
        _find_regrets(relaxation, n + len(rows), regrets)
        least = np.inf
        for index in range(len(rows)):
            truck, row = sim.trucks[index], rows[index]
            added = sequence(sim, tour, truck)
            describe_truck(sim, tour, truck, row)
            if added < np.inf:
                mask[index], least = True, min(least, added)
                row.feasible, row.added_miles = 1, added * PER_MILE
                describe_route(sim, tour, truck, row)
                _describe_pairs(sim, tour, relaxation.nodes[:n], memory, regrets, index, row)
                _describe_room(sim, tour, truck, row)
        for index in range(len(rows)):
            if mask[index]:
                context.least_added_miles = least * PER_MILE
                context.feasible_trucks += 1 / len(rows)
                rows[index].extra_miles = rows[index].added_miles - context.least_added_miles
        describe_loads(sim, context)
        outlook, load = scratch.outlook[0], sim.loads[sim.clock.asked]
        context.price = relaxation.nodes[_ASKED].price * PER_MILE
        context.drop_regret = regrets.onward[_ASKED] * PER_MILE
        context.coming = loads_to_come(outlook, sim.clock.now, np.inf) / len(rows)
        context.partner_miles = partner_miles(sim, outlook, scratch.within, load) * PER_MILE
        context.has_delays = outlook.has_delays
    clip_and_pad(observation, len(observation))


@inner
def _put_nodes(sim: Sim, nodes: np.ndarray) -> tuple[int, float]:
    """The asked load, the planned ones, the others, the trucks. Returns the loads and planned miles."""
    put_load(sim, nodes[_ASKED], sim.clock.asked)
    n, planned = 1, 0.0
    for index in range(len(sim.trucks)):
        n, miles = _put_route(sim, sim.trucks[index], nodes, n)
        planned += miles
    for slot in range(sim.clock.n_open):
        load = as_int(sim.queue[slot])
        if sim.loads[load].truck == NONE and load != sim.clock.asked and n < MOST_LOADS:
            put_load(sim, nodes[n], load)
            n += 1
    for index in range(n):
        accepted = sim.loads[nodes[index].load].last_truck != NONE
        nodes[index].price += sim.world.rules[0].broken_miles * accepted
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        put_truck(sim, nodes[n + index], index, as_int(truck.free_place), truck.free_at)
    return n, planned


@inlined
def _put_route(sim: Sim, truck: Any, nodes: np.ndarray, first: int) -> tuple[int, float]:
    """Each load's window becomes the times at which the route can pick it up."""
    locate(sim, truck)
    n, total, free_at, previous, load = first, 0.0, truck.free_at, as_int(NONE), as_int(truck.first)
    while load != NONE and n < MOST_LOADS:
        miles, record = miles_between(sim, truck, previous, load), sim.loads[load]
        put_load(sim, nodes[n], load)
        nodes[n].price = MOST_MILES  # No action takes it off its route.
        nodes[n].earliest = pickup_time(sim, free_at, miles, record)
        nodes[n].latest = deadline(sim, truck, record)
        free_at, total = nodes[n].earliest + record.duration, total + miles
        previous, load, n = load, as_int(record.next), n + 1
    for index in range(n - 2, first - 1, -1):
        node, following = nodes[index], nodes[index + 1]
        drive = sim.world.miles[node.place, following.origin] * sim.world.rules[0].minutes_per_mile
        node.latest = min(node.latest, following.latest - drive - node.duration)
    end = nodes[n - 1].place if n > first else truck.free_place
    return n, total + home_miles(sim, truck, as_int(end))


@inlined
def _find_regrets(relaxation: AssignmentRelaxation, size: int, regrets: Regrets) -> None:
    for found in regrets.onward, regrets.approach:
        price_regrets(relaxation.problem, size, as_int(_ASKED))
        for node in range(size):
            found[node] = min(FAR, reduced(relaxation.problem, node, _ASKED) / UNITS)
        transpose(relaxation.problem, size)


@inlined
def _describe_pairs(
    sim: Sim,
    tour: Tour,
    loads: np.ndarray,
    memory: np.ndarray,
    regrets: Regrets,
    truck: int,
    row: Any,
) -> None:
    count, position = tour.search[0].n_stops, 0
    while tour.order[position] != count - 1:
        position += 1
    approach, onward = regrets.approach[len(loads) + truck], regrets.onward[len(loads)]
    if position > 0:
        before = tour.stops[tour.order[position - 1]].load
        approach = _regret_of(sim, loads, memory, regrets.approach, before)
    if position < count - 1:
        after = tour.stops[tour.order[position + 1]].load
        onward = _regret_of(sim, loads, memory, regrets.onward, after)
    row.approach_regret, row.onward_regret = approach * PER_MILE, onward * PER_MILE


@inlined
def _regret_of(
    sim: Sim, loads: np.ndarray, memory: np.ndarray, regrets: np.ndarray, load: int
) -> float:
    node = memory[len(sim.trucks) + load].node
    return regrets[node] if node < len(loads) and loads[node].load == load else FAR


@inlined
def _describe_room(sim: Sim, tour: Tour, truck: Any, row: Any) -> None:
    before = _room(tour, tour.search[0].n_stops - 1, False)[0]
    room, work = _room(tour, tour.search[0].n_stops, True)
    row.room, row.work = slack_feature(room), work * PER_MINUTE
    row.room_lost = slack_feature(before) - row.room
    row.home_slack = slack_feature(
        truck.until - sim.clock.now - (row.ends_in + row.end_delay) / PER_MINUTE
    )


@inlined
def _room(tour: Tour, count: int, resequenced: bool) -> tuple[float, float]:
    """How much later the truck could start on its first `count` stops, and their work."""
    search, room, work = tour.search[0], np.inf, 0.0
    previous = search.n_stops
    for position in range(count):
        stop = tour.order[position] if resequenced else position
        work += tour.miles[previous, stop] * search.minutes_per_mile
        room = min(room, tour.stops[stop].latest - search.ready - work)
        work, previous = work + tour.stops[stop].duration, stop
    return room, work
