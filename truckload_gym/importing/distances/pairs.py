"""A list of trips, each with its distance."""

import numpy as np

from truckload_gym import limits
from truckload_gym.importing.distances.table import RawTable, distance_of, shown_unit
from truckload_gym.importing.notes import Note
from truckload_gym.importing.tables.reader import Layout
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.units import unit_in

_KEYS = "id", "", "site", "site id", "node", "node id", "zip", "name", "location", "city"
_UNITS = "miles", "mi", "km", "kilometers", "kilometres", "meters", "metres", "m", "feet", "ft"
_WORDS = (
    "distance",
    "dist",
    "road distance",
    "driving distance",
    "total",
    "length",
    "road",
    "driving",
)
PAIRS = Layout(
    {
        "origin": Column(
            [
                *joined(("from", "origin", "source", "start", "orig", "src", "input"), _KEYS),
                "u",
                "tail",
                "a node",
                "init node",
            ]
        ),
        "destination": Column(
            [
                *joined(("to", "destination", "dest", "target", "end", "dst"), _KEYS),
                "v",
                "head",
                "b node",
                "term node",
            ]
        ),
        "distance": Column([*joined(("", *_WORDS), _UNITS), *_WORDS[:4], "mileage", "length"]),
    },
    ["origin", "destination", "distance"],
)


def read_pairs(table: Sheet, note: Note) -> RawTable:
    sites: dict[str, int] = {}
    names: list[str] = []
    trips = np.empty((len(table.rows), 2), int)
    for number, row in enumerate(table.rows):
        for side, name in enumerate((row.text("origin"), row.text("destination"))):
            trips[number, side] = sites.setdefault(name.casefold(), len(sites))
            names += [name] * (len(sites) > len(names))
        limits.check_count(f"sites in {table.source}", len(sites), limits.SITES)

    distances = np.full((len(names), len(names)), np.nan)
    for row, (start, end) in zip(table.rows, trips.tolist(), strict=True):
        distance = (
            row.read("distance", distance_of, table.decimal) if row.has("distance") else np.nan
        )
        distance = np.inf if np.isnan(distance) else distance
        if not np.isnan(distances[start, end]) and distances[start, end] != distance:
            raise row.error(
                "distance",
                f"the trip from '{names[start]}' to '{names[end]}' has another distance above; keep one",
            )
        distances[start, end] = distance
    # If any trip differs by direction, a missing one cannot be told from its return.
    unlisted = np.isnan(distances) & ~np.isnan(distances.T)
    if unlisted.any() and not (distances > distances.T).any():
        distances[unlisted] = distances.T[unlisted]
        note(
            f"{table.source}: {unlisted.sum():,} trips are listed one way only, and are taken "
            "to be as long back"
        )
    table.report(note)
    return RawTable(table.source, distances, tuple(names), unit_of(table))


def unit_of(table: Sheet) -> str | None:
    """That of the distances, from their title or their cells' format."""
    shown = shown_unit(table.source, (row["distance"] for row in table.rows))
    return shown or unit_in(table.title("distance"))
