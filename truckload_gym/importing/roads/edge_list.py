"""A road network as a table with one link in each row, as networkx and OSMnx write it."""

import re

from truckload_gym.importing.distances.pairs import unit_of
from truckload_gym.importing.distances.table import distance_of
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.access import NO_DIRECTION, direction, why_closed
from truckload_gym.importing.roads.raw import NOWHERE, RawGraph
from truckload_gym.importing.tables.cells import node_of
from truckload_gym.importing.tables.sheets import Row, Sheet
from truckload_gym.importing.tables.titles import key

_ENDS = "origin", "destination"


def _ends(row: Row) -> list[str]:
    return [row.read(end, node_of) for end in _ENDS]


def is_edge_list(table: Sheet) -> bool:
    """Whether the ends are titled as a graph's, and some pair of them has no row."""
    if not all(
        re.search("node|^(u|v|source|target|tail|head)$", key(table.title(e))) for e in _ENDS
    ):
        return False
    pairs = {frozenset(map(str.casefold, _ends(row))) for row in table.rows}
    nodes = len(frozenset().union(*pairs))
    return sum(len(pair) == 2 for pair in pairs) < nodes * (nodes - 1) // 2


def read_edge_list(table: Sheet, note: Note) -> RawGraph:
    """Links are one-way if any is listed both ways, unless a column `oneway` says otherwise."""
    raw = RawGraph(unit=unit_of(table))
    names: dict[str, str] = {}
    ends = [
        tuple(names.setdefault(name.casefold(), name) for name in _ends(row)) for row in table.rows
    ]
    for name in names.values():
        raw.add_node(name, *NOWHERE)
    directed = not set(ends).isdisjoint((head, tail) for tail, head in ends if head != tail)
    titles = [str(title).lower() for title in table.titles]
    for row, link in zip(table.rows, ends, strict=True):
        tags = {title: cell for title, cell in zip(titles, row.values, strict=False) if cell != ""}
        length, way = row.read("distance", distance_of, table.decimal), direction(tags)
        if not 0 <= length < float("inf"):
            raw.closed["no length"] += 1
        elif (reason := why_closed(tags)) or way is None:
            raw.closed[reason or NO_DIRECTION] += 1
        else:
            tail, head = link[:: way or 1]
            raw.add_link(tail, head, length, not way and ("oneway" in tags or not directed))
    ways = "one-way" if directed else "two-way"
    note(
        f"{table.source} is read as road links, {ways} unless a column 'oneway' says otherwise; "
        "if its rows are whole trips, title their ends 'from' and 'to'"
    )
    return raw
