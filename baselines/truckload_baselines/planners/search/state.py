"""The routes that the search works on, and keeping their times and costs up to date.

Nodes are the loads, then the trucks, then one END that follows the last node of every route.
"""

from typing import NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner
from truckload_gym.days.tolerance import ROUNDING

UNASSIGNED = -1

# `latest` is the deadline on the truck that allows most. A load costs `move_cost` on any truck
# but its `holder`.
LOAD_DATA = np.dtype(
    [
        *[(name, "f8") for name in ("earliest", "latest", "duration")],
        *[(name, "f8") for name in ("penalty", "minute_cost", "move_cost")],
        ("holder", "i8"),
    ]
)
ARC = np.dtype([("minutes", "f8"), ("cost", "f8")])
# A load on one truck: its deadline, and what ending the route there adds to the arc to END.
VISIT = np.dtype([("latest", "f8"), ("end_cost", "f8")])
# `free_at` is infinite off the routes. `next_limit` is the latest pickup of the next node that
# keeps the rest of the route in time. A truck's `route_cost` and `route_delay` cover its route.
NODE = np.dtype(
    [
        *[(name, "f8") for name in ("free_at", "next_limit", "next_cost", "route_cost")],
        *[(name, "i4") for name in ("next", "previous", "truck")],
        ("route_delay", "f4"),
    ]
)
# Without `has_shifts`, `visits` adds nothing to `load_data`. With `trucks_differ`, a tail's cost
# depends on its truck, through shifts or the price of moves.
CONTROL = np.dtype(
    [
        ("random", "u8"),
        *[(name, "i8") for name in ("n_loads", "n_waiting", "has_shifts", "trucks_differ")],
        *[(name, "f8") for name in ("scale", "delay_cost", "noise", "allowance")],
    ]
)


class Search(NamedTuple):
    """`out[a, b]` is the arc from a to b, and `into[b, a]` the same arc, for scanning in order.

    `visits` has a row for each truck, counted from 0, and a column for each node but END.
    """

    control: np.ndarray
    load_data: np.ndarray
    out: np.ndarray
    into: np.ndarray
    visits: np.ndarray
    related: np.ndarray
    nodes: np.ndarray
    waiting: np.ndarray


@inlined
def uniform(search: Search) -> float:
    control = search.control[0]
    control.random = control.random * np.uint64(6364136223846793005) + np.uint64(1)
    return as_int(control.random >> np.uint64(11)) / 2.0**53


@inlined
def randint(search: Search, count: int) -> int:
    return int(uniform(search) * count)


@inlined
def copy_nodes(source: np.ndarray, target: np.ndarray) -> None:
    words, into = source.view(np.int64), target.view(np.int64)
    for index in range(len(words)):
        into[index] = words[index]


@inlined
def total_cost(search: Search) -> tuple[float, float]:
    """The cost, without and with the cost of delayed pickups."""
    n_loads, total, delay = search.control[0].n_loads, 0.0, 0.0
    for load in range(n_loads):
        if search.nodes[load].truck == UNASSIGNED:
            total += search.load_data[load].penalty
    for truck in range(n_loads, len(search.nodes) - 1):
        total += search.nodes[truck].route_cost
        delay += search.nodes[truck].route_delay
    return total, total + search.control[0].delay_cost * delay


@inner
def update_route(search: Search, truck: int) -> None:
    """Recompute a route's times and cost. A load that a removal has made late comes off it."""
    nodes, end, has_shifts = search.nodes, len(search.nodes) - 1, search.control[0].has_shifts
    visits, last, cost, delay = search.visits[truck - search.control[0].n_loads], truck, 0.0, 0.0
    while nodes[last].next != end:
        load = as_int(nodes[last].next)
        arc, load_data = search.out[last, load], search.load_data[load]
        pickup = max(nodes[last].free_at + arc.minutes, load_data.earliest)
        if pickup > (visits[load].latest if has_shifts else load_data.latest) + 2 * ROUNDING:
            nodes[load].previous = last
            remove(search, load)
            continue
        nodes[load].free_at = pickup + load_data.duration
        nodes[load].previous, nodes[load].truck = last, truck
        cost += arc.cost + load_data.minute_cost * (pickup - load_data.earliest)
        cost += load_data.move_cost * (load_data.holder != truck)
        last, delay = load, delay + pickup - load_data.earliest
    arc, limit = search.out[last, end], np.inf
    next_cost = arc.cost + (visits[last].end_cost if has_shifts else 0.0)
    nodes[truck].route_cost, nodes[truck].route_delay = cost + next_cost, delay
    while True:
        node, load_data = nodes[last], search.load_data[last]
        node.next_limit, node.next_cost = limit, next_cost
        if last == truck:
            break
        latest = visits[last].latest if has_shifts else load_data.latest
        limit = min(latest + ROUNDING, limit - arc.minutes - load_data.duration)
        arc, last = search.out[node.previous, last], as_int(node.previous)
        next_cost = arc.cost


@inlined
def remove(search: Search, load: int) -> None:
    node, control = search.nodes[load], search.control[0]
    search.nodes[node.previous].next, search.nodes[node.next].previous = node.next, node.previous
    node.truck, node.free_at = UNASSIGNED, np.inf
    search.waiting[control.n_waiting] = load
    control.n_waiting += 1
