"""A road graph as a file or networkx gives it, before its units and connections are checked."""

import io
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, read_bytes

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


@dataclass
class RawGraph:
    """`unit` is that of the lengths, and `geographic` whether x and y are degrees, if declared."""

    nodes: dict[str, tuple[float, float]] = field(default_factory=dict)
    links: list[tuple[str, str, float]] = field(default_factory=list)
    unit: str | None = None
    geographic: bool | None = None
    credit: str = ""

    def add_node(self, name: str, x: float, y: float) -> None:
        if name in self.nodes:
            raise InputError(f"node {name} is listed twice; give each node one entry")
        self.nodes[name] = x, y
        limits.check_count("road nodes", len(self.nodes), limits.NODES)

    def add_link(self, tail: str, head: str, length: float, two_way: bool) -> None:
        self.links += [(tail, head, length), (head, tail, length)][: 1 + two_way]


def from_networkx(graph: Any) -> RawGraph:
    raw = RawGraph()
    for name, values in graph.nodes(data=True):
        _add_node(raw, str(name), values)
    for tail, head, values in graph.edges(data=True):
        _add_link(raw, str(tail), str(head), values, not graph.is_directed())
    return _described(raw, graph.graph)


def read_graphml(path: PathLike) -> RawGraph:
    """Streamed, as networkx takes gigabytes to read a network the size of a metropolis."""
    raw, names, about, depth, two_way = RawGraph(), {}, {}, 0, False
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(read_bytes(path)), ("start", "end")):
            tag, depth = element.tag.rpartition("}")[2], depth + (1 if event == "start" else -1)
            if event == "start":
                limits.check_count("levels of nesting", depth, limits.NESTING)
                if tag == "graph":
                    two_way = element.get("edgedefault") != "directed"
            elif tag == "key":
                names[element.get("id")] = name = element.get("attr.name")
                for default in element:
                    defaults.get(element.get("for"), {})[name] = default.text
            elif tag == "data" and depth == 2:
                about[names.get(element.get("key"))] = element.text
            elif tag in defaults:
                values = defaults[tag] | {names.get(data.get("key")): data.text for data in element}
                if tag == "node":
                    _add_node(raw, element.get("id"), values)
                else:
                    both = {"true": False, "false": True}.get(element.get("directed"), two_way)
                    _add_link(raw, element.get("source"), element.get("target"), values, both)
                element.clear()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        kind = "" if isinstance(error, InputError) else " is not valid GraphML"
        raise InputError(f"{path}{kind}: {error}") from None
    return _described(raw, about)


def _add_node(raw: RawGraph, name: str, values: dict[Any, Any]) -> None:
    if "pos" in values and not isinstance(values["pos"], str):
        values = dict(zip("xy", values["pos"], strict=False))
    for x, y in ("lon", "lat"), ("longitude", "latitude"), ("x", "y"):
        if x in values and y in values:
            raw.geographic = True if x != "x" else raw.geographic
            return raw.add_node(
                name,
                _number(values[x], f"{x} of node {name}"),
                _number(values[y], f"{y} of node {name}"),
            )
    return raw.add_node(name, float("nan"), float("nan"))


def _add_link(raw: RawGraph, tail: str, head: str, values: dict[Any, Any], two_way: bool) -> None:
    for key in "miles", "length", "weight":
        if key in values:
            if raw.links and (key == "miles") != (raw.unit == "mi"):
                raise InputError("some links have 'miles' and others do not; give all the same")
            raw.unit = "mi" if key == "miles" else None
            return raw.add_link(
                tail, head, _number(values[key], f"{key} of link {tail} to {head}"), two_way
            )
    raise InputError(f"link {tail} to {head} has no 'length', 'miles' or 'weight'; give it one")


def _number(value: Any, what: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"the {what} is {value!r}, which is not a number") from None


def _described(raw: RawGraph, about: dict[Any, Any]) -> RawGraph:
    raw.credit = str(about.get("credit") or "")
    if "osmnx" in str(about.get("created_with")).lower():
        raw.unit, raw.credit = raw.unit or "m", OSM_CREDIT
    if "4326" in str(about.get("crs")):
        raw.geographic = True
    if "geographic" in about:
        raw.geographic = str(about["geographic"]).lower() == "true"
    return raw
