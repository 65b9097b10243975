"""A list of orders as a day."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day, fold_delivery_window
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing import cells
from truckload_gym.importing.dates import read_times
from truckload_gym.importing.notes import Note, print_note
from truckload_gym.importing.places import SNAP_MILES, Gazetteer, Site, unique_ids
from truckload_gym.importing.roads import import_roads
from truckload_gym.importing.sheets import Reader, Row

_ENDS = {
    "origin": ("origin", "from", "pickup"),
    "destination": ("destination", "to", "delivery", "dest", "dropoff"),
}
_PARTS = {
    "": ("", "site", "id", "name"),
    "_lat": ("lat", "latitude"),
    "_lon": ("lon", "lng", "long", "longitude"),
    "_location": ("location", "lat,lon", "coordinates"),
    "_node": ("node",),
}
_STARTS, _STOPS = (
    ("earliest", "from", "start", "opens", "after"),
    ("latest", "until", "to", "end", "closes", "by"),
)
COLUMNS = {
    end + part: [f"{word} {ending}" for word in words for ending in endings]
    for end, words in _ENDS.items()
    for part, endings in _PARTS.items()
} | {
    "id": ["order", "order id", "order no", "order number", "load", "load id", "reference"],
    "earliest": ["earliest pickup", "window start", *(f"pickup {word}" for word in _STARTS)],
    "latest": ["latest pickup", "window end", *(f"pickup {word}" for word in _STOPS)],
    "delivery_earliest": [
        "earliest delivery",
        *(f"{v} {w}" for v in ("deliver", "delivery") for w in _STARTS),
    ],
    "delivery_latest": [
        "latest delivery",
        *(f"{v} {w}" for v in ("deliver", "delivery") for w in _STOPS),
    ],
    "release": ["requested", "requested at", "known at", "received"],
    "handling": ["handling minutes", "handling time", "handling min", "dock minutes"],
}
_TIMES = "earliest", "latest", "delivery_earliest", "delivery_latest", "release"
_NEEDED = (*("|".join(end + part for part in _PARTS) for end in _ENDS), "earliest", "latest")


def import_orders(
    orders: PathLike,
    *,
    trucks: int | PathLike,
    roads: Any = "los-angeles",
    sites: PathLike | None = None,
    yards: Sequence[str] = (),
    opens: float | None = None,
    speed_mph: float = 35.0,
    outsource_miles: float = 200.0,
    handling: float = 40.0,
    snap_miles: float = SNAP_MILES,
    sheet: str | None = None,
    encoding: str | None = None,
    note: Note = print_note,
) -> Day:
    """Read a CSV or XLSX list of orders as a day. docs/own-data.md describes the columns.

    `roads` is anything that `import_roads` takes or returns. `sites` is a list of named places.
    `trucks` is a file of trucks, or a number to be dealt round the `yards`, each a site's id or
    "lat, lon". `handling` is for orders whose row and customer give none. `opens` is in minutes.
    """
    reader = Reader(note, encoding)
    places = Gazetteer(import_roads(roads, encoding=encoding, note=note), snap_miles)
    listed = places.read_sites(sites, reader)[0] if sites is not None else []
    table = reader.read(orders, COLUMNS, _NEEDED, sheet=sheet)
    rows = table.rows
    limits.check_count("orders", len(rows), limits.LOADS)
    ids = (
        unique_ids(rows, "id") if "id" in table.positions else [f"row {row.number}" for row in rows]
    )
    trips = [[places.of_row(row, end, f"{end}_") for end in _ENDS] for row in rows]
    times = read_times(rows, _TIMES)

    bases = [places.named(yard) for yard in yards] or [site for site in listed if site.is_yard]
    if not bases and trips:
        busiest = Counter(site.name for trip in trips for site in trip).most_common(1)[0][0]
        bases = [places.named(busiest)]
        note(f"no yard is named, so it is taken to be the busiest site, {busiest}")
    if not bases:
        raise InputError(f"{orders} has no orders, and no yard is named; add either")
    starts, truck_ids = places.read_fleet(trucks, bases, reader)

    used = list(
        {
            site.name: site for site in (*bases, *starts, *(s for trip in trips for s in trip))
        }.values()
    )
    index = {site.name: number for number, site in enumerate(used)}
    if opens is None:
        opens = (
            330.0 if all(times.get((row.number, "earliest"), 330) >= 330 for row in rows) else 0.0
        )
        note(f"trucks are taken to be free from {clock(opens)}; --opens changes that")
    scenario = Scenario(
        places.region(used),
        tuple(index[site.name] for site in starts),
        opens,
        speed_mph,
        outsource_miles,
        tuple(dict.fromkeys(index[site.name] for site in bases)),
        name=Path(orders).stem,
        truck_ids=tuple(truck_ids),
    )
    loads: Any = []
    for row, trip in zip(rows, trips, strict=True):
        origin, destination = (index[site.name] for site in trip)
        minutes = _handling(row, trip if origin not in scenario.yards else trip[::-1], handling)
        drive = scenario.region.miles[origin, destination] * scenario.minutes_per_mile
        loads.append((origin, destination, *_window(row, times, minutes + drive), minutes, 0))
    return Day(scenario, loads, load_ids=tuple(ids))


def _handling(row: Row, customer_first: list[Site], usual: float) -> float:
    if row.has("handling"):
        return row.amount("handling", cells.minutes_of)
    return next((site.handling for site in customer_first if site.handling is not None), usual)


def _window(
    row: Row, times: dict[tuple[int, str], float], trip_minutes: float
) -> tuple[float, float, float]:
    """The release, and the pickup window with any delivery window folded in."""
    for name in "earliest", "latest":
        row.text(name)  # Refuses a blank.
    defaults = 0.0, 0.0, 0.0, limits.MINUTES, 0.0
    earliest, latest, deliver_from, deliver_by, release = (
        times.get((row.number, name), default)
        for name, default in zip(_TIMES, defaults, strict=True)
    )
    if latest < earliest:
        raise row.error(
            "latest",
            f"the window ends at {row['latest']}, before it starts; check AM and PM, or add dates",
        )
    with row.blamed("delivery_latest" if row.has("delivery_latest") else "delivery_earliest"):
        earliest, latest = fold_delivery_window(
            (earliest, latest), (deliver_from, deliver_by), trip_minutes
        )
    if release > latest:
        raise row.error("release", "the order is requested after its window closes; correct either")
    return max(0.0, release), earliest, latest
