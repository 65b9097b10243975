"""OpenStreetMap's own XML and PBF files, read with `osmium`."""

from pathlib import Path

from truckload_gym.errors import InputError, needing_extra
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.access import is_barrier
from truckload_gym.importing.roads.lines import Line, add_lines, cut_lines, direction_of
from truckload_gym.importing.roads.raw import OSM_CREDIT, RawGraph


def read_osm(path: Path, form: str, note: Note) -> RawGraph:
    """`form` is osmium's name for the file's format, which its suffix need not give away."""
    with needing_extra("reading OpenStreetMap files"):
        import osmium

    raw, ways = RawGraph(credit=OSM_CREDIT), []
    degrees: dict[int, tuple[float, float]] = {}
    barriers = set()
    try:
        # Ways first and then their nodes, as files may hold them in either order.
        file = osmium.io.File(str(path), form)
        for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(
            osmium.filter.KeyFilter("highway", "route")
        ):
            if "highway" not in way.tags and way.tags["route"] not in ("ferry", "shuttle_train"):
                continue
            if way.visible and (direction := direction_of(dict(way.tags), raw)) is not None:
                ways.append(Line([node.ref for node in way.nodes], direction))
        wanted = {node for way in ways for node in way.points}
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        if min(wanted, default=0) > 0 and max(wanted) < 2**36:  # Editors number new nodes below 0.
            nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
        for node in nodes:
            if node.id in wanted and node.location.valid():
                degrees[node.id] = node.location.lon, node.location.lat
                if len(node.tags) and is_barrier(dict(node.tags)):
                    barriers.add(node.id)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is not a valid OpenStreetMap file: {error}") from None
    if missing := len(wanted) - len(degrees):
        note(f"{path}: its roads use {missing:,} nodes that it does not hold, and are cut at those")
    if barriers:
        raw.closed["a barrier"] += len(barriers)
    lines = cut_lines(ways, lambda node: node in degrees and node not in barriers)
    add_lines(raw, lines, degrees, {})
    return raw
