"""GeoJSON lines, with OpenStreetMap's tags for properties."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from truckload_gym.errors import InputError, needing_extra
from truckload_gym.fields import located
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.lines import Line, add_lines, direction_of
from truckload_gym.importing.roads.projection import in_degrees, names_degrees
from truckload_gym.importing.roads.raw import OSM_CREDIT, RawGraph
from truckload_gym.importing.tables.cells import text_of

_END_IDS = ("u", "v"), ("from_node_id", "to_node_id"), ("source", "target")
_NOT_ROADS = "railway", "waterway", "power", "barrier", "boundary", "natural", "aeroway", "building"
Point = tuple[float, float]


def read_geojson(source: str, document: dict[str, Any], note: Note) -> RawGraph:
    raw, lines, others = RawGraph(), [], 0
    names: dict[Point, str] = {}
    features = document.get("features", [document])
    feature: Any
    for number, feature in enumerate(features if isinstance(features, list) else [None], 1):
        try:
            tags = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
            paths = [[_point(p) for p in path] for path in _paths(feature.get("geometry", feature))]
        except (AttributeError, TypeError, ValueError, LookupError, OverflowError):
            raise InputError(
                f"{source}: feature {number} is not valid GeoJSON; check its geometry"
            ) from None
        paths = [path for path in paths if len(path) > 1]
        if not paths or (not tags.get("highway") and any(map(tags.get, _NOT_ROADS))):
            others += 1
            continue
        if not tags.keys().isdisjoint(("osm_id", "osmid", "@id", "highway")):
            raw.credit = OSM_CREDIT
        if (way := direction_of(tags, raw)) is not None:
            lines += [Line(path, way) for path in paths]
            for start, end in _END_IDS:
                if tags.get(start) is not None and tags.get(end) is not None:
                    names |= {paths[0][0]: text_of(tags[start]), paths[-1][-1]: text_of(tags[end])}
    if others:
        note(f"{source}: {others:,} features are not roads, and are left out")
    if lines:
        points = list(dict.fromkeys(point for line in lines for point in line.points))
        degrees = _degrees(source, np.array(points), document).tolist()
        names = {point: f"node-{number}" for number, point in enumerate(points)} | names
        add_lines(raw, lines, dict(zip(points, degrees, strict=True)), names)
    return raw


def _paths(geometry: Any) -> Iterator[Any]:
    kind = geometry["type"] if geometry else None
    if kind == "LineString":
        yield geometry["coordinates"]
    elif kind == "MultiLineString":
        yield from geometry["coordinates"]
    elif kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _paths(part)


def _point(position: Any) -> Point:
    """To a centimetre, in degrees, so that ends which differ by rounding still meet."""
    return round(float(position[0]), 7), round(float(position[1]), 7)


def _degrees(source: str, points: np.ndarray, document: dict[str, Any]) -> np.ndarray:
    """GeoJSON is in longitude and latitude, unless it has the `crs` of the format's first edition."""
    crs = document.get("crs")
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(properties.get("name") or "") if isinstance(properties, dict) else ""
    if name and not names_degrees(name):
        with needing_extra("reading projected GeoJSON"), located(source):
            return in_degrees(points, name)
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(
            f"{source}: its positions are not longitude and then latitude; save it as WGS 84, or name its crs"
        )
    return points
