"""One working day's orders, with the fleet, as a `Day`."""

import datetime
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.importing.orders.settings import USUAL_OPENING
from truckload_gym.importing.orders.sheet import OrderSheet
from truckload_gym.importing.orders.windows import Times, folded
from truckload_gym.importing.places.fleet import Truck, shifts_of, truck_ids
from truckload_gym.importing.places.gazetteer import Site
from truckload_gym.importing.places.regions import region_of
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.sheets import Row, Sheet, unique_ids
from truckload_gym.importing.times.timestamps import RowTimes


def build_day(
    sheet: OrderSheet,
    date: datetime.date,
    orders: Sequence[tuple[RowTimes, Times]],
    trucks: Sequence[Truck],
    yards: Sequence[Site],
    opens: float | None,
) -> Day:
    """All times are minutes after the midnight of `date`. The orders' rows have been placed."""
    settings, rows = sheet.settings, [parsed.row for parsed, _ in orders]
    if opens is None:
        early = any(times["earliest"] < USUAL_OPENING for _, times in orders)
        shift_starts = [truck.free for truck in trucks if truck.free is not None]
        opens = min([0.0 if early else USUAL_OPENING, *shift_starts])
    sites = (
        *yards,
        *(truck.start for truck in trucks),
        *(site for row in rows for site in sheet.trips[row]),
        *(truck.home for truck in trucks if truck.home),
    )
    used = list({site.name: site for site in sites}.values())
    index = {site.name: number for number, site in enumerate(used)}
    region, ids = region_of(sheet.places, used), truck_ids(trucks)
    with located(trucks[0].row.sheet.source) if trucks[0].row else nullcontext():
        scenario = Scenario(
            region,
            tuple(index[truck.start.name] for truck in trucks),
            opens,
            settings.speed_mph,
            settings.outsource_miles,
            tuple(dict.fromkeys(index[site.name] for site in yards)),
            name=Path(sheet.path).stem,
            truck_ids=ids,
            shifts=shifts_of(trucks, index),
        )
    loads: Any = []
    for parsed, times in orders:
        origin, destination = (index[site.name] for site in sheet.trips[parsed.row])
        minutes = handling_minutes(sheet, parsed.row, yards)
        drive = region.miles[origin, destination] * scenario.minutes_per_mile
        window = folded(parsed, times, minutes + drive, sheet.row_notes)
        loads.append((origin, destination, *window, minutes, 0))
    prices = tuple(
        row.amount("outsource_miles", cells.miles_of) if row.has("outsource_miles") else None
        for row in rows
    )
    load_ids = _ids(sheet.table, rows)
    with located(sheet.table.source):
        return Day(
            scenario,
            loads,
            load_ids=load_ids,
            own_prices=prices,
            date=date if date.year > 1950 else None,  # Spreadsheets date bare times 1900.
        )


def handling_minutes(sheet: OrderSheet, row: Row, yards: Sequence[Site]) -> float:
    """The order's own, or else its customer's, its yard's or the default."""
    if row.has("handling"):
        return row.amount("handling", cells.minutes_of)
    if row.has("handling_hours"):
        return row.amount("handling_hours", partial(cells.minutes_of, unit_minutes=60))
    trip = sheet.trips[row]
    customer_first = trip[::-1] if any(yard.name == trip[0].name for yard in yards) else trip
    known = (site.handling for site in customer_first if site.handling is not None)
    return next(known, sheet.settings.handling)


def _ids(table: Sheet, rows: list[Row]) -> tuple[str, ...]:
    """A column that only might be the ids is not, if it has blanks or repeats."""
    if "id" in table.positions:
        with suppress(InputError) if "id" in table.guessed else nullcontext():
            return tuple(unique_ids(rows, "id"))
        table.used.discard("id")
    return tuple(f"row {row.number}" for row in rows)
