"""The shipped Los Angeles Basin: its highways, two rail yards, the port and 200 customers."""

import csv
import functools
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.roads.network import TICKS_PER_MILE, Roads
from truckload_gym.roads.region import Region

NAME = "los-angeles"
CREDIT = "© OpenStreetMap contributors, ODbL; simplified by Connor Makowski (scgraph_data)"
DATA = Path(__file__).parent / "data"


class _LosAngeles(Region):
    """Its paths are found at first use, so that reading and ranking runs needs no compiled code."""

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    @functools.cached_property
    def miles(self) -> np.ndarray:
        miles = np.ascontiguousarray(self.ticks_to_site[:, self.site_nodes].T) / TICKS_PER_MILE
        miles.flags.writeable = False
        return miles

    def __reduce__(self) -> tuple[Any, ...]:
        return los_angeles, ()


def _read_roads() -> Roads:
    points = np.loadtxt(DATA / "nodes.csv", delimiter=",", skiprows=1)
    links = np.loadtxt(DATA / "links.csv", delimiter=",", skiprows=1)
    both_ways = np.vstack([links, links[:, [1, 0, 2]]])
    return Roads.from_links(points, both_ways, geographic=True, credit=CREDIT)


@functools.cache
def los_angeles() -> Region:
    """The region of the standard scenarios. Its graph is `los_angeles().roads.to_networkx()`."""
    with (DATA / "sites.csv").open(newline="", encoding="utf-8") as stream:
        sites = list(csv.DictReader(stream))
    nodes, ids = [int(site["node"]) for site in sites], [site["id"] for site in sites]
    return _LosAngeles(site_ids=tuple(ids), roads=_read_roads(), site_nodes=tuple(nodes))


def is_los_angeles(region: Region) -> bool:
    return isinstance(region, _LosAngeles)
