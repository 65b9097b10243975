"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

Their string removals are joined here by exchanges of route tails. Most routes pass through a
yard several times, where such an exchange is free and moves spare time to where it is needed.
"""

import numpy as np

from truckload_baselines.planners.search.state import (
    OFF,
    Search,
    below,
    copy_nodes,
    remove,
    retime,
    total_cost,
    uniform,
)
from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.days.tolerance import ROUNDING

# These were tuned together, by an evolution strategy on days outside both suites.
MOST_EXCHANGES = 6  # Of tails at random places, before each removal.
REMOVAL_GOAL, LONGEST_STRING = 4, 5  # Strings are removed until up to this many loads wait.
TAKE_CHANCE, GAP_EXCHANGE_CHANCE, BLINK_CHANCE = 0.45, 0.3, 0.006
URGENT_FIRST, LONGEST_FIRST = 0.4, 0.3  # Chances of each insertion order; otherwise it is random.
RETRIED = 3  # Unserved loads that each iteration tries again.
# In typical arc lengths: how much worse an exchange may be, the noise that breaks ties, and the
# price of a minute's delay to a pickup, which packs routes tight but never picks the result.
EXCHANGE_NOISE, JITTER, HASTE = 0.04, 0.001, 0.00005
# An exchange may move loads for this many temperatures' worth, on average. While a load is
# unserved, some iterations exchange at any price, as that is how room is made for it.
MOVE_ALLOWANCE, RESCUE_CHANCE = 1.0, 0.25


@compiled
def anneal(
    search: Search, iterations: int, hottest: float, coolest: float
) -> tuple[np.ndarray, float]:
    """Walk on from the routes in `search.nodes`, and return the best nodes met, with their cost."""
    nodes, control = search.nodes, search.control[0]
    for truck in range(control.n_loads, len(nodes) - 1):
        retime(search, truck)
    control.n_waiting, control.noise = 0, EXCHANGE_NOISE * control.scale
    control.haste = HASTE * control.scale
    best, kept, (least, felt) = nodes.copy(), nodes.copy(), total_cost(search)
    temperature, cooling = hottest, (coolest / hottest) ** (1 / max(1, iterations))
    for iteration in range(iterations + 1):
        if iteration:
            _ruin(search, temperature)
        else:
            _wait_for_routes(search, 1.0)
        _recreate(search)
        cost, candidate = total_cost(search)
        if cost < least - 1e-9:
            least = cost
            copy_nodes(nodes, best)
        if candidate < felt - temperature * np.log(1.0 - uniform(search)):
            felt = candidate
            copy_nodes(nodes, kept)
        else:
            copy_nodes(kept, nodes)
        temperature *= cooling
    return best, least


@compiled
def settle(search: Search) -> None:
    """Make every exchange that pays. This hands back the routes that trucks have only swapped."""
    control, improved = search.control[0], True
    control.noise = control.allowance = 0.0
    best, least = search.nodes.copy(), total_cost(search)[0]
    while improved:
        improved = False
        for cut in range(len(best) - 1):
            if _exchange_tails(search, cut):
                cost, control.n_waiting = total_cost(search)[0], 0
                if cost < least - 1e-9:
                    least, improved = cost, True
                    copy_nodes(search.nodes, best)
                else:
                    copy_nodes(best, search.nodes)


@inlined
def _wait_for_routes(search: Search, chance: float) -> None:
    control = search.control[0]
    for load in range(control.n_loads):
        if search.nodes[load].truck == OFF and uniform(search) < chance:
            search.waiting[control.n_waiting] = load
            control.n_waiting += 1


@inner
def _ruin(search: Search, temperature: float) -> None:
    nodes, control, n_loads = search.nodes, search.control[0], search.control[0].n_loads
    unserved = 0
    for load in range(n_loads):
        unserved += nodes[load].truck == OFF
    if unserved:
        _wait_for_routes(search, RETRIED / unserved)
    if control.trucks_differ:
        control.allowance = -MOVE_ALLOWANCE * temperature * np.log(1.0 - uniform(search))
        if unserved and uniform(search) < RESCUE_CHANCE:
            control.allowance = np.inf
    for _ in range(below(search, MOST_EXCHANGES + 1)):
        _exchange_tails(search, below(search, len(nodes) - 1))

    seed, goal = below(search, n_loads), control.n_waiting + 1 + below(search, REMOVAL_GOAL)
    for rank in range(search.related.shape[1]):
        load = search.related[seed, rank]
        if nodes[load].truck != OFF and uniform(search) < TAKE_CHANCE:
            gap = _remove_string(search, load)
            if uniform(search) < GAP_EXCHANGE_CHANCE:
                _exchange_tails(search, gap)
            if control.n_waiting >= goal:
                break


@inlined
def _remove_string(search: Search, load: int) -> int:
    """Remove consecutive loads that include this one. Returns the node before the gap."""
    nodes, n_loads, length = (
        search.nodes,
        search.control[0].n_loads,
        1 + below(search, LONGEST_STRING),
    )
    truck = as_int(nodes[load].truck)
    for _ in range(below(search, length)):
        if nodes[load].previous < n_loads:
            load = nodes[load].previous
    gap = as_int(nodes[load].previous)
    while length and nodes[gap].next < n_loads:
        remove(search, as_int(nodes[gap].next))
        length -= 1
    retime(search, truck)
    return gap


@inner
def _exchange_tails(search: Search, cut: int) -> bool:
    """Swap what follows `cut` with the best-fitting tail of another route, if any is as good."""
    nodes, mine, control = search.nodes, search.nodes[cut], search.control[0]
    if mine.truck == OFF:
        return False
    out, into, noise = search.out[cut], search.into[mine.next], control.noise
    best, least = OFF, noise
    bar = noise + 1e-9  # On the arcs alone. Where trucks differ, the rest may yet make up for them.
    for other in range(len(nodes) - 1):
        theirs = nodes[other]
        change = out[theirs.next].cost + into[other].cost - mine.next_cost - theirs.next_cost
        if (
            (change < bar)
            & (theirs.free_at + into[other].minutes <= mine.next_limit)
            & (mine.free_at + out[theirs.next].minutes <= theirs.next_limit)
            & (theirs.truck != mine.truck)
            & (theirs.truck != OFF)
            & (theirs.next != mine.next)
        ):
            if control.trucks_differ:
                my_end, my_moves = _graft(search, cut, as_int(theirs.next))
                their_end, their_moves = _graft(search, other, as_int(mine.next))
                moves = my_moves + their_moves
                change += my_end + their_end + min(moves, max(0.0, moves - control.allowance))
            change += noise * uniform(search)
            if change < least:
                best, least = other, change
                bar = bar if control.trucks_differ else least
    if best != OFF:
        theirs = nodes[best]
        mine.next, theirs.next = theirs.next, mine.next
        retime(search, as_int(mine.truck))
        retime(search, as_int(theirs.truck))
    return best != OFF


@inlined
def _graft(search: Search, head: int, load: int) -> tuple[float, float]:
    """What the tail from `load` on would add after `head`: in the way home, and in moves.

    The first is infinite if the tail does not fit that truck's shift.
    """
    nodes, n_loads = search.nodes, search.control[0].n_loads
    truck, owner = nodes[head].truck, nodes[load].truck
    visits, last, free_at, moves = search.visits[truck - n_loads], head, nodes[head].free_at, 0.0
    while load < n_loads:
        terms = search.terms[load]
        moves += terms.move_cost * (as_int(terms.holder == owner) - as_int(terms.holder == truck))
        if search.control[0].has_shifts:
            pickup = max(free_at + search.out[last, load].minutes, terms.earliest)
            if pickup > visits[load].latest + ROUNDING:
                return np.inf, 0.0
            free_at = pickup + terms.duration
        last, load = load, as_int(nodes[load].next)
    if not search.control[0].has_shifts:
        return 0.0, moves
    before = 0.0 if last == head else search.visits[owner - n_loads, last].end_cost
    return visits[last].end_cost - before, moves


@inner
def _recreate(search: Search) -> None:
    """Insert the waiting loads one by one, each where it costs least."""
    control, waiting = search.control[0], search.waiting
    rule = uniform(search)
    while control.n_waiting:
        slot = below(search, control.n_waiting)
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
    control, end = search.control[0], len(nodes) - 1
    minute_cost = terms.minute_cost + control.haste
    # Two loads can pay together where neither does alone, so some go in at any price.
    best, least = OFF, terms.penalty if uniform(search) < 0.8 else np.inf
    for before in range(end):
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
            if control.has_shifts:
                visit = search.visits[node.truck - control.n_loads, load]
                if pickup > visit.latest + ROUNDING:
                    continue
                change += visit.end_cost * (node.next == end)
            change += terms.move_cost * (node.truck != terms.holder)
            change += JITTER * control.scale * uniform(search)
            if change < least and uniform(search) > BLINK_CHANCE:
                best, least = before, change
    if best != OFF:
        nodes[load].next, nodes[best].next = nodes[best].next, load
        retime(search, as_int(nodes[best].truck))
