"""The sites that trucks visit, and the miles between them."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError, suggest
from truckload_gym.roads.network import TICKS_PER_MILE, Roads


@dataclass(frozen=True, eq=False)
class Region:
    """Sites and distances. `miles[a, b]` is the drive from site a to site b, used as given.

    With `roads`, site s stands at node `site_nodes[s]` and trucks follow shortest paths.
    Without, each trip is a single link. `site_ids` are optional names, for people.
    A region never changes, so copies of an environment share it.
    """

    miles: np.ndarray
    site_ids: tuple[str, ...] = ()
    roads: Roads | None = None
    site_nodes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        miles = np.array(self.miles, dtype=np.float64, order="C")
        if miles.ndim != 2 or miles.shape[0] != miles.shape[1] or miles.size == 0:
            raise InputError(f"miles must be a square table of sites, not of shape {miles.shape}")
        limits.check_count("sites", len(miles), limits.SITES)
        sound = (miles >= 0) & (miles <= limits.MILES)
        if not sound.all():
            a, b = np.argwhere(~sound)[0]
            raise InputError(
                f"miles[{a}][{b}] is {miles[a, b]:g}; it must be from 0 to {limits.MILES:,.0f}"
            )
        check_ids("site", self.site_ids, len(miles))
        miles.flags.writeable = False
        object.__setattr__(self, "miles", miles)

    @classmethod
    def on_roads(
        cls, roads: Roads, site_nodes: Sequence[int], site_ids: Sequence[str] = ()
    ) -> "Region":
        """Put sites on nodes of a road network, and find the shortest paths to each."""
        from truckload_gym.roads.paths import UNREACHABLE, ticks_to_nodes

        nodes = np.array(site_nodes, dtype=np.int64)
        limits.check_count("sites", len(nodes), limits.SITES)
        limits.check_count(
            "sites × nodes", len(nodes) * len(roads.points), limits.ROUTE_TABLE_CELLS
        )
        if len(nodes) == 0 or not ((nodes >= 0) & (nodes < len(roads.points))).all():
            raise InputError(f"site_nodes must be road nodes, from 0 to {len(roads.points) - 1}")
        table = ticks_to_nodes(roads, nodes)
        ticks = table[:, nodes].T
        if (ticks == UNREACHABLE).any():
            a, b = np.argwhere(ticks == UNREACHABLE)[0]
            raise InputError(f"no road leads from site {a} to site {b}; move one, or add the road")
        region = cls(ticks / TICKS_PER_MILE, tuple(site_ids), roads, tuple(nodes.tolist()))
        region.__dict__["ticks_to_site"] = table
        return region

    @property
    def n_sites(self) -> int:
        return len(self.site_ids) or len(self.miles)

    @cached_property
    def ticks_to_site(self) -> np.ndarray:
        """(sites, nodes): the road distance from each node to each site."""
        from truckload_gym.roads.paths import ticks_to_nodes

        if self.roads is None:
            return np.zeros((len(self.miles), 0), np.int32)
        return ticks_to_nodes(self.roads, np.array(self.site_nodes))

    @cached_property
    def obeys_triangle(self) -> bool:
        """Whether no detour through a third site is shorter than the direct trip."""
        if self.roads is not None:
            return True
        if len(self.miles) > 500:
            return False  # The check is cubic, and "no" is always a safe answer.
        return all(
            (self.miles <= self.miles[:, [via]] + self.miles[[via], :] + 1e-9).all()
            for via in range(len(self.miles))
        )

    @cached_property
    def _site_index(self) -> dict[str, int]:
        return {name: site for site, name in enumerate(self.site_ids)}

    def site_id(self, site: int) -> str:
        return self.site_ids[site] if self.site_ids else str(site)

    def find_site(self, name: str | int) -> int:
        """The index of a site that is given by its id, or by that index."""
        if isinstance(name, str) and name in self._site_index:
            return self._site_index[name]
        if type(name) is int and 0 <= name < self.n_sites:
            return name
        cure = f"use an index from 0 to {self.n_sites - 1}"
        if isinstance(name, str) and self.site_ids:
            close = suggest(name, self.site_ids)
            short = len(close) < 120 or close.startswith("did")
            cure = close if short else f"use an id such as '{self.site_ids[0]}'"
        raise InputError(f"unknown site {name!r}; {cure}")

    def __deepcopy__(self, memo: dict[int, Any]) -> "Region":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # The table of paths is far larger than the rest, so it is left out and rebuilt.
        token = self.__dict__.setdefault("_token", uuid.uuid4())
        return _unpickle, (token, self.miles, self.site_ids, self.roads, self.site_nodes)


_LAST_UNPICKLED: dict[uuid.UUID, Region] = {}


def _unpickle(token: uuid.UUID, *parts: Any) -> Region:
    """A worker is sent the same region with every day, and should find its paths only once."""
    if (region := _LAST_UNPICKLED.get(token)) is None:
        _LAST_UNPICKLED.clear()
        region = _LAST_UNPICKLED[token] = Region(*parts)
    return region


def check_ids(what: str, ids: Sequence[str], count: int) -> None:
    if ids and len(ids) != count:
        raise InputError(f"there are {len(ids)} {what} ids for {count} {what}s; give one each")
    seen = set()
    for name in ids:
        if name in seen:
            raise InputError(f"the {what} id {name!r} is used twice; make each one unique")
        seen.add(name)
