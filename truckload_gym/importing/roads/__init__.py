"""Bringing in a road network or a table of distances."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.fields import check_range
from truckload_gym.files import marked_encoding, read_bytes, read_json
from truckload_gym.importing.distances import read_table
from truckload_gym.importing.distances.osrm import read_osrm
from truckload_gym.importing.distances.pairs import read_pairs
from truckload_gym.importing.distances.table import RawTable, checked_table
from truckload_gym.importing.notes import Note, print_note
from truckload_gym.importing.road_map import STRAIGHT_LINE, RoadMap
from truckload_gym.importing.roads.checks import checked_graph
from truckload_gym.importing.roads.edge_list import is_edge_list, read_edge_list
from truckload_gym.importing.roads.geojson import read_geojson
from truckload_gym.importing.roads.gmns import read_gmns
from truckload_gym.importing.roads.graphs import from_networkx, read_graphml
from truckload_gym.importing.roads.lengths import Units
from truckload_gym.importing.roads.osm import read_osm
from truckload_gym.importing.roads.raw import RawGraph
from truckload_gym.importing.roads.tntp import read_tntp
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.roads import los_angeles

DETOUR = 1.2  # About what the roads between the sites of Los Angeles add to straight lines.
_TNTP = re.compile(
    r"^\s*<(NUMBER OF \w+|END OF METADATA|FIRST THRU NODE)>", re.IGNORECASE | re.MULTILINE
)


def import_roads(
    source: Any,
    *,
    unit: str | None = None,
    coordinate_unit: str | None = None,
    trust_unit: bool = False,
    detour: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    note: Note = print_note,
) -> RoadMap:
    """Read roads for `import_orders` and `import_customers`.

    `source` is `los-angeles`; `straight-line`, for such miles times `detour`; a networkx graph; a
    GraphML, TNTP, OpenStreetMap or GeoJSON file; a GMNS folder; a table of links; or a table of
    distances as a NumPy array, CSV, XLSX (on its `sheet`) or OSRM's JSON. `unit` is that of the
    lengths (`mi`, `km`, `m` or `ft`): it is needed unless the source declares one, and unless you
    `trust_unit`, is checked against the coordinates, whose own unit may be given. Only what a truck
    may drive is kept, and of that the largest strongly connected part. `note` is told of everything
    assumed or left out.
    """
    if isinstance(source, RoadMap):
        return source
    if isinstance(source, str) and source == STRAIGHT_LINE:
        check_range("detour", detour := DETOUR if detour is None else detour, 1, 10)
        note(f"miles are those of straight lines, times {detour:g}; --detour changes that")
        return RoadMap((), detour=detour, source=STRAIGHT_LINE)
    if detour is not None:
        raise InputError(f"--detour applies to straight lines; add --roads {STRAIGHT_LINE}")
    reader, units = Reader(note, encoding, columns or {}), Units(unit, coordinate_unit, trust_unit)
    if isinstance(source, np.ndarray):
        return checked_table(RawTable("the table of distances", source), unit, note)
    if hasattr(source, "is_directed"):
        return checked_graph(from_networkx(source, note), "the graph", units, note)
    if source == los_angeles.NAME:
        return _los_angeles()
    raw = _read(Path(source), reader, sheet)
    if isinstance(raw, RawTable):
        road_map = checked_table(raw, unit, note)
    else:
        road_map = checked_graph(raw, str(source), units, note)
    return replace(road_map, mapped=frozenset(reader.mapped))


def _los_angeles() -> RoadMap:
    # Bare numbers as ids would let a customer's number pass for a node.
    region = los_angeles.los_angeles()
    assert region.roads is not None
    named = dict(zip(region.site_nodes, region.site_ids, strict=True))
    ids = tuple(named.get(node, f"node-{node}") for node in range(len(region.roads.points)))
    return RoadMap(ids, region.roads, source=los_angeles.NAME, degrees=region.roads.points)


def _read(path: Path, reader: Reader, sheet: str | None) -> RawGraph | RawTable:
    """What a file holds tells its format, as people give files all sorts of names."""
    if not os.path.exists(path):
        raise InputError(f"cannot read {path}: there is no such file; check the path")
    if path.is_dir() or path.name.lower() in ("link.csv", "node.csv"):
        return read_gmns(path if path.is_dir() else path.parent, reader)
    data, suffix = read_bytes(path, 2**16), path.suffix.lower()
    start = data.decode(marked_encoding(data) or "latin-1", "ignore").lstrip()
    if b"OSMHeader" in data[:32]:
        return read_osm(path, "pbf", reader.note)
    if ".osm" in path.name.lower() and suffix in (".gz", ".bz2"):
        return read_osm(path, f"osm{suffix}", reader.note)
    if start.startswith("<") and re.search(r"<osm[\s>]", start):
        return read_osm(path, "osm", reader.note)
    if suffix == ".tntp" or _TNTP.search(start):
        return read_tntp(path, reader.note, reader.encoding)
    if suffix in (".graphml", ".xml") or (start.startswith("<") and "graphml" in start):
        return read_graphml(path, reader.note)
    if suffix in (".json", ".geojson") or re.match(r"\{|\[\s*\[", start):
        document = read_json(path)
        if isinstance(document, dict) and "type" in document:
            return read_geojson(str(path), document, reader.note)
        return read_osrm(
            str(path), document if isinstance(document, dict | list) else {}, reader.note
        )
    if suffix in (".shp", ".gpkg", ".kml", ".kmz", ".zip", ".gz", ".bz2"):
        raise InputError(
            f"cannot read roads from a {suffix} file such as {path}; unpack it, or save it as GeoJSON"
        )
    if isinstance(table := read_table(path, reader, sheet), RawTable):
        return table
    return (
        read_edge_list(table, reader.note)
        if is_edge_list(table)
        else read_pairs(table, reader.note)
    )
