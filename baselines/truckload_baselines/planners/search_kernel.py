"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

Their string removals are joined here by exchanges of route tails. Most routes pass through a
yard several times, where such an exchange is free and moves spare time to where it is needed.

Nodes are the loads, then the trucks, then one END that follows the last node of every route.
"""

from typing import NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.days.problem import ROUNDING

OFF = -1

# These were tuned together, by an evolution strategy on days outside both suites.
MOST_EXCHANGES = 6  # Of tails at random places, before each removal.
REMOVAL_GOAL, LONGEST_STRING = 4, 5  # Strings are removed until up to this many loads wait.
TAKE_CHANCE, GAP_EXCHANGE_CHANCE, BLINK_CHANCE = 0.45, 0.3, 0.006
URGENT_FIRST, LONGEST_FIRST = 0.4, 0.3  # Chances of each insertion order; otherwise it is random.
RETRIED = 3  # Unserved loads that each iteration tries again.
# In typical arc lengths: how much worse an exchange may be, the noise that breaks ties, and the
# price of a minute's delay to a pickup, which packs routes tight but never picks the result.
EXCHANGE_NOISE, JITTER, HASTE = 0.04, 0.001, 0.00005

# `home` is the truck that a load can stay on for free, or OFF.
TERMS = np.dtype(
    [
        *[(name, "f8") for name in ("earliest", "latest", "duration", "penalty", "minute_cost")],
        ("home", "i8"),
    ]
)
ARC = np.dtype([("minutes", "f8"), ("cost", "f8")])
# `free_at` is infinite off the routes. `next_limit` is the latest pickup of the next node that
# keeps the rest of the route in time. A truck's `route_cost` and `route_delay` cover its route.
NODE = np.dtype(
    [
        *[(name, "f8") for name in ("free_at", "next_limit", "next_cost", "route_cost")],
        *[(name, "i4") for name in ("next", "previous", "truck")],
        ("route_delay", "f4"),
    ]
)
CONTROL = np.dtype(
    [("random", "u8"), ("n_loads", "i8"), ("n_waiting", "i8"), ("move_cost", "f8"), ("scale", "f8")]
)


class Search(NamedTuple):
    """`out[a, b]` is the arc from a to b, and `into[b, a]` the same arc, for scanning in order."""

    control: np.ndarray
    terms: np.ndarray
    out: np.ndarray
    into: np.ndarray
    related: np.ndarray
    nodes: np.ndarray
    waiting: np.ndarray


@compiled
def anneal(search: Search, iterations: int, hottest: float, coolest: float) -> np.ndarray:
    """Improve the routes in `search.nodes`, and return the best nodes found."""
    nodes, n_loads = search.nodes, search.control[0].n_loads
    for truck in range(n_loads, len(nodes) - 1):
        _retime(search, truck)
    search.control[0].n_waiting = 0
    best, kept, (least, felt) = nodes.copy(), nodes.copy(), _total(search)
    temperature, cooling = hottest, (coolest / hottest) ** (1 / max(1, iterations))
    for iteration in range(iterations + 1):
        if iteration:
            _ruin(search)
        else:
            _wait_for_routes(search, 1.0)
        _recreate(search)
        cost, candidate = _total(search)
        if cost < least - 1e-9:
            least = cost
            _copy(nodes, best)
        if candidate < felt - temperature * np.log(1.0 - _random(search)):
            felt = candidate
            _copy(nodes, kept)
        else:
            _copy(kept, nodes)
        temperature *= cooling
    return best


@inlined
def _random(search: Search) -> float:
    control = search.control[0]
    control.random = control.random * np.uint64(6364136223846793005) + np.uint64(1)
    return as_int(control.random >> np.uint64(11)) / 2.0**53


@inlined
def _below(search: Search, count: int) -> int:
    return int(_random(search) * count)


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    words, into = source.view(np.int64), target.view(np.int64)
    for index in range(len(words)):
        into[index] = words[index]


@inlined
def _total(search: Search) -> tuple[float, float]:
    """The cost, without and with the price of haste."""
    n_loads, total, delay = search.control[0].n_loads, 0.0, 0.0
    for load in range(n_loads):
        if search.nodes[load].truck == OFF:
            total += search.terms[load].penalty
    for truck in range(n_loads, len(search.nodes) - 1):
        total += search.nodes[truck].route_cost
        delay += search.nodes[truck].route_delay
    return total, total + HASTE * search.control[0].scale * delay


@inner
def _retime(search: Search, truck: int) -> None:
    """Recompute a route's times and cost. A load that a removal has made late comes off it."""
    nodes, end, move_cost = search.nodes, len(search.nodes) - 1, search.control[0].move_cost
    last, cost, delay = truck, 0.0, 0.0
    while nodes[last].next != end:
        load = as_int(nodes[last].next)
        arc, terms = search.out[last, load], search.terms[load]
        pickup = max(nodes[last].free_at + arc.minutes, terms.earliest)
        if pickup > terms.latest + 2 * ROUNDING:
            nodes[load].previous = last
            _remove(search, load)
            continue
        nodes[load].free_at = pickup + terms.duration
        nodes[load].previous, nodes[load].truck = last, truck
        cost += arc.cost + terms.minute_cost * (pickup - terms.earliest)
        cost += move_cost * (terms.home != OFF and terms.home != truck)
        last, delay = load, delay + pickup - terms.earliest
    nodes[truck].route_delay = delay
    nodes[truck].route_cost, limit = cost + search.out[last, end].cost, np.inf
    while True:
        node, terms = nodes[last], search.terms[last]
        arc = search.out[last, node.next]
        node.next_limit, node.next_cost = limit, arc.cost
        if last == truck:
            break
        limit, last = (
            min(terms.latest + ROUNDING, limit - arc.minutes - terms.duration),
            node.previous,
        )


