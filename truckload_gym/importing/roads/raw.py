"""A road graph as a file gives it, before its units and connections are checked."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
NOWHERE = math.nan, math.nan


@dataclass
class RawGraph:
    """`unit` is that of the lengths, and `geographic` whether x and y are degrees, if declared.

    A length of NaN is to be measured: along `shapes[k]` for link k, or else in a straight line.
    Lengths that were all `measured` need no unit. `crs` names the system of x and y, and
    `degrees` has the longitude and latitude of nodes that give both. No path may cross one of
    the `zones`. `closed` counts the links that a truck may not drive, by reason.
    """

    nodes: dict[str, tuple[float, float]] = field(default_factory=dict)
    links: list[tuple[str, str, float]] = field(default_factory=list)
    unit: str | None = None
    geographic: bool | None = None
    credit: str = ""
    measured: bool = False
    crs: str = ""
    degrees: dict[str, tuple[float, float]] = field(default_factory=dict)
    shapes: dict[int, np.ndarray] = field(default_factory=dict)
    zones: set[str] = field(default_factory=set)
    closed: Counter[str] = field(default_factory=Counter)

    def add_node(self, name: str, x: float, y: float) -> None:
        if name in self.nodes:
            raise InputError(f"node {name} is listed twice; give each node one entry")
        self.nodes[name] = x, y
        limits.check_count("road nodes", len(self.nodes), limits.NODES)

    def add_link(
        self, tail: str, head: str, length: float, two_way: bool, shape: np.ndarray | None = None
    ) -> None:
        for link in [(tail, head, length), (head, tail, length)][: 1 + two_way]:
            if shape is not None:
                self.shapes[len(self.links)] = shape
            self.links.append(link)
