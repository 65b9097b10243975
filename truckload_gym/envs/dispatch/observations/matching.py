"""The `matching` observation of `Dispatch-v0`: the loads in order of regret.

A day's miles are set by which delivery is followed by which pickup. At each decision that is solved
as an assignment, over the loads that no truck has, with each truck where and when its present load
or its wait ends. A choice's *regret* is what the best assignment would gain in cost if it had to make it.

The assignment cannot see whether the fleet has time for it all. So a *list schedule* hands the loads,
in order of their latest delivery, each to the truck that is free first. A load's *spare* time is
how long before its window closes it is then picked up, less each truck's share of the work that is
expected in coming loads that close sooner.

`rows` is 24 by default, whatever the fleet. If the truck could take more loads than that, the rows
show those with the least regret + 0.03 × slack + 0.15 × wait. That also orders equal regrets.

| Context | Meaning |
| --- | --- |
| `time` | Minutes after noon |
| `yard_miles`, `shift_left` | From this truck to the nearest yard; its minutes of duty left, at most 480 |
| `assignment_miles` | The assignment's cost per truck, less the miles home that are already booked |
| `stop_regret`, `least_regret` | Of ending this truck's day; of its best load |
| `open_outbound`, `open_inbound` | Loads that start at a yard, and the others |
| `coming_outbound`, `coming_inbound` | Those that the scenario leads one to expect yet |
| `spare_in_90min`, `spare_in_4h`, `spare_later` | The least spare time of the loads that close within 90 minutes, from then to 4 hours, and later |
| `late` | Loads whose spare time is below zero |
| `work` | The minutes that the list schedule takes, per truck |
| `free_trucks`, `free_in_30min`, `free_in_90min` | Trucks that are free now, or by then |
| `bound_for_yard` | Trucks that will be free at a yard |
| `has_delays` | 1 if the scenario has delays |

| Row | Meaning |
| --- | --- |
| `present` | 1 |
| `regret` | In miles |
| `empty_miles`, `wait` | The drive to the pickup, and the minutes before the truck leaves |
| `slack` | Minutes from the pickup to the end of the window |
| `duration` | Handling and loaded driving |
| `from_yard` | 1 if the origin is a yard |
| `origin_yard_miles`, `destination_yard_miles` | From each end to the nearest yard |
| `next_miles` | To the load that follows it in the assignment |
| `next_wait`, `next_slack` | Those of that load, after taking this one now |
| `ends_route` | 1 if nothing follows it in the assignment |
| `next_regret` | The least reduced cost of what could follow it, with 0.15 miles for each minute of waiting |
| `prior_miles`, `after_truck` | From what precedes it in the assignment; 1 if that is a truck |
| `rivals` | With k other trucks that can reach it in time, k / (k + 3) |
| `rival_slack` | The slack of the first of the other trucks to get there |
| `spare_before` | The least spare time of the loads scheduled before it, with this truck away for 90 minutes |
| `spare_after` | The least spare time of this load and those scheduled after it |
| `partner_miles` | The likely miles from its customer to the nearest that requests a load the other way before it closes |
| `home_slack` | Minutes from its delivery to the end of this truck's shift, at most 480 |

Slack and spare times are held within −120 and 480 minutes, and unknown miles show as 60.
"""  # noqa: E501

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, compiled, inner
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.dispatch.matching_rows import (
    choose_rows,
    describe_load,
    describe_neighbours,
)
from truckload_gym.envs.dispatch.next_free import next_free
from truckload_gym.envs.dispatch.rules import WAIT_MINUTES, chosen_load
from truckload_gym.envs.dispatch.spare_time import Workspace, describe_spare_time
from truckload_gym.envs.layout import (
    PER_MILE,
    Layout,
    clip_and_pad,
    features,
    layout_of,
    slack_feature,
    time_of_day,
)
from truckload_gym.envs.matching.assignment import price_regrets, reduced
from truckload_gym.envs.matching.demand_outlook import loads_to_come, outlook_tables, partner_miles
from truckload_gym.envs.matching.relaxation import (
    MOST_LOADS,
    UNITS,
    AssignmentRelaxation,
    blank_memory,
    blank_relaxation,
    forget,
    hand_over,
    match,
    put_load,
    put_truck,
)
from truckload_gym.envs.parts import BEGIN, SKIP, Observation
from truckload_gym.simulator.records import NONE, BatchState, Sim, World, day_of
from truckload_gym.simulator.routes import is_free
from truckload_gym.simulator.travel import yard_miles

CONTEXT = features(
    """time yard_miles shift_left assignment_miles stop_regret least_regret
    open_outbound open_inbound coming_outbound coming_inbound spare_in_90min spare_in_4h
    spare_later late work free_trucks free_in_30min free_in_90min bound_for_yard has_delays"""
)
ROW = features(
    """present regret empty_miles wait slack duration from_yard
    origin_yard_miles destination_yard_miles next_miles next_wait next_slack ends_route next_regret
    prior_miles after_truck rivals rival_slack spare_before spare_after partner_miles home_slack"""
)
_CONTEXT_SIZE = CONTEXT.itemsize // 4
_ONE = np.uint64(1)  # An unsigned index needs no check for a negative one.


class Scratch(NamedTuple):
    memory: np.ndarray
    before: np.ndarray  # The truck that was asked last.
    outlook: np.ndarray
    within: np.ndarray


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(CONTEXT, loads=(rows, ROW))


