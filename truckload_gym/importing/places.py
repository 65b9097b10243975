"""Turning the places that a user names into sites: by id, by node, or by snapping coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from truckload_gym import limits
from truckload_gym.errors import InputError, suggest
from truckload_gym.files import PathLike
from truckload_gym.importing import cells
from truckload_gym.importing.roads import RoadMap
from truckload_gym.importing.sheets import Reader, Row
from truckload_gym.importing.units import in_space
from truckload_gym.roads.network import TICKS_PER_MILE
from truckload_gym.roads.paths import ticks_to_nodes
from truckload_gym.roads.region import Region

SNAP_MILES = 2.0
_POSITION = {
    "lat": ("latitude",),
    "lon": ("lng", "long", "longitude"),
    "location": ("lat,lon", "lat,lng", "lat,long", "coordinates", "position"),
    "node": ("node id",),
}
SITE_COLUMNS = _POSITION | {
    "id": ("name", "site", "site id", "customer", "customer id"),
    "kind": ("type", "role"),
    "handling": ("handling minutes", "handling time", "dock minutes"),
    "weight": ("share", "volume", "loads"),
}
TRUCK_COLUMNS = _POSITION | {
    "id": ("name", "truck", "truck id"),
    "start": ("site", "yard", "starts at"),
}


class FarFromRoad(InputError):
    """A point is too far from any road to be snapped."""


@dataclass
class Site:
    """`node` indexes the road map's ids."""

    name: str
    node: int
    is_yard: bool = False
    handling: float | None = None
    weight: float = 1.0


