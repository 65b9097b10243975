"""GeoJSON lines, with OpenStreetMap's tags for properties."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.errors import InputError, needing_extra
from truckload_gym.fields import located
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.access import is_barrier
from truckload_gym.importing.roads.lines import Line, add_lines, cut_lines, direction_of
from truckload_gym.importing.roads.projection import in_degrees, names_degrees
from truckload_gym.importing.roads.raw import OSM_CREDIT, RawGraph
from truckload_gym.importing.tables.cells import is_number, text_of

_END_IDS = ("u", "v"), ("from_node_id", "to_node_id"), ("source", "target")
_NOT_ROADS = (
    *("railway", "waterway", "power", "barrier", "boundary", "natural", "aeroway", "building"),
    *("aerialway", "man_made"),
)
_OSM_IDS = "osm_id", "osmid", "@id"
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)" ?=> ?"((?:[^"\\]|\\.)*)"')
# GIS formats that allow no colon in a field's name put an underscore there.
_LAUNDERED = re.compile(r"(?<!motor)_(?=(hgv|physical|forward|backward|(motor_)?vehicle)(_|$))")
Point = tuple[float, float]


class _Feature(NamedTuple):
    """`tags` has the properties that are not null, and `keys` the names of all."""

    tags: dict[str, Any]
    keys: set[str]
    paths: list[list[Point]]


def read_geojson(source: str, document: dict[str, Any], note: Note) -> RawGraph:
    raw, lines, others = RawGraph(), [], 0
    names: dict[Point, str] = {}
    features, barriers = list(_features(source, document)), set[Point]()
    has_highways = any("highway" in feature.tags for feature in features)
    for feature in features:
        tags, paths = feature.tags, [path for path in feature.paths if len(path) > 1]
        if not paths and is_barrier(tags):
            barriers.update(path[0] for path in feature.paths if path)
        if not paths or not _is_road(feature, has_highways):
            others += 1
            continue
        if not feature.keys.isdisjoint((*_OSM_IDS, "highway")):
            raw.credit = OSM_CREDIT
        if (way := direction_of(tags, raw)) is not None:
            lines += [Line(path, way) for path in paths]
            for start, end in _END_IDS:
                if tags.get(start) is not None and tags.get(end) is not None:
                    names |= {paths[0][0]: text_of(tags[start]), paths[-1][-1]: text_of(tags[end])}
    if others:
        note(f"{source}: {others:,} features are not roads, and are left out")
    if barriers := barriers.intersection(point for line in lines for point in line.points):
        raw.closed["a barrier"] += len(barriers)
        lines = cut_lines(lines, lambda point: point not in barriers)
    if lines:
        points = list(dict.fromkeys(point for line in lines for point in line.points))
        degrees = _degrees(source, np.array(points), document).tolist()
        names = {point: f"node-{number}" for number, point in enumerate(points)} | names
        add_lines(raw, lines, dict(zip(points, degrees, strict=True)), names)
    return raw


def _features(source: str, document: dict[str, Any]) -> Iterator[_Feature]:
    features = document.get("features", [document])
    feature: Any
    for number, feature in enumerate(features if isinstance(features, list) else [None], 1):
        try:
            properties = _flattened(feature.get("properties") or {})
            paths = [[_point(p) for p in path] for path in _paths(feature.get("geometry", feature))]
        except (AttributeError, TypeError, ValueError, LookupError, OverflowError):
            raise InputError(
                f"{source}: feature {number} is not valid GeoJSON; check its geometry"
            ) from None
        tags = {key: value for key, value in properties.items() if value not in (None, "")}
        yield _Feature(tags, set(properties), paths)


def _flattened(properties: dict[str, Any]) -> dict[str, Any]:
    """GDAL and other exporters keep most tags in one property, as hstore text or as JSON."""
    flat = {_LAUNDERED.sub(":", key.lower()): value for key, value in properties.items()}
    for nested in [flat.get(key) for key in ("other_tags", "all_tags", "tags")]:
        if isinstance(nested, str) and nested.startswith("{"):
            nested = json.loads(nested)
        elif isinstance(nested, str):
            nested = {
                key: re.sub(r"\\(.)", r"\1", text) for key, text in _HSTORE_PAIR.findall(nested)
            }
        for key, value in nested.items() if isinstance(nested, dict) else ():
            if flat.get(key.lower()) in (None, ""):
                flat[key.lower()] = value
    return flat


def _is_road(feature: _Feature, has_highways: bool) -> bool:
    """Or a ferry. Of three signs that a line without a `highway` is no road, two are enough."""
    tags = feature.tags
    if "highway" in tags or "fclass" in tags or tags.get("route") in ("ferry", "shuttle_train"):
        return True
    if has_highways + ("highway" in feature.keys) + (not feature.keys.isdisjoint(_OSM_IDS)) > 1:
        return False
    # These are tags only where they hold a word: `power` is also a link's exponent of delay.
    kinds = (tags.get(key) for key in _NOT_ROADS)
    return not any(
        isinstance(kind, str)
        and not is_number(kind)
        and kind.lower() not in ("no", "n", "false", "none")
        for kind in kinds
    )


def _paths(geometry: Any) -> Iterator[Any]:
    kind = geometry["type"] if geometry else None
    if kind == "Point":
        yield [geometry["coordinates"]] if geometry["coordinates"] else []
    elif kind == "LineString":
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
