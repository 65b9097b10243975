"""A table of distances as it was written, and what its gaps and odd values stand for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.road_map import RoadMap
from truckload_gym.importing.tables import cells
from truckload_gym.importing.units import MILES_PER, unit_in, unit_named

_NO_WAY = {"x", "na", "nan", "none", "inf", "infinity", "∞", "#n/a", "unreachable", "no route"}


@dataclass(frozen=True)
class RawTable:
    """`distances` is NaN where nothing is written, and infinite where it says there is no way.

    `ids` is None if there are none, and `unit` is what the file itself says.
    """

    source: str
    distances: np.ndarray
    ids: tuple[str, ...] | None = None
    unit: str | None = None
    degrees: np.ndarray | None = None


def distance_of(cell: Any, decimal: str | None) -> float:
    if cells.is_blank(cell):
        return np.nan
    if isinstance(cell, str) and cell.lower() in _NO_WAY:
        return np.nan if cell.lower() in ("na", "nan") else np.inf
    if (distance := cells.number_of(cell, decimal)) < 0 and distance != -1:
        raise ValueError("is negative; it must be 0 or more, or -1 for no way")
    return distance


def shown_unit(source: str, values: Iterable[Any]) -> str | None:
    """The unit of length that a workbook's number formats put after these cells."""
    words = sorted({cell.unit for cell in values if isinstance(cell, cells.Quantity)})
    units = set(map(unit_in, words))
    if len(units) > 1 or None in units:
        raise InputError(
            f"{source} shows its distances in {' and '.join(words)}; give all in one unit of length"
        )
    return units.pop() if units else None


def checked_table(raw: RawTable, unit: str | None, note: Note) -> RoadMap:
    source, table = raw.source, np.array(raw.distances, dtype=float)
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        raise InputError(f"{source} must be a square table of sites, not of shape {table.shape}")
    limits.check_count(f"sites in {source}", len(table), limits.SITES)
    ids = raw.ids or tuple(map(str, range(len(table))))
    named = unit_named(unit) if unit else raw.unit
    if named is None:
        raise InputError(
            f"{source} does not say the unit of its distances; give --unit mi, km, m or ft"
        )
    if raw.unit not in (None, named):
        raise InputError(
            f"{source} says that its distances are in {raw.unit}, not {named}; leave out --unit"
        )

    diagonal = table.diagonal().copy()
    np.fill_diagonal(table, np.nan)
    _mirror(table, source, note)
    _mark_no_way(table, diagonal, MILES_PER[named], source, note)
    longest = table[np.isfinite(table)].max(initial=0)
    none = ~((diagonal >= 0) & (diagonal <= longest)) | np.array(list(map(_is_nines, diagonal)))
    if (stated := diagonal[none & ~np.isnan(diagonal)]).size:
        note(
            f"{source}: {stated[0]:g} on the diagonal stands for no trip, so staying put is 0 miles"
        )
    diagonal[none] = 0
    if diagonal.any():
        note(
            f"{source}: the diagonal is used as given, so staying at {ids[diagonal.argmax()]} "
            "counts as a drive"
        )
    if (free := np.argwhere((table == 0) & (table.T > 0))).size:
        start, end = (ids[site] for site in free[0])
        note(
            f"{source}: {len(free):,} trips are 0 one way only, as from '{start}' to '{end}', "
            "and are used as given"
        )
    table[np.isnan(table)] = np.inf
    ways = np.isfinite(table)
    if len(ids) > 1 and (cut_off := np.flatnonzero(~(ways.any(axis=0) & ways.any(axis=1)))).size:
        note(
            f"{source}: these sites have no way in or no way out, and are left out: "
            f"{some([ids[s] for s in cut_off])}"
        )
    np.fill_diagonal(table, diagonal)
    table *= MILES_PER[named]
    return RoadMap(
        ids, miles=table, source=source, degrees=raw.degrees, labelled=raw.ids is not None
    )


def _is_nines(distance: float) -> bool:
    return distance >= 999 and set(f"{distance:.15g}") <= set("9.")


def _mirror(table: np.ndarray, source: str, note: Note) -> None:
    """Fill a triangle that is all blanks or zeros from the other."""
    upper, said = np.triu(np.ones(table.shape, bool), 1), abs(table) > 0
    for half in upper, upper.T:
        if not said[half].any() and said[half.T].any():
            table[half] = table.T[half]
            note(f"{source} has only one triangle, so each trip is taken to be as long both ways")
            return


def _mark_no_way(
    table: np.ndarray, diagonal: np.ndarray, miles: float, source: str, note: Note
) -> None:
    """-1, what is beyond any drive, and a 9999 that dwarfs the rest all stand for no way."""
    marked = np.isfinite(table) & ((table < 0) | (table * miles > limits.MILES))
    plain = table[np.isfinite(table) & ~marked]
    top = plain.max(initial=0)
    rest = plain[plain < top].max(initial=0)
    if rest and (
        (_is_nines(top) and top > 3 * rest) or (top > 10 * rest and (diagonal == top).all())
    ):
        marked |= table == top
    if marked.any():
        note(
            f"{source}: {table[marked][0]:g} is taken to mean that there is no way, for "
            f"{marked.sum():,} trips"
        )
        table[marked] = np.inf
