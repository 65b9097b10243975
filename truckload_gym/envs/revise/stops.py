"""Miles and deadlines between the stops of a draft, by the simulator's rules."""

from typing import Any

import numpy as np

from truckload_gym.compiling import inlined
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.envs.revise.records import Draft
from truckload_gym.roads.network import TICKS_PER_MILE
from truckload_gym.simulator.records import NONE


@inlined
def _miles_from(draft: Draft, place: int, site: int) -> float:
    sites = len(draft.miles)
    if place < sites:
        return draft.miles[place, site]
    return draft.ticks_to_site[site, place - sites] / TICKS_PER_MILE


@inlined
def miles_home(draft: Draft, route: Any, stop: Any) -> float:
    if route.home == NONE or route.home == stop.place:
        return 0.0
    return _miles_from(draft, stop.place, np.uint32(route.home))  # type: ignore[arg-type]


@inlined
def miles_to_load(draft: Draft, before: Any, stop: Any) -> float:
    if before.load != NONE:
        return draft.miles[before.place, stop.origin]
    if before.holder == stop.load and before.place == stop.origin:
        return 0.0
    return _miles_from(draft, before.place, stop.origin)


@inlined
def miles_to_stop(draft: Draft, route: Any, before: Any, stop: Any) -> float:
    """To a stop of this route, which may be its home."""
    if stop.load == NONE:
        return miles_home(draft, route, before)
    return miles_to_load(draft, before, stop)


@inlined
def deadline(draft: Draft, route: Any, stop: Any) -> float:
    if route.until == np.inf:
        return stop.latest
    leave_at = route.until - miles_home(draft, route, stop) * draft.question.pace
    return min(stop.latest, leave_at - stop.duration)


@inlined
def fits(draft: Draft, route: Any, before: int, first: int, added: int, after: int) -> bool:
    """Whether `added` stops from `first` have time between two stops of a route."""
    previous, pace = draft.stops[before], draft.question.pace
    free_at = previous.free_at
    for index in range(first, first + added):
        stop = draft.stops[index]
        pickup = max(free_at + miles_to_load(draft, previous, stop) * pace, stop.earliest)
        if pickup > deadline(draft, route, stop) + ROUNDING:
            return False
        previous, free_at = stop, pickup + stop.duration
    stop = draft.stops[after]
    if stop.load == NONE:
        return True
    return free_at + miles_to_load(draft, previous, stop) * pace <= stop.last_start + ROUNDING


@inlined
def list_stops(draft: Draft, splice: Any) -> int:
    """Put the stops of a route, as a splice leaves it, in `draft.order`. Returns their number."""
    route = draft.routes[splice.truck]
    first = 0 if splice.source == NONE else draft.routes[splice.source].head + 1 + splice.start
    count = route.count - splice.removed + splice.added
    for position in range(count):
        kept = position if position < splice.to else position - splice.added
        index = route.head + 1 + (kept if kept < splice.at else kept + splice.removed)
        if splice.to <= position < splice.to + splice.added:
            index = first + position - splice.to
        draft.order[position] = index
    return count


@inlined
def list_as_planned(draft: Draft, route: Any) -> int:
    for position in range(route.count):
        draft.order[position] = route.head + 1 + position
    return route.count
