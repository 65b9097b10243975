"""A day's plans written as changes, since most of a plan is as in the one before.

docs/formats.md describes the form. Other actions, and plans that name a load twice, stay as they are.
"""

from itertools import chain, pairwise, zip_longest
from typing import Any

from truckload_gym import limits
from truckload_gym.days.problem import Routes

_WHOLE, _CHANGE = 3, 5  # The lengths of the two forms.


def as_changes(actions: list[Any]) -> list[Any]:
    written, before = [], None
    for action in actions:
        routes = _plain_routes(action)
        if before is not None and routes is not None and len(routes) == len(before):
            action = [*_change(before, routes), *action[1:]]
        written.append(action)
        before = routes
    return written


def from_changes(written: list[Any]) -> list[Any]:
    """Raises ValueError for a change that does not fit the plan before it."""
    actions, before, size = [], None, 0
    for action in written:
        if isinstance(action, list) and len(action) == _CHANGE:
            if before is None:
                raise ValueError("a change follows no plan")
            try:
                before = _changed(before, *action[:3])
            except (LookupError, TypeError) as error:
                raise ValueError("a change does not fit the plan before it") from error
            action, size = [before, *action[3:]], size + len(before) + sum(map(len, before))
            limits.check_count("planned stops in a day", size, limits.PLANNED_STOPS)
        else:
            before = _plain_routes(action)
        actions.append(action)
    return actions


def _plain_routes(action: Any) -> Routes | None:
    """The routes of a plan, if they are lists of distinct ids."""
    if not (isinstance(action, list) and len(action) == _WHOLE and isinstance(action[0], list)):
        return None
    if not all(isinstance(route, list) for route in action[0]):
        return None
    loads = list(chain(*action[0]))
    plain = all(type(load) is int for load in loads) and len(set(loads)) == len(loads)
    return action[0] if plain else None


def _by_turn(routes: Routes) -> list[int]:
    """Every truck's first load, then every second one, and so on: the likeliest to go lead."""
    return [load for load in chain(*zip_longest(*routes)) if load is not None]


def _change(before: Routes, routes: Routes) -> tuple[list[int], list[int], Routes]:
    if routes == before:
        return [], [], []
    had, has = set(chain(*before)), set(chain(*routes))
    gone = [place for place, load in enumerate(_by_turn(before)) if load not in has]
    added = [load - last for last, load in pairwise([max(had, default=0), *sorted(has - had)])]
    rank = {load: place for place, load in enumerate(sorted(has, reverse=True))}
    kept = [[load for load in route if load in has] for route in before]
    inner = {link for route in kept for link in pairwise(route)}
    joined = [
        [
            rank[load]
            for last, load in zip([None, *route], route, strict=False)
            if not ((last, load) in inner or (last is None and old[:1] == [load]))
        ]
        for old, route in zip(kept, routes, strict=True)
    ]
    return gone, added, joined


def _changed(before: Routes, gone: list[int], added: list[int], joined: Routes) -> Routes:
    if not (gone or added or joined):
        return [list(route) for route in before]
    order = _by_turn(before)
    dropped, last, pieces = {order[place] for place in gone}, max(order, default=0), {}
    for step in added:
        last += step
        pieces[last] = [last]
    ranked = sorted(pieces.keys() | (set(order) - dropped), reverse=True)
    cuts, routes = {ranked[rank] for rank in chain(*joined)}, list[list[int]]()
    for route in before:
        routes.append(piece := [])
        for load in route:
            if load in cuts:
                piece = pieces[load] = []
            if load not in dropped:
                piece.append(load)
    for route, ranks in zip(routes, joined, strict=True):
        for rank in ranks:
            route += pieces.pop(ranked[rank])
    return routes
