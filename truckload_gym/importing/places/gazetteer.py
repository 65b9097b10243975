"""Turning the places that a user names into sites: by id, node, coordinates, ZIP code or city."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from truckload_gym import limits
from truckload_gym.errors import InputError, suggest
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.places import postal
from truckload_gym.importing.places.snapping import Snapper, Unplaced
from truckload_gym.importing.road_map import RoadMap
from truckload_gym.importing.tables import cells

_SEVERAL = -1


@dataclass
class Site:
    """`node` indexes the road map's ids."""

    name: str
    node: int
    is_yard: bool = False
    handling: float | None = None
    weight: float = 1.0


class Gazetteer:
    """The sites met so far. People vary the letter case, but an exact match wins.

    `listed` has the folded ids of a list of sites, `labels` the other names that it gives them,
    and `unplaced` why some of them are not on the map.
    """

    def __init__(self, road_map: RoadMap, snap_miles: float) -> None:
        self.road_map, self.snapper = road_map, Snapper(road_map, snap_miles)
        self.listed: set[str] = set()
        self.labels: dict[str, Site] = {}
        self.unplaced: dict[str, Unplaced] = {}
        self._sites: dict[str, list[Site]] = {}
        self._centres: dict[str, float] = {}
        self._at_city: dict[str, str] = {}

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.road_map.all_ids)}

    @cached_property
    def _folded_nodes(self) -> dict[str, int]:
        nodes: dict[str, int] = {}
        for name, node in self._nodes.items():
            nodes[name.casefold()] = _SEVERAL if name.casefold() in nodes else node
        return nodes

    @cached_property
    def _numbered(self) -> bool:
        return any(map(str.isdecimal, self.listed))

    def label_table(self, ids: list[str]) -> None:
        """Give a table that has no ids these, before any site is added."""
        self.road_map = replace(self.road_map, ids=tuple(ids), labelled=True)

    def add(self, name: str, node: int) -> Site:
        alike = self._sites.setdefault(name.casefold(), [])
        if site := next((site for site in alike if site.node == node), None):
            return site
        if any(site.name == name for site in alike):
            raise InputError(f"'{name}' is at two different places; give each place its own id")
        alike.append(Site(name, node))
        return alike[-1]

    def _add_labelled(self, label: str, place: str, node: int) -> Site:
        """Unlike an id, a label may be at several places, as a chain has stores in several towns."""
        if any(site.node != node for site in self._sites.get(label.casefold(), ())):
            label = f"{label} ({place})"
        return self.add(label or place, node)

    def at_point(self, lat: float, lon: float, name: str = "", is_id: bool = False) -> Site:
        node = self.snapper.snap(lat, lon)
        return (
            self.add(name, node)
            if is_id
            else self._add_labelled(name, f"{lat:.5f},{lon:.5f}", node)
        )

    def at_centre(self, centre: postal.Centroid, name: str = "") -> Site:
        node = self.snapper.snap(centre.lat, centre.lon, centre.name)
        if centre.city:
            self._at_city[centre.name] = centre.city
        self._centres[centre.name] = self.snapper.miles_off(centre.lat, centre.lon)
        return self._add_labelled(name, centre.name, node)

    def known(self, cell: Any, *, met: bool = True) -> Site | None:
        """The site with this id: of the list, of the map or, if `met`, of an earlier row."""
        name = cells.text_of(cell)
        folded = name.casefold()
        alike = self._sites.get(folded, []) if met or folded in self.listed else []
        if site := next((site for site in alike if site.name == name), None):
            return site
        if len(alike) == 1 and self._folded_nodes.get(folded) != _SEVERAL:
            return alike[0]
        if folded in self.unplaced:
            raise self.unplaced[folded]
        # Beside a list of sites, an id that is not on it is a slip, even if some node has it too.
        if (not self.listed or self.road_map.roads is None) and folded in self._folded_nodes:
            node = self.node_named(name)
            return self.add(self.road_map.all_ids[node], node)
        if isinstance(cell, cells.FormattedInt):
            return self.known(int(cell), met=met)
        return self.labels.get(folded)

    def named(self, cell: Any) -> Site:
        """A known id, "lat, lon", a ZIP code or "City, ST"."""
        if site := self.known(cell):
            return site
        name = cells.text_of(cell)
        try:
            point = cells.point_of(name)
        except ValueError as error:
            raise InputError(f"'{name}' {error}") from None
        if point is not None:
            return self.at_point(*point)
        # Among numbered sites or nodes, a number that is none of them is a slip, not a ZIP code.
        slip = name in self.road_map.dropped or (name.isdecimal() and self._numbered)
        if self.can_snap and not slip and (centre := postal.of_address(name)):
            return self.at_centre(centre)
        raise self._unknown(name)

    @property
    def can_snap(self) -> bool:
        return self.road_map.degrees is not None or bool(self.road_map.detour or self.road_map.crs)

    def is_node(self, name: str) -> bool:
        return name.casefold() in self._folded_nodes

    def node_named(self, name: str) -> int:
        node = self._nodes.get(name, self._folded_nodes.get(name.casefold()))
        if node == _SEVERAL:
            raise InputError(
                f"several ids differ from '{name}' only in letter case; write one exactly"
            )
        if node is None:
            raise self._unknown(name)
        return node

    def _unknown(self, name: str) -> Unplaced:
        road_map = self.road_map
        if name in road_map.dropped:
            return Unplaced(
                f"no truck can drive both to and from node {name} of {road_map.source}; use another"
            )
        if road_map.miles is not None and not road_map.labelled:
            cure = f"{road_map.source} has no ids, so count from 0, or list its sites in --sites"
        elif road_map.miles is not None:
            cure = f"{road_map.source} has only {some(road_map.ids)}"
        else:
            met = [site.name for alike in self._sites.values() for site in alike]
            close = suggest(name, (met or road_map.ids)[: limits.SITES]).partition("?")[0]
            other = 'list it in --sites, or write "lat, lon", a ZIP code or "City, ST"'
            cure = f"{close}?" if close.startswith("did") else other
        return Unplaced(f"unknown site '{name}'; {cure}")

    def report(self, note: Note) -> None:
        if codes := [f"{code} ({city})" for code, city in self._at_city.items()]:
            note(
                f"these ZIP codes have no centre of their own, so their city's is used: {some(codes)}"
            )
        if self._centres:
            miles = max(self._centres.values())
            note(
                "with no coordinates, these places are put at the centre of their ZIP code or city"
                + (f", and then on the nearest road, up to {miles:.1f} miles off" if miles else "")
                + f": {some(list(self._centres), 5)}"
            )
