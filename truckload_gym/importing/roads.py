"""Bringing in a road network or a table of distances."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from truckload_gym.errors import InputError
from truckload_gym.importing.gmns import read_gmns
from truckload_gym.importing.graphs import RawGraph, from_networkx, read_graphml
from truckload_gym.importing.matrix import read_matrix
from truckload_gym.importing.notes import Note, print_note, some
from truckload_gym.importing.sheets import Reader
from truckload_gym.importing.tntp import read_tntp
from truckload_gym.importing.units import MILES_PER, fitting_units, unit_named
from truckload_gym.roads import los_angeles
from truckload_gym.roads.network import Roads
from truckload_gym.roads.region import Region


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Checked `roads` with the source's own node `ids`; or else `miles` between sites with those."""

    ids: tuple[str, ...]
    roads: Roads | None = None
    miles: np.ndarray | None = None


def import_roads(
    source: Any,
    *,
    unit: str | None = None,
    coordinate_unit: str | None = None,
    encoding: str | None = None,
    note: Note = print_note,
) -> RoadMap:
    """Read roads for `import_orders` and `import_customers`.

    `source` is `los-angeles`, a networkx graph, a .graphml or .tntp file, a GMNS folder, or a
    table of distances as a NumPy array, .csv or .xlsx. `unit` is that of the lengths (`mi`, `km`,
    `m` or `ft`): it is needed unless the source declares one, and is checked against the
    coordinates, whose own unit may be given. Only the largest strongly connected part is kept.
    `note` is told of everything assumed or left out.
    """
    if isinstance(source, RoadMap):
        return source
    if isinstance(source, np.ndarray):
        return _table(tuple(map(str, range(len(source)))), source, unit)
    if hasattr(source, "is_directed"):
        return _checked(from_networkx(source), "the graph", unit, coordinate_unit, note)
    if source == los_angeles.NAME:
        # Bare numbers as ids would let a customer's number pass for a node.
        region = los_angeles.los_angeles()
        assert region.roads is not None
        named = dict(zip(region.site_nodes, region.site_ids, strict=True))
        ids = tuple(named.get(node, f"node-{node}") for node in range(len(region.roads.points)))
        return RoadMap(ids, region.roads)
    path, reader = Path(source), Reader(note, encoding)
    if not os.path.exists(path):
        raise InputError(f"cannot read {path}: there is no such file; check the path")
    if path.is_dir() or path.name in ("link.csv", "node.csv"):
        raw = read_gmns(path if path.is_dir() else path.parent, reader)
    elif path.suffix.lower() in (".graphml", ".xml"):
        raw = read_graphml(path)
    elif path.suffix.lower() == ".tntp":
        raw = read_tntp(path, note)
    elif path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        return _table(*read_matrix(path, reader), unit)
    else:
        raise InputError(
            f"cannot tell what {path} holds; give a .graphml, .tntp, .csv or .xlsx, or a GMNS folder"
        )
    return _checked(raw, str(path), unit, coordinate_unit, note)


def _table(ids: tuple[str, ...], distances: np.ndarray, unit: str | None) -> RoadMap:
    if unit is None:
        raise InputError("a table of distances does not say its unit; give --unit mi, km, m or ft")
    return RoadMap(ids, miles=Region(distances * MILES_PER[unit_named(unit)], ids).miles)


def _checked(
    raw: RawGraph, source: str, unit: str | None, coordinate_unit: str | None, note: Note
) -> RoadMap:
    if not raw.links:
        raise InputError(f"{source} has no links; check that it is a road network")
    index = {name: number for number, name in enumerate(raw.nodes)}
    for tail, head, length in raw.links:
        if tail not in index or head not in index:
            raise InputError(
                f"{source}: link {tail} to {head} ends at a node that is not listed; add it"
            )
        if not 0 <= length < np.inf:
            raise InputError(
                f"{source}: link {tail} to {head} has length {length}; it must be 0 or more"
            )
    ends = np.array([(index[tail], index[head]) for tail, head, _ in raw.links])
    lengths, points = np.array([link[2] for link in raw.links]), np.array(list(raw.nodes.values()))

    placed = np.isfinite(points).all(axis=1)
    if placed.any() and not placed.all():
        raise InputError(
            f"{source}: node {list(index)[placed.argmin()]} has no coordinates; give it x and y"
        )
    points[~placed] = 0
    in_degrees = bool(placed.any() and (np.abs(points) <= (180, 90)).all())
    if raw.geographic and not in_degrees:
        raise InputError(
            f"{source}: x and y should be longitude and latitude, but are out of range; swapped?"
        )
    # Small plane coordinates could pass for degrees, but those of a region never span so many.
    geographic = raw.geographic
    if geographic is None:
        geographic = (
            in_degrees
            and not coordinate_unit
            and np.abs(points).max(axis=1).min() > np.ptp(points, axis=0).max()
        )
    fitting = fitting_units(points, ends, lengths, bool(geographic), coordinate_unit)
    miles = lengths * MILES_PER[_agreed_unit(source, unit or raw.unit, fitting, note)]

    graph = sparse.csr_array((np.ones(len(ends)), ends.T), (len(index), len(index)))
    parts = connected_components(graph, connection="strong")[1]
    kept = parts == np.bincount(parts).argmax()
    if kept.sum() < 2:
        raise InputError(
            f"{source}: no two nodes can be driven between both ways; check the one-way links"
        )
    inside, names = kept[ends].all(axis=1), np.array(list(index), dtype=object)
    if not kept.all():
        warning = (
            " That is most of it: are one-way roads cut off at its edges?"
            if kept.mean() < 0.5
            else ""
        )
        note(
            f"{source}: kept the largest strongly connected part, {kept.sum():,} of {len(kept):,} nodes; "
            f"dropped {(~inside).sum():,} links and the nodes {some(names[~kept].tolist())}.{warning}"
        )
    links = np.column_stack([(np.cumsum(kept) - 1)[ends[inside]], miles[inside]])
    roads = Roads.from_links(points[kept], links, geographic=bool(geographic), credit=raw.credit)
    return RoadMap(tuple(names[kept]), roads)


def _agreed_unit(source: str, named: str | None, fitting: list[str] | None, note: Note) -> str:
    advice = f"--unit {' or '.join(fitting or MILES_PER)}"
    if named is None:
        reason = ", which fits its coordinates" if fitting else ""
        raise InputError(f"{source} does not say the unit of its lengths; give {advice}{reason}")
    unit = unit_named(named)
    if fitting is None:
        note(f"{source}: lengths are taken as {unit}; its coordinates cannot confirm that")
    elif unit not in fitting:
        cure = f"give {advice}" if fitting else "no unit does, so check both"
        raise InputError(f"{source}: lengths in {unit} do not fit its coordinates; {cure}")
    return unit
