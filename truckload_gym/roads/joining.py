"""Putting together regions of one place that hold different sites."""

from collections.abc import Sequence

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.roads.network import TICKS_PER_MILE, Roads
from truckload_gym.roads.region import Region

# Two tables are of one place if most of the trips that both have differ by less than this share.
SAME_PLACE = 0.25
MOST_VIAS = 64


def site_ids_of(region: Region) -> tuple[str, ...]:
    """Sites without ids go by their indices."""
    return region.site_ids or tuple(map(str, range(region.n_sites)))


def same_roads(one: Roads | None, other: Roads | None) -> bool:
    if one is None or other is None:
        return False
    return one is other or (
        np.array_equal(one.links, other.links) and np.array_equal(one.points, other.points)
    )


def disagreement(ids: Sequence[str], miles: np.ndarray, others: np.ndarray) -> str | None:
    """For two tables of the same sites: a trip that shows them to be of different places, if so.

    A trip that either table lacks is NaN.
    """
    longer, apart = np.maximum(miles, others), abs(miles - others)
    if (differs := apart > SAME_PLACE * longer).sum() <= (longer > 0).sum() / 2:
        return None
    a, b = np.argwhere(differs)[0]
    lengths = f"{miles[a, b]:,.1f} miles in one and {others[a, b]:,.1f} in the other"
    return f"from '{ids[a]}' to '{ids[b]}' is {lengths}"


def fill_missing(miles: np.ndarray, vias: Sequence[int]) -> np.ndarray:
    """Replace each NaN with the shortest way over known trips, by Floyd and Warshall.

    The first `MOST_VIAS` of `vias` are all tried, and the others only while some site is cut off.
    """
    missing = np.isnan(miles)
    shortest = np.where(missing, np.inf, miles)
    for tried, via in enumerate(vias if missing.any() else []):
        if tried >= MOST_VIAS and np.isfinite(shortest).all():
            break
        np.minimum(shortest, shortest[:, [via]] + shortest[via], out=shortest)
    return np.where(missing, shortest.round(4), miles)


def joined_region(
    own: Region, other: Region, wanted: Sequence[int]
) -> tuple[Region, dict[int, int]]:
    """`own`, followed by the `wanted` sites of `other` that it lacks; and each of those's index.

    If `own` has roads that `other` is not on, it gains no site, and the nearest shared one stands in.
    """
    own_ids, other_ids = site_ids_of(own), site_ids_of(other)
    index = {name: site for site, name in enumerate(own_ids)}
    theirs = [site for site, name in enumerate(other_ids) if name in index]
    mine, on_one_map = [index[other_ids[s]] for s in theirs], same_roads(own.roads, other.roads)
    if not (theirs or on_one_map):
        raise InputError(
            f"the forecast and the day share no site: one has '{other_ids[0]}', and the other "
            f"'{own_ids[0]}'; fit it on days of the same place, with the same site ids"
        )
    shared = own.miles[np.ix_(mine, mine)], other.miles[np.ix_(theirs, theirs)]
    if trip := disagreement([own_ids[site] for site in mine], *shared):
        raise InputError(
            f"the day and the forecast are of different places or units: {trip}; "
            "fit it on days that were imported alike"
        )
    place = dict(zip(theirs, mine, strict=True))
    new = [site for site in wanted if site not in place]
    if not new:
        return own, place
    if own.roads and not on_one_map:
        nearest = other.miles[np.ix_(new, theirs)].argmin(axis=1).tolist()
        return own, place | {site: mine[k] for site, k in zip(new, nearest, strict=True)}
    added = range(own.n_sites, own.n_sites + len(new))
    place |= dict(zip(new, added, strict=True))
    ids = (*own_ids, *(other_ids[site] for site in new))
    if own.roads:
        nodes = (*own.site_nodes, *(other.site_nodes[site] for site in new))
        ticks = np.vstack([own.ticks_to_site, other.ticks_to_site[new]])
        region = Region(ticks[:, nodes].T / TICKS_PER_MILE, ids, own.roads, nodes)
        region.__dict__["ticks_to_site"] = ticks
        return region, place
    miles, both = np.full((len(ids), len(ids)), np.nan), [*theirs, *new]
    miles[np.ix_([*mine, *added], [*mine, *added])] = other.miles[np.ix_(both, both)]
    miles[: own.n_sites, : own.n_sites] = own.miles
    return Region(fill_missing(miles, mine), ids), place
