"""The General Modeling Network Specification: node.csv, link.csv and perhaps config.csv."""

import re
from pathlib import Path

from truckload_gym.importing import cells
from truckload_gym.importing.graphs import OSM_CREDIT, RawGraph
from truckload_gym.importing.sheets import Reader, Row

_NODES = ("node_id", "x_coord", "y_coord", "osm_node_id")
_LINKS = ("from_node_id", "to_node_id", "length", "directed", "dir_flag", "allowed_uses")
_NOT_FOR_TRUCKS = {"walk", "bike", "foot", "ped", "pedestrian", "bicycle", "rail", "railway"}
_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def read_gmns(folder: Path, reader: Reader) -> RawGraph:
    raw = RawGraph()
    nodes = reader.read(folder / "node.csv", dict.fromkeys(_NODES, ()), _NODES[:3], quiet=True)
    for row in nodes.rows:
        point = [row.read(name, cells.number_of, nodes.decimal) for name in _NODES[1:3]]
        name = row.text("node_id")
        with row.blamed("node_id"):
            raw.add_node(name, *point)
    raw.credit = OSM_CREDIT if "osm_node_id" in nodes.positions else ""
    if (folder / "config.csv").exists():
        config = reader.read(
            folder / "config.csv", {"long_length": ()}, ["long_length"], quiet=True
        )
        raw.unit = next(
            (row.text("long_length") for row in config.rows if row.has("long_length")), None
        )

    links = reader.read(folder / "link.csv", dict.fromkeys(_LINKS, ()), _LINKS[:3], quiet=True)
    closed = unmarked = 0
    for row in links.rows:
        uses = set(re.findall(r"\w+", str(row["allowed_uses"]).lower()))
        if uses and uses <= _NOT_FOR_TRUCKS:
            closed += 1
            continue
        for column in _LINKS[:2]:
            if row.text(column) not in raw.nodes:
                raise row.error(column, f"node {row[column]} is not in node.csv; add it there")
        unmarked += not row.has("directed") and row["dir_flag"] != "0"
        raw.add_link(
            row.text("from_node_id"), row.text("to_node_id"), row.amount("length"), _is_two_way(row)
        )
    if closed:
        reader.note(f"{links.source}: {closed:,} links are closed to trucks, and are left out")
    if unmarked:
        reader.note(
            f"{links.source}: {unmarked:,} links do not say if they are directed, and are read as one-way"
        )
    return raw


def _is_two_way(row: Row) -> bool:
    if not row.has("directed"):
        return row["dir_flag"] == "0"
    if (directed := _TRUTHS.get(row.text("directed").lower())) is None:
        raise row.error("directed", f"'{row['directed']}' must be true or false")
    return not directed
