"""The rest of a day, relaxed to an assignment: what follows each truck and each delivery.

The rows are the loads' pickups, then one end of a route for each truck. The columns are what can
come before: the loads' deliveries, then the trucks. A load that follows itself is unserved. Each
pair must fit its two windows, but whether a long chain of pairs fits is ignored.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import inlined, inner, pasted
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.envs.matching.assignment import FREE, NEVER, Assignment, blank_assignment, solve
from truckload_gym.simulator.records import NONE, BatchState, Sim
from truckload_gym.simulator.shifts import home_miles, must_leave_at
from truckload_gym.simulator.travel import miles_to

UNITS = 100  # Costs are whole hundredths of a mile.
MOST_MILES = 2000.0  # Any greater cost counts as this, so that sums stay within 32 bits.
MOST_LOADS = 1500  # Of more, the assignment holds those that close soonest.
IDLE_PRICE = 0.02  # Miles for each minute that a truck must stand, or that a route ends early.
ENDS, NEW = -2, -3  # In a memory, in place of the load that comes next.

# A load or a truck. It leaves `place` between `soonest` and `last`, by the estimates. Two nodes
# that have different owners cannot pair. `until` and `home` are a truck's; `end_miles` take
# either home.
NODE = np.dtype(
    [(name, "i4") for name in ("load", "owner", "home")]
    + [(name, "u4") for name in ("origin", "place", "slot")]
    + [(name, "f8") for name in ("earliest", "latest", "duration", "soonest", "last")]
    + [(name, "f8") for name in ("price", "until", "end_miles")]
)
# What the last solution said of each truck and then of each load, as a warm start for the next.
MEMORY = np.dtype([("price", "i4"), ("next", "i4"), ("node", "i4")])


class AssignmentRelaxation(NamedTuple):
    """Room for one day's assignment. `nodes` holds its `n` loads, and then the trucks.

    `miles` runs from each node, by column, to each load's pickup, by row. `soonest`, `last` and
    `owner` repeat those fields of the nodes side by side, as vector instructions need them.
    """

    nodes: np.ndarray
    problem: Assignment
    miles: np.ndarray
    soonest: np.ndarray
    last: np.ndarray
    owner: np.ndarray


@pasted
def blank_relaxation(state: BatchState) -> AssignmentRelaxation:
    """Room for any day of a batch."""
    loads = 0
    for row in range(len(state.clock)):
        loads = max(loads, state.clock[row].n_open)
    return relaxation_with_room(min(loads, MOST_LOADS) + state.trucks.shape[1])


@pasted
def relaxation_with_room(room: int) -> AssignmentRelaxation:
    lines = np.empty((room + 3, room))
    return AssignmentRelaxation(
        np.empty(room, NODE), blank_assignment(room), lines[3:], lines[0], lines[1], lines[2]
    )


@inlined
def forget(memory: np.ndarray) -> None:
    for index in range(len(memory)):
        memory[index].next = NEW


@inlined
def hand_over(sim: Sim, memory: np.ndarray, load: int, truck: int) -> None:
    """A truck that has taken a load stands in for its delivery."""
    memory[truck] = memory[len(sim.trucks) + load]


@inlined
def put_load(sim: Sim, node: Any, index: int) -> None:
    load = sim.loads[index]
    node.load, node.owner, node.origin, node.place = (
        index,
        load.truck,
        load.origin,
        load.destination,
    )
    node.earliest, node.latest, node.duration = load.earliest, load.latest, load.duration
    node.price, node.slot = load.price, len(sim.trucks) + index


@inlined
def put_truck(sim: Sim, node: Any, index: int, place: int, free_at: float) -> None:
    node.load, node.owner, node.place, node.slot = NONE, index, place, index
    node.soonest = node.last = max(free_at, sim.clock.now)
    truck = sim.trucks[index]
    node.until, node.home, node.end_miles = truck.until, truck.home, home_miles(sim, truck, place)


@inner
def match(sim: Sim, relaxation: AssignmentRelaxation, n: int, memory: np.ndarray) -> float:
    """Solve the assignment of the nodes that have been put. Returns its cost in miles."""
    nodes, problem, size = relaxation.nodes, relaxation.problem, n + len(sim.trucks)
    _measure(sim, nodes[:size], n, relaxation.miles)
    _time_loads(sim, nodes[:size], n, relaxation.miles)
    _cost_pairs(sim, relaxation, n, size)
    _cost_ends(sim, nodes[:size], n, problem)
    _recall(sim, nodes[:size], n, problem, memory)
    solve(problem, size)
    total = 0
    for column in range(size):
        row, kept = problem.row_of[column], memory[nodes[column].slot]
        kept.next = nodes[row].load if row < n else ENDS
        kept.price = problem.column_price[column] + problem.row_price[n]
        total += problem.cost[row, column]
    return total / UNITS


@inlined
def whole(miles: float) -> int:
    return np.int32((miles if miles < MOST_MILES else MOST_MILES) * UNITS + 0.5)  # type: ignore[return-value]


@inlined
def _measure(sim: Sim, nodes: np.ndarray, n: int, miles: np.ndarray) -> None:
    """Half of all loads start at a yard, so a row is often the same as the last such row."""
    like = 0
    for row in range(n):
        origin, line, other = np.uint32(nodes[row].origin), miles[row], miles[like]
        if like < row and nodes[like].origin == origin:
            for column in range(len(nodes)):
                line[column] = other[column]
        else:
            like = row if sim.world.sites[origin].is_yard else like
            for column in range(len(nodes)):
                line[column] = miles_to(sim.world, nodes[column].place, origin)  # type: ignore[arg-type]


@inlined
def _latest_for(sim: Sim, truck: Any, load: Any, arrival: float) -> float:
    """The last pickup that the truck's shift allows; minus infinity if it cannot make one."""
    if load.owner != NONE and load.owner != truck.owner:
        return -np.inf
    latest = must_leave_at(sim, truck, load.place) - load.duration
    return latest if max(arrival, load.earliest) <= latest + TOLERANCE else -np.inf