@inlined
def _remove(search: Search, load: int) -> None:
    node, control = search.nodes[load], search.control[0]
    search.nodes[node.previous].next, search.nodes[node.next].previous = node.next, node.previous
    node.truck, node.free_at = OFF, np.inf
    search.waiting[control.n_waiting] = load
    control.n_waiting += 1


@inlined
def _wait_for_routes(search: Search, chance: float) -> None:
    control = search.control[0]
    for load in range(control.n_loads):
        if search.nodes[load].truck == OFF and _random(search) < chance:
            search.waiting[control.n_waiting] = load
            control.n_waiting += 1


@inner
def _ruin(search: Search) -> None:
    nodes, n_loads = search.nodes, search.control[0].n_loads
    unserved = 0
    for load in range(n_loads):
        unserved += nodes[load].truck == OFF
    if unserved:
        _wait_for_routes(search, RETRIED / unserved)
    for _ in range(_below(search, MOST_EXCHANGES + 1)):
        _exchange_tails(search, _below(search, len(nodes) - 1))

    seed, goal = (
        _below(search, n_loads),
        search.control[0].n_waiting + 1 + _below(search, REMOVAL_GOAL),
    )
    for rank in range(search.related.shape[1]):
        load = search.related[seed, rank]
        if nodes[load].truck != OFF and _random(search) < TAKE_CHANCE:
            gap = _remove_string(search, load)
            if _random(search) < GAP_EXCHANGE_CHANCE:
                _exchange_tails(search, gap)
            if search.control[0].n_waiting >= goal:
                break


@inlined
def _remove_string(search: Search, load: int) -> int:
    """Remove consecutive loads that include this one. Returns the node before the gap."""
    nodes, n_loads, length = (
        search.nodes,
        search.control[0].n_loads,
        1 + _below(search, LONGEST_STRING),
    )
    truck = as_int(nodes[load].truck)
    for _ in range(_below(search, length)):
        if nodes[load].previous < n_loads:
            load = nodes[load].previous
    gap = as_int(nodes[load].previous)
    while length and nodes[gap].next < n_loads:
        _remove(search, as_int(nodes[gap].next))
        length -= 1
    _retime(search, truck)
    return gap


@inner
def _exchange_tails(search: Search, cut: int) -> None:
    """Swap what follows `cut` with the best-fitting tail of another route, if any is as good."""
    nodes, mine = search.nodes, search.nodes[cut]
    if mine.truck == OFF:
        return
    out, into = search.out[cut], search.into[mine.next]
    noise = EXCHANGE_NOISE * search.control[0].scale
    best, least = OFF, noise
    for other in range(len(nodes) - 1):
        theirs = nodes[other]
        change = out[theirs.next].cost + into[other].cost - mine.next_cost - theirs.next_cost
        if (
            (change < least)
            & (theirs.free_at + into[other].minutes <= mine.next_limit)
            & (mine.free_at + out[theirs.next].minutes <= theirs.next_limit)
            & (theirs.truck != mine.truck)
            & (theirs.truck != OFF)
            & (theirs.next != mine.next)
        ):
            change += noise * _random(search)
            if change < least:
                best, least = other, change
    if best != OFF:
        theirs = nodes[best]
        mine.next, theirs.next = theirs.next, mine.next
        _retime(search, as_int(mine.truck))
        _retime(search, as_int(theirs.truck))


@inner
def _recreate(search: Search) -> None:
    """Insert the waiting loads one by one, each where it costs least."""
    control, waiting = search.control[0], search.waiting
    rule = _random(search)
    while control.n_waiting:
        slot = _below(search, control.n_waiting)
        if rule < URGENT_FIRST:
            for other in range(control.n_waiting):
                if search.terms[waiting[other]].latest < search.terms[waiting[slot]].latest:
                    slot = other
        elif rule < URGENT_FIRST + LONGEST_FIRST:
            for other in range(control.n_waiting):
                if search.terms[waiting[other]].duration > search.terms[waiting[slot]].duration:
                    slot = other
        load = waiting[slot]
        control.n_waiting -= 1
        waiting[slot] = waiting[control.n_waiting]
        _insert(search, load)


@inlined
def _insert(search: Search, load: int) -> None:
    nodes, terms, out, into = search.nodes, search.terms[load], search.out[load], search.into[load]
    earliest, latest, duration = terms.earliest, terms.latest + ROUNDING, terms.duration
    move_cost = search.control[0].move_cost * (terms.home != OFF)
    minute_cost = terms.minute_cost + HASTE * search.control[0].scale
    # Two loads can pay together where neither does alone, so some go in at any price.
    best, least = OFF, terms.penalty if _random(search) < 0.8 else np.inf
    for before in range(len(nodes) - 1):
        node = nodes[before]
        pickup = max(node.free_at + into[before].minutes, earliest)
        onward = out[node.next]
        change = (
            into[before].cost + onward.cost - node.next_cost + minute_cost * (pickup - earliest)
        )
        if (
            (pickup <= latest)
            & (pickup + duration + onward.minutes <= node.next_limit)
            & (change < least)
        ):
            change += move_cost * (node.truck != terms.home)
            change += JITTER * search.control[0].scale * _random(search)
            if change < least and _random(search) > BLINK_CHANCE:
                best, least = before, change
    if best != OFF:
        nodes[load].next, nodes[best].next = nodes[best].next, load
        _retime(search, as_int(nodes[best].truck))
