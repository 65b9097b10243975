"""From a road graph as a file gave it to one that trucks can drive."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.road_map import RoadMap, Zones
from truckload_gym.importing.roads.access import FERRY
from truckload_gym.importing.roads.lengths import Units, coordinates_of, link_miles
from truckload_gym.importing.roads.raw import RawGraph
from truckload_gym.roads.network import Roads


def checked_graph(raw: RawGraph, source: str, units: Units, note: Note) -> RoadMap:
    if ferries := raw.closed.pop(FERRY, 0):
        note(
            f"{source}: {ferries:,} ferry routes are left out, though trucks may take them, as a "
            "crossing is not driven at road speed; to count one as a road, tag it highway=service"
        )
    closed = ", ".join(f"{count:,} with {reason}" for reason, count in raw.closed.most_common())
    if not raw.links:
        cause = f"that a truck may drive ({closed})" if closed else "at all"
        raise InputError(f"{source} has no links {cause}; check that it is a road network")
    if closed:
        note(
            f"{source}: {raw.closed.total():,} links are closed to trucks, and are left out: {closed}"
        )
    index = {name: number for number, name in enumerate(raw.nodes)}
    for tail, head, length in raw.links:
        if tail not in index or head not in index:
            raise InputError(
                f"{source}: link {tail} to {head} ends at a node that is not listed; add it"
            )
        if length < 0:
            raise InputError(
                f"{source}: link {tail} to {head} has length {length}; it must be 0 or more"
            )
    ends = np.array([(index[tail], index[head]) for tail, head, _ in raw.links])
    coordinates = coordinates_of(raw, source, units, note)
    miles = link_miles(raw, ends, coordinates, source, units, note)
    if miles.max() > limits.MILES:
        tail, head, _ = raw.links[miles.argmax()]
        raise InputError(
            f"{source}: link {tail} to {head} is {miles.max():,.0f} miles long; correct its length"
        )

    names = np.array(list(index), dtype=object)
    is_zone = np.array([name in raw.zones for name in index])
    kept, zones = _connected(ends, is_zone, source)
    _report_dropped(names, kept | zones, ends, source, note)
    inside = kept[ends].all(axis=1)
    links = np.column_stack([(np.cumsum(kept) - 1)[ends[inside]], miles[inside]])
    road_map = RoadMap(
        tuple(names[kept]),
        Roads.from_links(
            coordinates.points[kept], links, geographic=coordinates.geographic, credit=raw.credit
        ),
        source=source,
        degrees=None if coordinates.degrees is None else coordinates.degrees[kept],
        crs=coordinates.crs,
        dropped=frozenset(names[~(kept | zones)]),
    )
    if not zones.any():
        return road_map
    note(f"{source}: {zones.sum():,} zones can be sites, but no path runs through one")
    return replace(
        road_map, zones=Zones(tuple(names[zones]), _with_zones(ends, miles, kept, zones))
    )


def _connected(ends: np.ndarray, is_zone: np.ndarray, source: str) -> tuple[np.ndarray, np.ndarray]:
    """The largest strongly connected part, and the zones with a link both to it and from it."""
    through = ends[~is_zone[ends].any(axis=1)]
    graph = sparse.csr_array((np.ones(len(through)), through.T), (len(is_zone), len(is_zone)))
    parts = connected_components(graph, connection="strong")[1]
    kept = (parts == np.bincount(parts, ~is_zone).argmax()) & ~is_zone
    nodes = np.arange(len(is_zone))
    zones = (
        is_zone
        & np.isin(nodes, ends[kept[ends[:, 1]], 0])
        & np.isin(nodes, ends[kept[ends[:, 0]], 1])
    )
    if kept.sum() + zones.sum() < 2:
        raise InputError(
            f"{source}: no two nodes can be driven between both ways; check the one-way links"
        )
    return kept, zones


def _report_dropped(
    names: np.ndarray, kept: np.ndarray, ends: np.ndarray, source: str, note: Note
) -> None:
    if not kept.all():
        warning = " That is most of it: are one-way roads cut off at its edges?" * bool(
            kept.mean() < 0.5
        )
        note(
            f"{source}: kept the largest strongly connected part, {kept.sum():,} of {len(kept):,} nodes; "
            f"dropped {(~kept[ends].all(axis=1)).sum():,} links and the nodes "
            f"{some(names[~kept].tolist())}.{warning}"
        )


def _with_zones(ends: np.ndarray, miles: np.ndarray, kept: np.ndarray, zones: np.ndarray) -> Roads:
    """Each zone becomes two nodes, one that links only leave and one that they only reach."""
    tails = np.where(kept, np.cumsum(kept), kept.sum() + np.cumsum(zones)) - 1
    heads = tails + zones.sum() * zones
    usable = (kept | zones)[ends].all(axis=1)
    links = np.column_stack([tails[ends[usable, 0]], heads[ends[usable, 1]], miles[usable]])
    return Roads.from_links(np.zeros((kept.sum() + 2 * zones.sum(), 2)), links, geographic=False)
