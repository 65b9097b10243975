"""The rest of a day, relaxed to an assignment: what follows each truck and each delivery.

The rows are the loads' pickups, then one end of a route for each truck. The columns are what can
come before: the loads' deliveries, then the trucks. A load that follows itself is unserved. Each
pair must fit its two windows, but whether a long chain of pairs fits is ignored.
"""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.envs.matching.assignment import FREE, NEVER, Assignment, blank_assignment, solve
from truckload_gym.simulator.records import NONE, Books, Sim
from truckload_gym.simulator.shifts import home_miles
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
    [(name, "i4") for name in ("load", "owner", "origin", "place", "home", "slot")]
    + [(name, "f8") for name in ("earliest", "latest", "duration", "soonest", "last")]
    + [(name, "f8") for name in ("price", "until", "end_miles")]
)
# What the last solution said of each truck and then of each load, as a warm start for the next.
MEMORY = np.dtype([("price", "i4"), ("next", "i4"), ("node", "i4")])


class Succession(NamedTuple):
    """Room for one day's assignment. `nodes` holds its `n` loads, and then the trucks."""

    nodes: np.ndarray
    problem: Assignment


@pasted
def blank_succession(books: Books) -> Succession:
    """Room for any day of a batch."""
    loads = 0
    for row in range(len(books.clock)):
        loads = max(loads, books.clock[row].n_open)
    room = min(loads, MOST_LOADS) + books.trucks.shape[1]
    return Succession(np.empty(room, NODE), blank_assignment(room))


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
def match(sim: Sim, succession: Succession, n: int, memory: np.ndarray) -> float:
    """Solve the assignment of the nodes that have been put. Returns its cost in miles."""
    nodes, problem, size = succession.nodes, succession.problem, n + len(sim.trucks)
    _cost_first_moves(sim, nodes[:size], n, problem)
    _cost_links(sim, nodes[:size], n, problem)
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
    return as_int(min(miles, MOST_MILES) * UNITS + 0.5)


@inlined
def _may_pair(first: Any, second: Any) -> bool:
    return (first.owner == second.owner) | (first.owner == NONE) | (second.owner == NONE)


@inlined
def _pair_cost(first: Any, second: Any, miles: float, minutes_per_mile: float) -> int:
    drive = miles * minutes_per_mile
    idle = max(0.0, second.earliest - first.last - drive)
    fits = (first.soonest + drive <= second.latest + TOLERANCE) & _may_pair(first, second)
    return whole(miles + IDLE_PRICE * idle) if fits else NEVER


@inlined
def _cost_first_moves(sim: Sim, nodes: np.ndarray, n: int, problem: Assignment) -> None:
    """This also gives each load its times: no pickup is before the first truck can come."""
    world, minutes_per_mile = sim.world, sim.world.rules[0].minutes_per_mile
    for row in range(n):
        load, costs, arrival, end_miles = nodes[row], problem.cost[row], np.inf, MOST_MILES
        closes = -np.inf
        for column in range(n, len(nodes)):
            truck = nodes[column]
            miles = miles_to(world, as_int(truck.place), as_int(load.origin))
            home = home_miles(sim, truck, as_int(load.place))
            arrives = truck.soonest + miles * minutes_per_mile
            deadline = truck.until - home * minutes_per_mile - load.duration
            costs[column] = NEVER
            if max(arrives, load.earliest) <= deadline + TOLERANCE and _may_pair(truck, load):
                costs[column] = _pair_cost(truck, load, miles, minutes_per_mile)
                arrival, end_miles = min(arrival, arrives), min(end_miles, home)
                closes = max(closes, deadline)
        load.latest, load.end_miles = min(load.latest, closes), end_miles
        load.soonest = max(arrival, load.earliest) + load.duration
        load.last = load.latest + load.duration


@inlined
def _cost_links(sim: Sim, nodes: np.ndarray, n: int, problem: Assignment) -> None:
    minutes_per_mile = sim.world.rules[0].minutes_per_mile
    for row in range(n):
        load, costs = nodes[row], problem.cost[row]
        to_here = sim.world.miles[:, load.origin]
        for column in range(n):
            before = nodes[column]
            miles = to_here[np.uint32(before.place)]
            costs[column] = _pair_cost(before, load, miles, minutes_per_mile)
        costs[row] = whole(load.price)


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