def _scratch(scenario: Scenario, layout: Layout, days: int, loads: int) -> Scratch:
    memory = blank_memory(len(scenario.trucks), days, loads)
    return Scratch(memory, np.zeros(days, np.int64), *outlook_tables(scenario))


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
    line = np.empty((5, len(relaxation.nodes)))
    workspace = Workspace(
        line[0], line[1], line[2], line[3], line[4], np.empty(line.shape[1], np.int64)
    )
    for day in range(len(actions)):
        if actions[day] != SKIP:
            _observe_day(
                world,
                state,
                scratch,
                relaxation,
                workspace,
                day,
                actions[day],
                shown[day],
                observations[day],
                masks[day],
            )


OBSERVATION = Observation(observe, _layout, _scratch, rows=24)


@inner
def _observe_day(
    world: World,
    state: BatchState,
    scratch: Scratch,
    relaxation: AssignmentRelaxation,
    workspace: Workspace,
    day: int,
    action: int,
    shown: np.ndarray,
    observation: np.ndarray,
    mask: np.ndarray,
) -> None:
    sim, memory = day_of(world, state, day), scratch.memory[day]
    if action == BEGIN:
        forget(memory)
    elif action >= 0 and chosen_load(shown, mask, action) != NONE:
        hand_over(sim, memory, chosen_load(shown, mask, action), scratch.before[day])
    scratch.before[day], count = sim.clock.asked, 0
    clip_and_pad(observation, 0)
    context, rows = (
        observation[:_CONTEXT_SIZE].view(CONTEXT)[0],
        observation[_CONTEXT_SIZE:].view(ROW),
    )
    context.time = time_of_day(sim.clock.now)
    if not sim.clock.over:
        n = _put_nodes(sim, relaxation.nodes, workspace)
        miles = match(sim, relaxation, n, memory)
        for truck in range(len(sim.trucks)):
            miles -= relaxation.nodes[n + truck].end_miles
        context.assignment_miles = miles * PER_MILE / len(sim.trucks)
        price_regrets(relaxation.problem, n + len(sim.trucks), n + sim.clock.asked)
        describe_spare_time(sim, scratch.outlook[0], relaxation, n, workspace, context)
        count = choose_rows(sim, relaxation, n, workspace, len(rows))
        for row in range(count):
            index = workspace.order[row]
            shown[row] = relaxation.nodes[index].load
            describe_load(sim, relaxation, n, index, rows[row])
            describe_neighbours(sim, relaxation, n, index, rows[row])
            partner = partner_miles(sim, scratch.outlook[0], scratch.within, sim.loads[shown[row]])
            rows[row].partner_miles = partner * PER_MILE
            rows[row].spare_before = slack_feature(workspace.spare_before[index])
            rows[row].spare_after = slack_feature(workspace.spare_after[index])
        context.least_regret = rows[0].regret
        _describe_day(sim, scratch.outlook[0], relaxation, n, context)
    shown[count] = NONE
    clip_and_pad(observation, len(observation))
    for choice in range(len(mask)):
        mask[choice] = (choice < count) | (choice == len(rows))


@inner
def _put_nodes(sim: Sim, nodes: np.ndarray, workspace: Workspace) -> int:
    """The unassigned loads in order of their latest delivery, then the trucks. Counts the loads."""
    n, order, ends = 0, workspace.order, workspace.rank
    for slot in range(sim.clock.n_open):
        load, place = sim.loads[sim.queue[slot]], np.uint64(n)
        if load.truck == NONE and n < MOST_LOADS:
            end = load.latest + load.duration
            while place and ends[place - _ONE] > end:
                order[place], ends[place] = order[place - _ONE], ends[place - _ONE]
                place -= _ONE
            order[place], ends[place], n = sim.queue[slot], end, n + 1
    for index in range(n):
        put_load(sim, nodes[index], order[index])
    for index in range(len(sim.trucks)):
        truck = sim.trucks[index]
        site, free_at = next_free(sim, truck)
        # A wait must show at once, or a learner takes it for free.
        if is_free(truck) and index != sim.clock.asked:
            free_at = max(free_at, min(truck.event_at, sim.clock.now + WAIT_MINUTES))
        put_truck(sim, nodes[n + index], index, site, free_at)
    return n


@inner
def _describe_day(
    sim: Sim, outlook: Any, relaxation: AssignmentRelaxation, n: int, context: Any
) -> None:
    nodes, now, share, asked = (
        relaxation.nodes,
        sim.clock.now,
        1 / len(sim.trucks),
        n + sim.clock.asked,
    )
    context.yard_miles = yard_miles(sim.world, as_int(nodes[asked].place)) * PER_MILE
    context.shift_left, context.has_delays = (
        slack_feature(nodes[asked].until - now),
        outlook.has_delays,
    )
    context.stop_regret = reduced(relaxation.problem, n, asked) / UNITS * PER_MILE
    outbound = free = in_30min = in_90min = bound_for_yard = 0
    for index in range(n):
        outbound += sim.world.sites[nodes[index].origin].is_yard
    context.open_outbound, context.open_inbound = outbound * share, (n - outbound) * share
    coming = loads_to_come(outlook, now, np.inf) * share
    context.coming_outbound = coming * outlook.outbound_share
    context.coming_inbound = coming * (1 - outlook.outbound_share)
    for index in range(n, n + len(sim.trucks)):
        truck = nodes[index]
        if truck.soonest < truck.until:
            free += truck.soonest <= now
            in_30min += truck.soonest <= now + 30
            in_90min += truck.soonest <= now + 90
            bound_for_yard += yard_miles(sim.world, as_int(truck.place)) == 0
    context.free_trucks, context.bound_for_yard = free * share, bound_for_yard * share
    context.free_in_30min, context.free_in_90min = in_30min * share, in_90min * share
