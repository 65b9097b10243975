"""The General Modeling Network Specification: node.csv and link.csv, with any of config.csv,
geometry.csv and use_group.csv."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.importing.roads.access import why_closed, why_closed_to
from truckload_gym.importing.roads.raw import OSM_CREDIT, RawGraph
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout, Reader
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.tables.titles import Column

_ENDS = "from_node_id", "to_node_id"
_CLASSES = "facility_type", "link_type_name"
_LINKS = "length", "directed", "dir_flag", "allowed_uses", "lanes", "geometry", "geometry_id"


class _Folder:
    def __init__(self, path: Path, reader: Reader) -> None:
        self.path, self.reader = path, reader
        self._files = {file.name.lower(): file for file in path.iterdir()}

    def rows(self, name: str, needed: Sequence[str], others: Sequence[str] = ()) -> list[Row]:
        """No rows if the table is absent."""
        if (file := self._files.get(f"{name}.csv") or self._files.get(f"{name}s.csv")) is None:
            if name in ("node", "link"):
                raise InputError(f"{self.path} has no {name}.csv; give a GMNS folder, or a file")
            return []
        columns = dict.fromkeys(
            [*(n for choice in needed for n in choice.split("|")), *others], Column()
        )
        return self.reader.read(file, Layout(columns, needed)).rows


def _value(row: Row, column: str) -> str:
    """The specification writes a missing value as NaN, or as nothing."""
    text = cells.text_of(row[column]) if row.has(column) else ""
    return "" if text.lower() == "nan" else text


def read_gmns(path: Path, reader: Reader) -> RawGraph:
    raw, folder = RawGraph(), _Folder(path, reader)
    centroids = set()
    for row in folder.rows("node", ("node_id", "x_coord", "y_coord"), ("osm_node_id", "node_type")):
        point = [
            row.read(name, cells.number_of, row.sheet.decimal) for name in ("x_coord", "y_coord")
        ]
        name = row.read("node_id", cells.node_of)
        with row.error_context("node_id"):
            raw.add_node(name, *point)
        raw.credit = OSM_CREDIT if "osm_node_id" in row.sheet.positions else ""
        if re.search("centroid|^(zone|taz)$", _value(row, "node_type").lower()):
            centroids.add(name)
    for row in folder.rows(
        "config", ["long_length|crs|dataset_name|short_length|speed|version_number"]
    )[:1]:
        raw.unit, raw.crs = _value(row, "long_length") or None, _value(row, "crs")

    links = _open_links(folder, folder.rows("link", _ENDS, (*_LINKS, *_CLASSES)), raw)
    unmeasured = any(not _value(row, "length") and _value(row, "geometry_id") for row in links)
    shapes = folder.rows("geometry", ("geometry_id", "geometry")) if unmeasured else []
    geometries = {_value(row, "geometry_id"): _value(row, "geometry") for row in shapes}
    on_roads, on_connectors, unsaid = set[str](), set[str](), Counter[bool]()
    for row in links:
        tail, head = ends = [row.read(column, cells.node_of) for column in _ENDS]
        for column, name in zip(_ENDS, ends, strict=True):
            if name not in raw.nodes:
                raise row.error(column, f"node {name} is not in node.csv; add it there")
        (on_connectors if _is_connector(row) else on_roads).update(ends)
        if _value(row, "directed"):
            two_way = not row.read("directed", cells.flag_of)
        else:
            unsaid[two_way := _value(row, "dir_flag") in ("0", "0.0")] += 1
        if _value(row, "length"):
            raw.add_link(tail, head, row.amount("length"), two_way)
        else:
            text = _value(row, "geometry") or geometries.get(_value(row, "geometry_id"), "")
            raw.add_link(tail, head, math.nan, two_way, _line(text))
    raw.zones = centroids | (on_connectors - on_roads if on_roads else set())
    for two_way, count in unsaid.items():
        taken = (
            "two-way, as their dir_flag is 0, though that may only mean no geometry"
            if two_way
            else "one-way"
        )
        reader.note(
            f"{links[0].sheet.source}: {count:,} links do not say if they are directed, and "
            f"are read as {taken}"
        )
    return raw


def _is_connector(row: Row) -> bool:
    return any("centroid" in _value(row, column).lower() for column in _CLASSES)


def _open_links(folder: _Folder, links: list[Row], raw: RawGraph) -> list[Row]:
    groups = {
        _value(row, "use_group").lower(): _uses(_value(row, "uses"))
        for row in folder.rows("use_group", ("use_group", "uses"))
    }
    uses = {
        text: _expanded(_uses(text), groups)
        for text in {_value(row, "allowed_uses") for row in links}
    }
    barred = why_closed_to(uses, folder.reader.note, str(folder.path))
    # Where no link has lanes, 0 only fills the column.
    has_lanes = any(_value(row, "lanes") not in ("", "0", "0.0") for row in links)
    kept = []
    for row in links:
        counted = has_lanes and not _is_connector(row)
        tags = {column: _value(row, column) for column in (*_CLASSES, *["lanes"] * counted)}
        if reason := barred.get(_value(row, "allowed_uses")) or why_closed(tags):
            raw.closed[reason] += 1
        else:
            kept.append(row)
    return kept


def _uses(text: str) -> set[str]:
    return set(re.findall(r"[\w+]+", text.lower()))


def _expanded(uses: set[str], groups: dict[str, set[str]]) -> set[str]:
    """Groups may hold groups, and even themselves."""
    seen: set[str] = set()
    while fresh := uses.intersection(groups) - seen:
        seen |= fresh
        uses = uses.union(*(groups[group] for group in fresh))
    return {use for use in uses if use not in groups or use in groups[use]}


def _line(text: str) -> np.ndarray | None:
    """The points of a LINESTRING in well-known text."""
    if match := re.fullmatch(r"LINESTRING ?[ZM]* ?\((.*)\)", text, re.IGNORECASE):
        try:
            points = np.array([point.split()[:2] for point in match[1].split(",")], dtype=float)
        except ValueError:
            return None
        return (
            points
            if points.shape[1] == 2 and len(points) > 1 and np.isfinite(points).all()
            else None
        )
    return None
