"""A list of orders as a day, or as one for each of its dates."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, print_note
from truckload_gym.importing.orders.days import read_days
from truckload_gym.importing.orders.settings import Settings


def import_orders(
    orders: PathLike,
    *,
    trucks: int | PathLike,
    roads: Any = Settings.roads,
    sites: PathLike | None = None,
    yards: Sequence[str] = (),
    opens: float | None = None,
    speed_mph: float = Settings.speed_mph,
    outsource_miles: float = Settings.outsource_miles,
    handling: float = Settings.handling,
    snap_miles: float = Settings.snap_miles,
    date: datetime.date | str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    window: tuple[float, float] | None = None,
    appointment_minutes: float = Settings.appointment_minutes,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    note: Note = print_note,
) -> Day:
    """Read a CSV or XLSX list of orders as a day. docs/own-data.md describes the columns.

    `roads` is anything that `import_roads` takes or returns. `sites` is a list of named places.
    `trucks` is a file of trucks, or a number to be dealt round the `yards`, each a site's id,
    "lat, lon", a ZIP code or "City, ST". `handling` is for orders whose row and customer give
    none, and `window` for those with no window; an appointment opens a window of
    `appointment_minutes`. `opens` and `window` are in minutes from midnight.

    `date` takes one day of several, or dates a list that has no dates. `date_order` is `mdy` or
    `dmy`, and `time_zone` the zone that times with another are moved into. `columns` maps titles
    to their meanings, or to `ignore`, and `statuses` maps words in a column of statuses to theirs.
    """
    settings = {name: value for name, value in locals().items() if name != "orders"}
    return read_days(orders, Settings(**settings), every=False)[0]


def import_days(orders: PathLike, **settings: Any) -> dict[datetime.date, Day]:
    """Every day of a list of orders, by date. The settings are those of `import_orders`."""
    if settings.get("date") is not None:
        raise InputError("--date takes one day, and --all-days every one; give either")
    days = read_days(orders, Settings(**settings), every=True)
    return {day.date: day for day in days if day.date}