class Gazetteer:
    """The sites met so far, by name."""

    def __init__(self, road_map: RoadMap, snap_miles: float) -> None:
        if not snap_miles > 0:
            raise InputError(f"the snapping distance must be above 0 miles, not {snap_miles}")
        self.road_map, self.snap_miles = road_map, snap_miles
        self.sites: dict[str, Site] = {}  # By folded name, since people vary the letter case.
        self._listed = False
        self._nodes = {name.casefold(): node for node, name in enumerate(road_map.ids)}

    @cached_property
    def _tree(self) -> KDTree:
        roads = self.road_map.roads
        if roads is None or not roads.geographic:
            raise InputError(
                "these roads have no latitudes and longitudes; name places by the roads' own ids"
            )
        return KDTree(in_space(roads.points))

    def snap(self, lat: float, lon: float) -> int:
        miles, node = self._tree.query(in_space(np.array([[lon, lat], [lat, lon], [-lon, lat]])))
        if miles[0] > self.snap_miles:
            cure = "correct it, or raise --snap-miles"
            if miles[1:].min() <= self.snap_miles:
                cure = (
                    "swap latitude and longitude"
                    if miles[1] < miles[2]
                    else "change the longitude's sign"
                )
            raise FarFromRoad(
                f"{lat:g}, {lon:g} is {miles[0]:,.1f} miles from the nearest road junction; {cure}"
            )
        return int(node[0])

    def add(self, name: str, node: int) -> Site:
        site = self.sites.setdefault(name.casefold(), Site(name, node))
        if site.node != node:
            raise InputError(f"'{name}' is at two different places; give each place its own id")
        return site

    def at_point(self, lat: float, lon: float, name: str = "") -> Site:
        return self.add(name or f"{lat:.5f},{lon:.5f}", self.snap(lat, lon))

    def named(self, cell: Any) -> Site:
        """A known site's id, "lat, lon", or the id of a node."""
        name = cells.text_of(cell)
        if (site := self.sites.get(name.casefold())) is not None:
            return site
        try:
            point = cells.point_of(name)
        except ValueError as error:
            raise InputError(f"'{name}' {error}") from None
        if point is not None:
            return self.at_point(*point)
        # Beside a list of sites, an id that is not on it is a slip, even if some node has it too.
        node = self.node_named(name, allowed=not self._listed or self.road_map.roads is None)
        return self.add(self.road_map.ids[node], node)

    def node_named(self, name: str, allowed: bool = True) -> int:
        if not allowed or name.casefold() not in self._nodes:
            known = [site.name for site in self.sites.values()] or self.road_map.ids[: limits.SITES]
            close = suggest(name, known)
            cure = close if close.startswith("did") else 'list it in --sites, or write "lat, lon"'
            raise InputError(f"unknown site '{name}'; {cure}")
        return self._nodes[name.casefold()]

    def of_row(self, row: Row, column: str, prefix: str = "") -> Site:
        """The site that a row gives by coordinates or node, named by `column`; or by that alone."""
        name = row.text(column) if row.has(column) else ""
        lat, lon = f"{prefix}lat", f"{prefix}lon"
        if row.has(lat) or row.has(lon):
            point, blame = (
                (row.read(lat, cells.degrees_of, 90), row.read(lon, cells.degrees_of, 180)),
                lat,
            )
        elif row.has(blame := f"{prefix}location"):
            if (point := row.read(blame, cells.point_of)) is None:
                raise row.error(
                    blame, f"'{row[blame]}' is not a position; write it like 37.82, -122.23"
                )
        else:
            blame = f"{prefix}node" if row.has(f"{prefix}node") else column
            text = row.text(blame)
            with row.blamed(blame):
                return (
                    self.named(text)
                    if blame == column
                    else self.add(name or text, self.node_named(text))
                )
        with row.blamed(blame):
            return self.at_point(*point, name)

    def read_sites(
        self,
        path: PathLike,
        reader: Reader,
        *,
        weight: str | None = None,
        skip_far: bool = False,
        sheet: str | None = None,
    ) -> tuple[list[Site], list[int]]:
        """The sites of a list, one per row, and the numbers of the rows skipped as too far."""
        columns = SITE_COLUMNS | ({"weight": (weight,)} if weight else {})
        table = reader.read(
            path, columns, ["lat|location|node|id", *(["weight"] if weight else [])], sheet=sheet
        )
        unique_ids([row for row in table.rows if row.has("id")], "id")
        sites, far = [], []
        for row in table.rows:
            try:
                site = self.of_row(row, "id")
            except FarFromRoad:
                if not skip_far:
                    raise
                far.append(row.number)
                continue
            site.is_yard |= str(row["kind"]).lower() in ("yard", "depot", "terminal", "port")
            site.handling = (
                row.amount("handling", cells.minutes_of) if row.has("handling") else None
            )
            weighed = (
                row.amount("weight") if "weight" in table.positions and not site.is_yard else 1.0
            )
            sites.append(site if row.has("id") else Site(**vars(site)))
            sites[-1].weight = weighed
        self._listed = "id" in table.positions
        return sites, far

    def read_fleet(
        self, trucks: int | PathLike, yards: Sequence[Site], reader: Reader
    ) -> tuple[list[Site], list[str]]:
        """Each truck's starting site, and the trucks' ids if a file gives them."""
        if isinstance(trucks, int):
            limits.check_count("trucks", trucks, limits.TRUCKS)
            return [yards[truck % len(yards)] for truck in range(trucks)], []
        table = reader.read(trucks, TRUCK_COLUMNS, ["id", "start|lat|location|node"])
        limits.check_count("trucks", len(table.rows), limits.TRUCKS)
        return [self.of_row(row, "start") for row in table.rows], unique_ids(table.rows, "id")

    def miles_to_nearest(self, sites: Sequence[Site]) -> np.ndarray:
        """The drive from each node to the nearest of these sites."""
        nodes = np.array([site.node for site in sites])
        if self.road_map.roads is not None:
            return ticks_to_nodes(self.road_map.roads, nodes).min(axis=0) / TICKS_PER_MILE
        assert self.road_map.miles is not None
        return self.road_map.miles[:, nodes].min(axis=1)

    def region(self, sites: Sequence[Site]) -> Region:
        names, nodes = tuple(site.name for site in sites), [site.node for site in sites]
        if self.road_map.roads is not None:
            return Region.on_roads(self.road_map.roads, nodes, names)
        assert self.road_map.miles is not None
        return Region(self.road_map.miles[np.ix_(nodes, nodes)], names)


def unique_ids(rows: Sequence[Row], column: str) -> list[str]:
    first: dict[str, int] = {}
    for row in rows:
        if row.text(column).lower().rstrip("s:") in ("total", "grand total", "sum"):
            raise row.error(column, "this looks like a row of totals; delete it")
        if (number := first.setdefault(row.text(column), row.number)) != row.number:
            raise row.error(column, f"'{row[column]}' is in row {number} too; give each its own id")
    return list(first)
