"""One working day's orders, with the fleet, as a `Day`."""

import datetime
import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.importing.notes import RowNotes
from truckload_gym.importing.orders.calendar import Order, WorkingHours
from truckload_gym.importing.orders.settings import USUAL_OPENING, Settings
from truckload_gym.importing.orders.windows import DayClock, clock_offset, folded
from truckload_gym.importing.places.fleet import Fleet, Truck, shifts_of, truck_ids
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.regions import region_of
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.sheets import Row, Sheet, unique_ids
from truckload_gym.importing.times.dates import given_date
from truckload_gym.importing.times.moments import DAY, time_of
from truckload_gym.importing.times.timestamps import Timestamp
from truckload_gym.importing.times.zones import zone_of


@dataclass(frozen=True)
class ImportedDay:
    """A day, with the row that each load and each truck came from."""

    day: Day
    order_rows: list[Row]
    truck_rows: list[Row]
    night: WorkingHours

    def minutes(self, text: str) -> float:
        """The time that an option gives, on this day's clock."""
        try:
            moment = time_of(text)
        except ValueError as error:
            raise InputError(f"'{text}' {error}") from None
        minutes = moment.minutes or 0.0
        if moment.date and self.day.date:
            dates = [
                given_date(moment.date, o)
                for o in ("mdy", "dmy")
                if cells.parses(given_date, moment.date, o)
            ]
            days = [Timestamp(date, minutes).after(self.day.date) for date in dates]
            return min(days, key=abs, default=minutes)
        return minutes + DAY * self.night.claims(minutes, minutes)


@dataclass(frozen=True)
class DayBuilder:
    """`trips` has each row's origin and destination. The list may have `several` days."""

    name: str
    table: Sheet
    settings: Settings
    places: Gazetteer
    trips: Mapping[Row, list[Site]]
    yards: list[Site]
    fleet: Fleet
    several: bool
    row_notes: RowNotes

    def make(self, date: datetime.date, orders: list[Order]) -> ImportedDay:
        settings, rows = self.settings, [order.parsed.row for order in orders]
        offset = clock_offset(orders)
        zone = zone_of(settings.time_zone) if settings.time_zone else None
        trucks = self.fleet.on(
            date, roster=self.several, order=settings.date_order, zone=zone, offset=offset
        )
        night = _night(trucks, settings.opens)
        if settings.opens is not None:
            trucks = [_roll_overnight(truck, night) for truck in trucks]
        day_clock = DayClock(date, offset, night, not self.several, settings, self.row_notes)
        times = [day_clock.times(order) for order in orders]
        opens = settings.opens
        if opens is None:
            early = any(own["earliest"] < USUAL_OPENING for own in times)
            shift_starts = [truck.free for truck in trucks if truck.free is not None]
            opens = min([0.0 if early else USUAL_OPENING, *shift_starts])

        homes = [truck.home for truck in trucks if truck.home]
        sites = (
            *self.yards,
            *(t.start for t in trucks),
            *(s for row in rows for s in self.trips[row]),
            *homes,
        )
        used = list({site.name: site for site in sites}.values())
        index = {site.name: number for number, site in enumerate(used)}
        region, ids = region_of(self.places, used), truck_ids(trucks)
        with located(trucks[0].row.sheet.source) if trucks[0].row else nullcontext():
            scenario = Scenario(
                region,
                tuple(index[truck.start.name] for truck in trucks),
                opens,
                settings.speed_mph,
                settings.outsource_miles,
                tuple(dict.fromkeys(index[site.name] for site in self.yards)),
                name=self.name,
                truck_ids=ids,
                shifts=shifts_of(trucks, index),
            )
        loads: Any = []
        first_free = float(scenario.shift_starts.min())
        for order, row, own in zip(orders, rows, times, strict=True):
            trip = self.trips[row]
            origin, destination = (index[site.name] for site in trip)
            minutes = self._handling(row, trip if origin not in scenario.yards else trip[::-1])
            drive = region.miles[origin, destination] * scenario.minutes_per_mile
            window = folded(order.parsed, own, minutes + drive, self.row_notes)
            if window[-1] < first_free:
                self.row_notes.add(
                    "the window closes before any truck is free; check --opens", row.number
                )
            loads.append((origin, destination, *window, minutes, 0))
        prices = tuple(
            row.amount("outsource_miles") if row.has("outsource_miles") else None for row in rows
        )
        load_ids = self._ids(rows)
        with located(self.table.source):
            day = Day(
                scenario,
                loads,
                load_ids=load_ids,
                own_prices=prices,
                date=date if date.year > 1950 else None,  # Spreadsheets date bare times 1900.
            )
        return ImportedDay(day, rows, [truck.row for truck in trucks if truck.row], night)

    def _handling(self, row: Row, customer_first: list[Site]) -> float:
        if row.has("handling"):
            return row.amount("handling", cells.minutes_of)
        if row.has("handling_hours"):
            return row.amount("handling_hours", partial(cells.minutes_of, unit_minutes=60))
        known = (site.handling for site in customer_first if site.handling is not None)
        return next(known, self.settings.handling)

    def _ids(self, rows: list[Row]) -> tuple[str, ...]:
        """A column that only might be the ids is not, if it has blanks or repeats."""
        if "id" in self.table.positions:
            with suppress(InputError) if "id" in self.table.guessed else nullcontext():
                return tuple(unique_ids(rows, "id"))
            self.table.used.discard("id")
        return tuple(f"row {row.number}" for row in rows)


def _night(trucks: Sequence[Truck], opens: float | None) -> WorkingHours:
    """With no opening given, shifts that run past midnight tell what belongs to the night."""
    ends = [truck.until for truck in trucks if truck.until < math.inf]
    if opens is not None or not ends:
        return WorkingHours.after(opens)
    return WorkingHours(min(truck.free or 0 for truck in trucks), max(ends))


def _roll_overnight(truck: Truck, night: WorkingHours) -> Truck:
    if night.claims(truck.until if truck.free is None else truck.free, truck.until):
        return replace(
            truck, free=None if truck.free is None else truck.free + DAY, until=truck.until + DAY
        )
    return truck
