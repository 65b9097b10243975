"""What `import_roads` gives: the means of telling miles between places."""

from dataclasses import dataclass, field

import numpy as np

from truckload_gym.roads.network import Roads

STRAIGHT_LINE = "straight-line"


@dataclass(frozen=True, eq=False)
class Zones:
    """Places where a trip may start or end, but which no path crosses.

    `roads` has the map's own nodes, then each zone as a way out, then each zone as a way in.
    """

    ids: tuple[str, ...]
    roads: Roads


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Checked `roads` with the source's own node `ids`; or `miles` between sites with those,
    infinite where there is no way; or else straight lines, times `detour`.

    `degrees` has each id's longitude and latitude, as far as they are known. A table that came
    with no ids is not `labelled`. `dropped` has the ids of nodes that a truck cannot use, and
    `mapped` the titles that `columns` gave a meaning.
    """

    ids: tuple[str, ...]
    roads: Roads | None = None
    miles: np.ndarray | None = None
    detour: float | None = None
    source: str = "the table of distances"
    degrees: np.ndarray | None = None
    crs: str = ""
    zones: Zones | None = None
    labelled: bool = True
    dropped: frozenset[str] = field(default=frozenset(), repr=False)
    mapped: frozenset[str] = frozenset()

    @property
    def all_ids(self) -> tuple[str, ...]:
        return self.ids + self.zones.ids if self.zones else self.ids
