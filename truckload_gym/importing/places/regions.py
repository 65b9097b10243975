"""The miles between the sites that are used."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.units import arc_miles, to_cartesian
from truckload_gym.roads.network import TICKS_PER_MILE
from truckload_gym.roads.paths import UNREACHABLE, ticks_to_nodes
from truckload_gym.roads.region import Region


def region_of(places: Gazetteer, sites: Sequence[Site]) -> Region:
    road_map = places.road_map
    names, nodes = tuple(site.name for site in sites), [site.node for site in sites]
    limits.check_count("sites", len(sites), limits.SITES)
    # The simulator's trucks may cross any node, so with a zone for a site it gets only the miles.
    if road_map.roads is not None and max(nodes) < len(road_map.ids):
        return Region.on_roads(road_map.roads, nodes, names)
    miles = miles_between(places, sites, sites)
    if not np.isfinite(miles).all():
        start, end = np.argwhere(~np.isfinite(miles))[0]
        raise InputError(
            f"{road_map.source} has no distance from '{names[start]}' to '{names[end]}', and both "
            "are used; add it, or leave out what uses either. If the file lists road links, title "
            "their ends 'from_node' and 'to_node'"
        )
    return Region(miles, names)


def miles_between(places: Gazetteer, starts: Sequence[Site], ends: Sequence[Site]) -> np.ndarray:
    """A table (starts, ends), infinite where there is no way."""
    road_map = places.road_map
    tails, heads = (np.array([site.node for site in sites], dtype=int) for sites in (starts, ends))
    if road_map.detour:
        space = to_cartesian(np.array(list(places.snapper.points))[:, ::-1])
        return np.round(road_map.detour * arc_miles(cdist(space[tails], space[heads])), 4)
    if road_map.miles is not None:
        return road_map.miles[np.ix_(tails, heads)]
    assert road_map.roads is not None
    roads, ways_in = road_map.roads, heads
    if road_map.zones:
        roads = road_map.zones.roads
        ways_in = heads + len(road_map.zones.ids) * (heads >= len(road_map.ids))
    limits.check_count("sites × nodes", len(heads) * len(roads.points), limits.ROUTE_TABLE_CELLS)
    ticks = ticks_to_nodes(roads, ways_in)[:, tails].T
    ticks[tails[:, None] == heads] = 0
    return np.where(ticks == UNREACHABLE, np.inf, ticks / TICKS_PER_MILE)
