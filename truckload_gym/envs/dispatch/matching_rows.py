"""Which loads the `matching` observation shows, and their rows.

observations/matching.py defines the features.
"""

from typing import Any

import numpy as np

from truckload_gym.compiling import inner
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.envs.dispatch.rules import may_take
from truckload_gym.envs.dispatch.spare_time import Workspace, drive_minutes
from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, slack_feature
from truckload_gym.envs.matching.assignment import NEVER, reduced
from truckload_gym.envs.matching.demand_outlook import FAR
from truckload_gym.envs.matching.relaxation import UNITS, AssignmentRelaxation
from truckload_gym.simulator.records import Sim

SLACK_PRICE, WAIT_PRICE = 0.03, 0.15  # Miles for each minute.


@inner
def choose_rows(
    sim: Sim, relaxation: AssignmentRelaxation, n: int, workspace: Workspace, rows: int
) -> int:
    """Put the loads to show at the head of `workspace.order`, and count them."""
    nodes, problem, asked = relaxation.nodes, relaxation.problem, n + sim.clock.asked
    order, rank, count = workspace.order, workspace.rank, 0
    for index in range(n):
        node = nodes[index]
        if may_take(sim, sim.trucks[sim.clock.asked], sim.loads[node.load]):
            arrival = sim.clock.now + drive_minutes(sim, relaxation, asked, index)
            pickup = max(arrival, node.earliest)
            rank[index] = reduced(problem, index, asked) / UNITS
            rank[index] += SLACK_PRICE * (node.latest - pickup) + WAIT_PRICE * (pickup - arrival)
            place = min(count, rows)
            while place and rank[order[place - 1]] > rank[index]:
                order[place], place = order[place - 1], place - 1
            order[place], count = index, min(count + 1, rows)
    for row in range(count):  # A stable sort by regret, which takes the place of each rank.
        index, place = order[row], row
        rank[index] = reduced(problem, index, asked)
        while place and rank[order[place - 1]] > rank[index]:
            order[place], place = order[place - 1], place - 1
        order[place] = index
    return count


@inner
def describe_load(sim: Sim, relaxation: AssignmentRelaxation, n: int, index: int, row: Any) -> None:
    nodes, problem, sites = relaxation.nodes, relaxation.problem, sim.world.sites
    load, asked = nodes[index], n + sim.clock.asked
    arrival = sim.clock.now + drive_minutes(sim, relaxation, asked, index)
    pickup = max(arrival, load.earliest)
    delivery = pickup + load.duration
    row.present, row.regret = 1, reduced(problem, index, asked) / UNITS * PER_MILE
    row.empty_miles = relaxation.miles[index, asked] * PER_MILE
    row.wait, row.slack = (pickup - arrival) * PER_MINUTE, slack_feature(load.latest - pickup)
    row.duration, row.from_yard = load.duration * PER_MINUTE, sites[load.origin].is_yard
    row.origin_yard_miles = sites[load.origin].yard_miles * PER_MILE
    row.destination_yard_miles = sites[load.place].yard_miles * PER_MILE
    row.home_slack = slack_feature(nodes[asked].until - delivery)

    following = problem.row_of[index]
    row.ends_route = following >= n or following == index
    if not row.ends_route:
        onward = delivery + drive_minutes(sim, relaxation, index, following)
        row.next_miles = relaxation.miles[following, index] * PER_MILE
        row.next_wait = max(0.0, nodes[following].earliest - onward) * PER_MINUTE
        row.next_slack = slack_feature(nodes[following].latest - onward)
    least = min(FAR, reduced(problem, n, index) / UNITS)
    for other in range(n):
        regret = reduced(problem, other, index) * (1 / UNITS)
        if regret < least and other != index:
            onward = delivery + drive_minutes(sim, relaxation, index, other)
            if onward <= nodes[other].latest + TOLERANCE:
                least = min(least, regret + WAIT_PRICE * max(0.0, nodes[other].earliest - onward))
    row.next_regret = least * PER_MILE


@inner
def describe_neighbours(
    sim: Sim, relaxation: AssignmentRelaxation, n: int, index: int, row: Any
) -> None:
    nodes, load, before = (
        relaxation.nodes,
        relaxation.nodes[index],
        relaxation.problem.column_of[index],
    )
    row.after_truck = before >= n
    row.prior_miles = (FAR if before == index else relaxation.miles[index, before]) * PER_MILE
    rivals, first = 0, np.inf
    for truck in range(n, n + len(sim.trucks)):
        if truck != n + sim.clock.asked:
            rivals += relaxation.problem.cost[index, truck] < NEVER
            first = min(first, nodes[truck].soonest + drive_minutes(sim, relaxation, truck, index))
    row.rivals, row.rival_slack = rivals / (rivals + 3), slack_feature(load.latest - first)
