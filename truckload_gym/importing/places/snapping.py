"""From a latitude and longitude to a node of the road map."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from truckload_gym.errors import InputError, needing_extra
from truckload_gym.importing.road_map import STRAIGHT_LINE, RoadMap
from truckload_gym.importing.units import to_cartesian
from truckload_gym.roads import los_angeles

SNAP_MILES = 2.0
CENTRE_MILES = 5.0  # The centre of a ZIP code or a city may be this much further from a road.
ELSEWHERE_MILES = 25


class Unplaced(InputError):
    """A site is not on the road map, which matters only if it is used."""


class FarFromRoad(Unplaced):
    """A point is too far from any road to be snapped."""


class Misplaced(Unplaced):
    """A site's position cannot be read. `vicinity` has the (lat, lon) that it may be near."""

    vicinity: Sequence[tuple[float, float]] = ()


class Snapper:
    """With straight lines for roads, each point is a node of its own, listed in `points`."""

    def __init__(self, road_map: RoadMap, snap_miles: float) -> None:
        if not snap_miles > 0:
            raise InputError(f"the snapping distance must be above 0 miles, not {snap_miles}")
        self._map, self._snap_miles = road_map, snap_miles
        self.points: dict[tuple[float, float], int] = {}
        self._nearest: dict[tuple[float, float], tuple[np.ndarray, int]] = {}

    @cached_property
    def _tree(self) -> tuple[KDTree, np.ndarray]:
        if (degrees := self._map.degrees) is None:
            if self._map.crs:
                with needing_extra("placing latitudes and longitudes on projected roads"):
                    import pyproj  # noqa: F401
            raise InputError(
                f"{self._map.source} has no latitudes and longitudes; name places by its own ids"
            )
        nodes = np.flatnonzero(np.isfinite(degrees).all(axis=1))
        return KDTree(to_cartesian(degrees[nodes])), nodes

    def _query(self, lat: float, lon: float) -> tuple[np.ndarray, int]:
        """The miles from a node, as given and after the two usual slips; and that node."""
        if (lat, lon) not in self._nearest:
            tree, nodes = self._tree
            miles, found = tree.query(to_cartesian(np.array([[lon, lat], [lat, lon], [-lon, lat]])))
            self._nearest[lat, lon] = miles, int(nodes[found[0]])
        return self._nearest[lat, lon]

    def miles_off(self, lat: float, lon: float) -> float:
        return 0.0 if self._map.detour else float(self._query(lat, lon)[0][0])

    def is_off_map(self, points: Sequence[tuple[float, float]]) -> bool:
        """Whether nothing near any of these (lat, lon) can be on the roads."""
        if self._map.degrees is None or not points:
            return False
        return all(self.miles_off(*point) > self._snap_miles + ELSEWHERE_MILES for point in points)

    def point_of(self, node: int) -> tuple[float, float] | None:
        """A node's latitude and longitude, if they are known."""
        if self._map.detour:
            return list(self.points)[node]
        degrees = self._map.degrees
        return (
            None
            if degrees is None or node >= len(degrees)
            else (degrees[node, 1], degrees[node, 0])
        )

    def snap(self, lat: float, lon: float, centre_of: str = "") -> int:
        if self._map.detour:
            return self.points.setdefault((lat, lon), len(self.points))
        miles, node = self._query(lat, lon)
        if miles[0] <= self._snap_miles + CENTRE_MILES * bool(centre_of):
            return node
        cure = "correct it, or raise --snap-miles"
        if miles[1:].min() <= self._snap_miles and not centre_of:
            swapped = miles[1] < miles[2]
            cure = "swap latitude and longitude" if swapped else "change the longitude's sign"
        elif self._map.source == los_angeles.NAME:
            elsewhere = f"give your own with --roads FILE, or use --roads {STRAIGHT_LINE}"
            cure = elsewhere if miles[0] > ELSEWHERE_MILES else f"{cure}; or {elsewhere}"
            cure = f"the default roads are those of Los Angeles, so {cure}"
        raise FarFromRoad(
            f"{centre_of or f'{lat:g}, {lon:g}'} is {miles[0]:,.1f} miles from the nearest road "
            f"junction; {cure}"
        )
