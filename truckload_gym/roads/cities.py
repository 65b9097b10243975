"""The shipped cities: real highways and terminals, with customers drawn on them."""

import csv
import functools
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.roads.network import TICKS_PER_MILE, Roads
from truckload_gym.roads.region import Region

TRAINING_CITIES = ("los-angeles", "chicago", "dallas", "atlanta")
HELD_OUT_CITIES = ("new-york", "rotterdam", "sydney")
CITIES = TRAINING_CITIES + HELD_OUT_CITIES
CUSTOMER_PREFIX = "customer-"  # Every other site of a city is a terminal.
CREDIT = "© OpenStreetMap contributors, ODbL; simplified by Connor Makowski (scgraph_data)"
DATA = Path(__file__).parent / "data"


class City(Region):
    """Files and pickles hold only its `name`.

    Its paths are found at first use, so that reading and ranking runs needs no compiled code.
    """

    name: str

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    @functools.cached_property
    def miles(self) -> np.ndarray:
        miles = np.ascontiguousarray(self.ticks_to_site[:, self.site_nodes].T) / TICKS_PER_MILE
        miles.flags.writeable = False
        return miles

    def __reduce__(self) -> tuple[Any, ...]:
        return city, (self.name,)


@functools.cache
def city(name: str) -> City:
    """A shipped region, read once. Its graph is `city(name).roads.to_networkx()`."""
    if name not in CITIES:
        raise InputError(f"unknown city '{name}'; the cities are {', '.join(CITIES)}")
    with (DATA / name / "sites.csv").open(newline="", encoding="utf-8") as stream:
        sites = list(csv.DictReader(stream))
    return City(
        name=name,
        site_ids=tuple(site["id"] for site in sites),
        roads=_read_roads(DATA / name),
        site_nodes=tuple(int(site["node"]) for site in sites),
    )


def _read_roads(folder: Path) -> Roads:
    points = np.loadtxt(folder / "nodes.csv", delimiter=",", skiprows=1)
    links = np.loadtxt(folder / "links.csv", delimiter=",", skiprows=1)
    both_ways = np.vstack([links, links[:, [1, 0, 2]]])
    return Roads.from_links(points, both_ways, geographic=True, credit=CREDIT)
