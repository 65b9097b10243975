"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

Their string removals are joined here by exchanges of route tails. Most routes pass through a
yard several times, where such an exchange is free and moves spare time to where it is needed.
"""

import numpy as np

from truckload_baselines.planners.search.state import (
    UNASSIGNED,
    Search,
    copy_nodes,
    randint,
    remove,
    total_cost,
    uniform,
    update_route,
)
from truckload_gym.compiling import as_int, compiled, inlined, inner
from truckload_gym.days.tolerance import ROUNDING

# These were tuned together, by an evolution strategy on days outside both suites.
MAX_EXCHANGES = 6  # Of tails at random places, before each removal.
REMOVAL_GOAL, LONGEST_STRING = 4, 5  # Strings are removed until up to this many loads wait.
TAKE_CHANCE, GAP_EXCHANGE_CHANCE, BLINK_CHANCE = 0.45, 0.3, 0.006
URGENT_FIRST, LONGEST_FIRST = 0.4, 0.3  # Chances of each insertion order; otherwise it is random.
RETRIED = 3  # Unserved loads that each iteration tries again.
# In typical arc lengths: how much worse an exchange may be, the noise that breaks ties, and the
# price of a minute's delay to a pickup, which packs routes tight but never picks the result.
EXCHANGE_NOISE, JITTER, DELAY_COST = 0.04, 0.001, 0.00005
# An exchange may move loads for this many temperatures' worth, on average. While a load is
# unserved, some iterations exchange at any price, as that is how room is made for it.
MOVE_ALLOWANCE, RESCUE_CHANCE = 1.0, 0.25


@compiled
def anneal(
    search: Search, iterations: int, start_temperature: float, end_temperature: float
) -> tuple[np.ndarray, float]:
    """Walk on from the routes in `search.nodes`, and return the best nodes met, with their cost."""
    nodes, control = search.nodes, search.control[0]
    for truck in range(control.n_loads, len(nodes) - 1):
        update_route(search, truck)
    control.n_waiting, control.noise = 0, EXCHANGE_NOISE * control.scale
    control.delay_cost = DELAY_COST * control.scale
    best, accepted, (least, current) = nodes.copy(), nodes.copy(), total_cost(search)
    temperature, cooling = (
        start_temperature,
        (end_temperature / start_temperature) ** (1 / max(1, iterations)),
    )
    for iteration in range(iterations + 1):
        if iteration:
            _ruin(search, temperature)
        else:
            _queue_unassigned(search, 1.0)
        _recreate(search)
        cost, candidate = total_cost(search)
        if cost < least - 1e-9:
            least = cost
            copy_nodes(nodes, best)
        if candidate < current - temperature * np.log(1.0 - uniform(search)):
            current = candidate
            copy_nodes(nodes, accepted)
        else:
            copy_nodes(accepted, nodes)
        temperature *= cooling
    return best, least


@compiled
def local_search(search: Search) -> None:
    """Exchange tails to a local optimum. This hands back routes that trucks have only swapped."""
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
def _queue_unassigned(search: Search, chance: float) -> None:
    control = search.control[0]
    for load in range(control.n_loads):
        if search.nodes[load].truck == UNASSIGNED and uniform(search) < chance:
            search.waiting[control.n_waiting] = load
            control.n_waiting += 1


@inner
def _ruin(search: Search, temperature: float) -> None:
    nodes, control, n_loads = search.nodes, search.control[0], search.control[0].n_loads
    unserved = 0
    for load in range(n_loads):
        unserved += nodes[load].truck == UNASSIGNED
    if unserved:
        _queue_unassigned(search, RETRIED / unserved)
    if control.trucks_differ:
        control.allowance = -MOVE_ALLOWANCE * temperature * np.log(1.0 - uniform(search))
        if unserved and uniform(search) < RESCUE_CHANCE:
            control.allowance = np.inf
    for _ in range(randint(search, MAX_EXCHANGES + 1)):
        _exchange_tails(search, randint(search, len(nodes) - 1))

    seed, goal = randint(search, n_loads), control.n_waiting + 1 + randint(search, REMOVAL_GOAL)
    for rank in range(search.related.shape[1]):
        load = search.related[seed, rank]
        if nodes[load].truck != UNASSIGNED and uniform(search) < TAKE_CHANCE:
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
        1 + randint(search, LONGEST_STRING),
    )
    truck = as_int(nodes[load].truck)
    for _ in range(randint(search, length)):
        if nodes[load].previous < n_loads:
            load = nodes[load].previous
    gap = as_int(nodes[load].previous)
    while length and nodes[gap].next < n_loads:
        remove(search, as_int(nodes[gap].next))
        length -= 1
    update_route(search, truck)
    return gap


@inner
def _exchange_tails(search: Search, cut: int) -> bool:
    """Swap what follows `cut` with the best-fitting tail of another route, if any is as good."""
    nodes, mine, control = search.nodes, search.nodes[cut], search.control[0]
    if mine.truck == UNASSIGNED:
        return False
    out, into, noise = search.out[cut], search.into[mine.next], control.noise
    best, least = UNASSIGNED, noise
    bar = noise + 1e-9  # On the arcs alone. Where trucks differ, the rest may yet make up for them.
    for other in range(len(nodes) - 1):
        theirs = nodes[other]
        change = out[theirs.next].cost + into[other].cost - mine.next_cost - theirs.next_cost
        if (
            (change < bar)
            & (theirs.free_at + into[other].minutes <= mine.next_limit)
            & (mine.free_at + out[theirs.next].minutes <= theirs.next_limit)
            & (theirs.truck != mine.truck)
            & (theirs.truck != UNASSIGNED)
            & (theirs.next != mine.next)
        ):
            if control.trucks_differ:
                my_end, my_moves = _tail_cost(search, cut, as_int(theirs.next))
                their_end, their_moves = _tail_cost(search, other, as_int(mine.next))
                moves = my_moves + their_moves
                change += my_end + their_end + min(moves, max(0.0, moves - control.allowance))
            change += noise * uniform(search)
            if change < least:
                best, least = other, change
                bar = bar if control.trucks_differ else least
    if best != UNASSIGNED:
        theirs = nodes[best]
        mine.next, theirs.next = theirs.next, mine.next
        update_route(search, as_int(mine.truck))
        update_route(search, as_int(theirs.truck))
    return best != UNASSIGNED


@inlined
def _tail_cost(search: Search, head: int, load: int) -> tuple[float, float]:
    """What the tail from `load` on would add after `head`: in the way home, and in moves.

    The first is infinite if the tail does not fit that truck's shift.
    """
    nodes, n_loads = search.nodes, search.control[0].n_loads
    truck, owner = nodes[head].truck, nodes[load].truck
    visits, last, free_at, moves = search.visits[truck - n_loads], head, nodes[head].free_at, 0.0
    while load < n_loads:
        load_data = search.load_data[load]
        moves += load_data.move_cost * (
            as_int(load_data.holder == owner) - as_int(load_data.holder == truck)
        )
        if search.control[0].has_shifts:
            pickup = max(free_at + search.out[last, load].minutes, load_data.earliest)
            if pickup > visits[load].latest + ROUNDING:
                return np.inf, 0.0
            free_at = pickup + load_data.duration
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
        slot = randint(search, control.n_waiting)
        if rule < URGENT_FIRST:
            for other in range(control.n_waiting):
                if search.load_data[waiting[other]].latest < search.load_data[waiting[slot]].latest:
                    slot = other
        elif rule < URGENT_FIRST + LONGEST_FIRST:
            for other in range(control.n_waiting):
                if (
                    search.load_data[waiting[other]].duration
                    > search.load_data[waiting[slot]].duration
                ):
                    slot = other
        load = waiting[slot]
        control.n_waiting -= 1
        waiting[slot] = waiting[control.n_waiting]
        _insert(search, load)


@inlined
def _insert(search: Search, load: int) -> None:
    nodes, load_data, out, into = (
        search.nodes,
        search.load_data[load],
        search.out[load],
        search.into[load],
    )
    earliest, latest, duration = load_data.earliest, load_data.latest + ROUNDING, load_data.duration
    control, end = search.control[0], len(nodes) - 1
    minute_cost = load_data.minute_cost + control.delay_cost
    # Two loads can pay together where neither does alone, so some go in at any price.
    best, least = UNASSIGNED, load_data.penalty if uniform(search) < 0.8 else np.inf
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
            change += load_data.move_cost * (node.truck != load_data.holder)
            change += JITTER * control.scale * uniform(search)
            if change < least and uniform(search) > BLINK_CHANCE:
                best, least = before, change
    if best != UNASSIGNED:
        nodes[load].next, nodes[best].next = nodes[best].next, load
        update_route(search, as_int(nodes[best].truck))
