"""Whether the fleet has time for the loads in hand, by list scheduling.

observations/matching.py defines the features.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import inlined, inner
from truckload_gym.envs.layout import PER_MINUTE, slack_feature
from truckload_gym.envs.matching.demand_outlook import work_to_come
from truckload_gym.envs.matching.relaxation import AssignmentRelaxation
from truckload_gym.simulator.records import Sim

AWAY_MINUTES = 90.0


class Workspace(NamedTuple):
    """Room to work in: a figure for each load of the assignment, or for each truck."""

    approach: np.ndarray
    spare_before: np.ndarray
    spare_after: np.ndarray
    free_at: np.ndarray
    rank: np.ndarray
    order: np.ndarray


@inlined
def drive_minutes(sim: Sim, relaxation: AssignmentRelaxation, before: int, load: int) -> float:
    """The minutes of empty driving from a node to a load."""
    return (
        relaxation.miles[np.uint32(load), np.uint32(before)] * sim.world.rules[0].minutes_per_mile
    )


@inner
def describe_spare_time(
    sim: Sim,
    outlook: Any,
    relaxation: AssignmentRelaxation,
    n: int,
    workspace: Workspace,
    context: Any,
) -> None:
    nodes, trucks, now, work = relaxation.nodes, len(sim.trucks), sim.clock.now, 0.0
    for index in range(n):
        before, workspace.approach[index] = relaxation.problem.column_of[index], np.inf
        if before != index:
            workspace.approach[index] = drive_minutes(sim, relaxation, before, index)
            work += workspace.approach[index] + nodes[index].duration
    for slack, away in (workspace.spare_before, AWAY_MINUTES), (workspace.spare_after, 0.0):
        for truck in range(trucks):
            workspace.free_at[truck] = nodes[n + truck].soonest
        workspace.free_at[sim.clock.asked] += away
        _list_schedule(nodes, workspace.approach[:n], workspace.free_at[:trucks], slack)

    least = in_90min = in_4h = later = np.inf
    for index in range(n):
        coming = work_to_come(outlook, now, nodes[index].latest) / trucks
        workspace.spare_after[index] -= coming
        workspace.spare_before[index], least = (
            least,
            min(least, workspace.spare_before[index] - coming),
        )
    least, late = np.inf, 0
    for index in range(n - 1, -1, -1):
        spare, closes_in = workspace.spare_after[index], nodes[index].latest - now
        in_90min = min(in_90min, spare) if closes_in <= 90 else in_90min
        in_4h = min(in_4h, spare) if 90 < closes_in <= 240 else in_4h
        later = min(later, spare) if closes_in > 240 else later
        least, late = min(least, spare), late + (spare < 0)
        workspace.spare_after[index] = least
    context.spare_in_90min, context.spare_in_4h = slack_feature(in_90min), slack_feature(in_4h)
    context.spare_later, context.late = slack_feature(later), late / trucks
    context.work = work * PER_MINUTE / trucks


@inner
def _list_schedule(
    nodes: np.ndarray, approach: np.ndarray, free_at: np.ndarray, slack: np.ndarray
) -> None:
    """Give each load in turn to the truck that is free first, and record its minutes to spare.

    `nodes` holds the loads and then the trucks. `approach` is the empty driving before each load,
    in minutes, and is infinite for one that is left out. `free_at` is used up.
    """
    n = len(approach)
    for index in range(n):
        load, slack[index] = nodes[index], np.inf if approach[index] == np.inf else -np.inf
        while slack[index] == -np.inf:
            first, soonest = 0, np.inf
            for truck in range(len(free_at)):
                sooner = free_at[truck] < soonest
                first, soonest = truck if sooner else first, free_at[truck] if sooner else soonest
            if soonest == np.inf:
                break
            pickup = max(soonest + approach[index], load.earliest)
            free_at[first] = pickup + load.duration
            if free_at[first] > nodes[n + first].until - load.end_miles:
                free_at[first] = np.inf  # Its shift is over.
            else:
                slack[index] = load.latest - pickup
