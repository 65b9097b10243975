"""The answer of OSRM's table service, or a bare matrix, as JSON."""

from typing import Any

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.importing.distances.table import RawTable
from truckload_gym.importing.notes import Note


def read_osrm(source: str, document: Any, note: Note) -> RawTable:
    """OSRM's `distances` are in metres, and null where there is no route."""
    if isinstance(document, list):
        return RawTable(source, _matrix(source, document))
    if document.get("code", "Ok") != "Ok":
        raise InputError(
            f"{source} holds the error '{document['code']}', not a table; ask OSRM again"
        )
    if "distances" not in document:
        cure = (
            "ask OSRM for annotations=distance"
            if "durations" in document
            else "give GeoJSON lines or OSRM's table"
        )
        raise InputError(f"{source} has no 'distances'; {cure}")
    distances = _matrix(source, document["distances"])
    starts, ends = (_locations(source, document.get(key)) for key in ("sources", "destinations"))
    if starts is not None and ends is not None and not np.array_equal(starts, ends):
        raise InputError(
            f"{source}: its sources are not its destinations; ask OSRM for the whole table"
        )
    if starts is not None and len(starts) != len(distances):
        raise InputError(
            f"{source} has {len(starts)} sources for {len(distances)} rows; ask OSRM again"
        )
    if document.get("fallback_speed_cells"):
        note(f"{source}: OSRM found no route for some trips, and gives straight lines for them")
    # Between points that snap to one place, OSRM's rounding can leave a little below zero.
    distances[(distances < 0) & (distances > -1)] = 0
    is_osrm = "code" in document or starts is not None
    return RawTable(source, distances, unit="m" if is_osrm else None, degrees=starts)


def _matrix(source: str, rows: Any) -> np.ndarray:
    try:
        distances = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        distances = np.zeros(0)
    if distances.ndim != 2:
        raise InputError(f"{source}: the distances must be equally long lists of numbers or null")
    return np.where(np.isnan(distances), np.inf, distances)


def _locations(source: str, waypoints: Any) -> np.ndarray | None:
    try:
        points = [waypoint["location"] for waypoint in waypoints or ()]
        return np.array(points, dtype=float).reshape(len(points), 2) if points else None
    except (TypeError, ValueError, KeyError):
        raise InputError(
            f"{source}: each waypoint needs a 'location' of longitude and latitude"
        ) from None
