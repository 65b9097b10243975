"""GraphML files and networkx graphs, those of OSMnx among them."""

import math
from typing import Any
from xml.etree import ElementTree

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, opened
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.access import DIRECTION_KEYS, NO_DIRECTION, direction, why_closed
from truckload_gym.importing.roads.projection import names_degrees
from truckload_gym.importing.roads.raw import NOWHERE, OSM_CREDIT, RawGraph

_DIRECTED = {"true": True, "1": True, "false": False, "0": False}


class _Builder:
    """In an undirected graph, the ends of a link are in the user's order only if `ordered`."""

    def __init__(self, ordered: bool) -> None:
        self.raw, self._ordered = RawGraph(), ordered
        self._in_miles: bool | None = None
        self._unoriented = 0

    def add_node(self, name: str, values: dict[Any, Any]) -> None:
        if "pos" in values and not isinstance(values["pos"], str):
            values = dict(zip("xy", values["pos"], strict=False))
        points = [
            (_number(values[x], f"{x} of node {name}"), _number(values[y], f"{y} of node {name}"))
            if values.get(x) not in (None, "") and values.get(y) not in (None, "")
            else None
            for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
        ]
        self.raw.add_node(name, *points[0] or NOWHERE)
        if (degrees := points[1] or points[2]) and not math.isnan(degrees[0]):
            self.raw.degrees[name] = degrees

    def add_link(self, tail: str, head: str, values: dict[Any, Any], two_way: bool) -> None:
        way = direction(values) if two_way and not DIRECTION_KEYS.isdisjoint(values) else 0
        key = next(
            (k for k in ("miles", "length", "weight") if values.get(k) not in (None, "")), None
        )
        length = _number(values[key], f"{key} of link {tail} to {head}") if key else math.nan
        # OSMnx gives both directions of a way its tags, and marks the one that runs against it.
        sides = {} if two_way else {"False": "forward", "True": "backward"}
        side = sides.get(str(values.get("reversed")).title())
        reason = why_closed(values, side) or (NO_DIRECTION if way is None else None)
        if reason or length == math.inf:
            self.raw.closed[reason or "an infinite length"] += 1
            return
        if key and self._in_miles not in (None, key == "miles"):
            raise InputError("some links have 'miles' and others do not; give all the same")
        self._in_miles = key == "miles" if key else self._in_miles
        # OSMnx keeps a link's direction in `from` and `to` when it makes a graph undirected.
        ends = [str(values.get(end)) for end in ("from", "to")]
        if way and sorted(ends) == sorted((tail, head)):
            (tail, head), two_way = ends[::way], False
        elif way:
            self._unoriented += 1
            if self._ordered:
                (tail, head), two_way = (tail, head)[::way], False
        self.raw.add_link(tail, head, length, two_way)

    def finish(self, source: str, about: dict[Any, Any], note: Note) -> RawGraph:
        raw = self.raw
        raw.unit = "mi" if self._in_miles else None
        raw.credit, raw.crs = str(about.get("credit") or ""), str(about.get("crs") or "")
        if "osmnx" in str(about.get("created_with")).lower():
            raw.unit, raw.credit = raw.unit or "m", OSM_CREDIT
        if raw.degrees and (len(raw.degrees) == len(raw.nodes) or names_degrees(raw.crs)):
            raw.nodes |= raw.degrees
            raw.geographic, raw.crs = True, ""
        elif raw.degrees and any(math.isnan(raw.nodes[name][0]) for name in raw.degrees):
            raw.nodes |= raw.degrees
        if names_degrees(raw.crs):
            raw.geographic = True
        if "geographic" in about:
            raw.geographic = str(about["geographic"]).lower() in ("true", "1")
        if self._unoriented:
            taken = "from source to target" if self._ordered else "both ways"
            note(
                f"{source}: {self._unoriented:,} links of an undirected graph are one-way, but have no "
                f"'from' and 'to' to say which way; they are driven {taken}"
            )
        return raw


def from_networkx(graph: Any, note: Note) -> RawGraph:
    builder = _Builder(ordered=False)
    for name, values in graph.nodes(data=True):
        builder.add_node(str(name), values)
    for tail, head, values in graph.edges(data=True):
        builder.add_link(str(tail), str(head), values, not graph.is_directed())
    return builder.finish("the graph", graph.graph, note)


def read_graphml(path: PathLike, note: Note) -> RawGraph:
    """Streamed, as networkx takes gigabytes to read a network the size of a metropolis."""
    builder, names, depth = _Builder(ordered=True), {}, 0
    about: dict[Any, Any] = {}
    directed = [False]  # For each graph that is open, as graphs may be nested.
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    with opened(path) as stream:
        try:
            for event, element in ElementTree.iterparse(stream, ("start", "end")):
                tag, depth = element.tag.rpartition("}")[2], depth + (1 if event == "start" else -1)
                if event == "start":
                    limits.check_count("levels of nesting", depth, limits.NESTING)
                    directed += [element.get("edgedefault") == "directed"] * (tag == "graph")
                elif tag == "graph":
                    directed.pop()
                elif tag == "key":
                    names[element.get("id")] = name = element.get("attr.name") or element.get("id")
                    for default in element.iterfind("{*}default"):
                        for owner, values in (*defaults.items(), ("graph", about)):
                            if element.get("for", "all") in (owner, "all"):
                                values[name] = default.text
                elif tag == "data" and depth <= 2:
                    about[names.get(element.get("key"))] = element.text
                elif tag == "hyperedge":
                    raise InputError("a hyperedge is no road; write it as edges")
                elif tag in defaults:
                    values = defaults[tag] | {
                        names.get(data.get("key")): data.text for data in element
                    }
                    if tag == "node":
                        builder.add_node(element.attrib["id"], values)
                    else:
                        one_way = _DIRECTED.get(
                            element.get("directed", "").strip().lower(), directed[-1]
                        )
                        builder.add_link(
                            element.attrib["source"], element.attrib["target"], values, not one_way
                        )
                    element.clear()
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            kind = "" if isinstance(error, InputError) else " is not valid GraphML"
            raise InputError(f"{path}{kind}: {error}") from None
    return builder.finish(str(path), about, note)


def _number(value: Any, what: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"the {what} is {value!r}, which is not a number") from None