@inlined
def _time_loads(sim: Sim, nodes: np.ndarray, n: int, miles: np.ndarray) -> None:
    """No pickup is before the first truck can come, or after the last must make for home."""
    minutes_per_mile = sim.world.rules[0].minutes_per_mile
    for row in range(n):
        load, line, first, closes, end_miles = nodes[row], miles[row], np.inf, -np.inf, MOST_MILES
        for column in range(np.uint32(n), np.uint32(len(nodes))):
            truck = nodes[column]
            arrival = truck.soonest + line[column] * minutes_per_mile
            latest = _latest_for(sim, truck, load, arrival)
            if latest > -np.inf:
                first, closes = min(first, arrival), max(closes, latest)
                end_miles = min(end_miles, home_miles(sim, truck, load.place))
        load.latest, load.end_miles = min(load.latest, closes), end_miles
        load.soonest = max(first, load.earliest) + load.duration
        load.last = load.latest + load.duration


@inner
def _cost_pairs(sim: Sim, relaxation: AssignmentRelaxation, n: int, size: int) -> None:
    nodes, soonest, last, owner = (
        relaxation.nodes,
        relaxation.soonest,
        relaxation.last,
        relaxation.owner,
    )
    minutes_per_mile = sim.world.rules[0].minutes_per_mile
    for column in range(size):
        node = nodes[column]
        soonest[column], last[column], owner[column] = node.soonest, node.last, node.owner
    for row in range(n):
        load, costs, miles = nodes[row], relaxation.problem.cost[row], relaxation.miles[row]
        earliest, latest, mine = load.earliest, load.latest + TOLERANCE, np.float64(load.owner)
        for column in range(size):
            drive = miles[column] * minutes_per_mile
            idle = earliest - last[column] - drive
            cost = whole(miles[column] + IDLE_PRICE * (idle if idle > 0 else 0.0))
            may_pair = (mine == NONE) | (owner[column] == NONE) | (owner[column] == mine)
            costs[column] = (
                cost if may_pair & (soonest[column] + drive <= latest) else np.int32(NEVER)
            )
        costs[row] = whole(load.price)
        for column in range(n, size if sim.world.rules[0].has_shifts else n):
            arrival = soonest[column] + miles[column] * minutes_per_mile
            if _latest_for(sim, nodes[column], load, arrival) == -np.inf:
                costs[column] = NEVER


@inlined
def _cost_ends(sim: Sim, nodes: np.ndarray, n: int, problem: Assignment) -> None:
    """The day is taken to end when seven tenths of the open windows have closed."""
    day_end = sim.loads[sim.queue[sim.clock.n_open * 7 // 10]].latest
    costs = problem.cost[n]
    for column in range(len(nodes)):
        node = nodes[column]
        end = day_end if column < n else min(day_end, node.until)
        costs[column] = whole(node.end_miles + IDLE_PRICE * max(0.0, end - node.last))
    for row in range(n + 1, len(nodes)):
        copy = problem.cost[row]
        for column in range(len(nodes)):
            copy[column] = costs[column]


@inlined
def _recall(sim: Sim, nodes: np.ndarray, n: int, problem: Assignment, memory: np.ndarray) -> None:
    for row in range(len(nodes)):
        problem.column_of[row], memory[nodes[row].slot].node = FREE, row
    end = n
    for column in range(len(nodes)):
        kept = memory[nodes[column].slot]
        problem.column_price[column] = NEVER if kept.next == NEW else kept.price
        if kept.next == ENDS and end < len(nodes):
            problem.column_of[end], end = column, end + 1
        elif kept.next >= 0:
            row = memory[len(sim.trucks) + kept.next].node
            if row < n and nodes[row].load == kept.next:
                problem.column_of[row] = column


def blank_memory(trucks: int, days: int, loads: int) -> np.ndarray:
    memory = np.zeros((days, trucks + loads), MEMORY)
    memory["next"] = NEW
    return memory
