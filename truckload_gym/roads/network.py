"""A road network as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

# Lengths are whole ticks (about 16 cm), so sums are exact and ties break alike everywhere.
TICKS_PER_MILE = 10_000

LINK = np.dtype([("tail", np.int32), ("head", np.int32), ("ticks", np.int32)])


@dataclass(frozen=True, eq=False)
class Roads:
    """One-way links between numbered nodes. `Roads.from_links` builds one.

    `points` is (nodes, 2): longitude and latitude if `geographic`, otherwise x and y on a plane.
    `links` holds `LINK` records, ordered by tail and then head. `credit` goes on every map.
    """

    points: np.ndarray
    links: np.ndarray
    geographic: bool
    credit: str

    @classmethod
    def from_links(
        cls, points: np.ndarray, links: np.ndarray, *, geographic: bool, credit: str = ""
    ) -> "Roads":
        """Build from rows of (tail, head, miles). Of parallel links, the shortest counts."""
        points, links = np.array(points, dtype=np.float64), np.asarray(links, dtype=np.float64)
        if links.size == 0:
            links = links.reshape(0, 3)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise InputError("each road node needs two finite coordinates")
        limits.check_count("road nodes", len(points), limits.NODES)
        if links.ndim != 2 or links.shape[1] != 3:
            raise InputError("each road link needs a tail, a head and a length in miles")
        ends, miles = links[:, :2], links[:, 2]
        known = ((ends >= 0) & (ends < len(points)) & (ends == np.floor(ends))).all(axis=1)
        if not known.all():
            raise InputError(f"road link {np.argmin(known)} ends at a node that does not exist")
        sound = (miles >= 0) & (miles <= limits.MILES)
        if not sound.all():
            bad = np.argmin(sound)
            raise InputError(f"road link {bad} is {miles[bad]:g} miles long; correct its length")

        table = np.empty(len(links), LINK)
        table["tail"], table["head"] = ends.T
        table["ticks"] = np.maximum(1, np.rint(miles * TICKS_PER_MILE))
        table = table[table["tail"] != table["head"]]
        table = table[np.lexsort((table["ticks"], table["head"], table["tail"]))]
        shortest = np.ones(len(table), dtype=bool)
        shortest[1:] = (np.diff(table["tail"]) != 0) | (np.diff(table["head"]) != 0)
        return cls(points, table[shortest], geographic, credit)

    @cached_property
    def first_link(self) -> np.ndarray:
        """The links out of node n are `links[first_link[n]:first_link[n + 1]]`."""
        return np.searchsorted(self.links["tail"], np.arange(len(self.points) + 1)).astype(np.int32)

    def to_networkx(self) -> "nx.DiGraph":
        """A new directed graph whose nodes have `x` and `y`, and whose links have `miles`."""
        import networkx as nx

        graph = nx.DiGraph(credit=self.credit, geographic=self.geographic)
        graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in enumerate(self.points.tolist()))
        graph.add_edges_from(
            (tail, head, {"miles": ticks / TICKS_PER_MILE})
            for tail, head, ticks in self.links.tolist()
        )
        return graph
