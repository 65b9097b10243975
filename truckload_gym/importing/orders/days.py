"""A list of orders as whole working days."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import some
from truckload_gym.importing.orders.calendar import Order, WorkingHours, working_days
from truckload_gym.importing.orders.day_builder import build_day
from truckload_gym.importing.orders.settings import Settings
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.orders.windows import DayClock, clock_offset
from truckload_gym.importing.places.fleet import Fleet, Truck
from truckload_gym.importing.places.gazetteer import Site
from truckload_gym.importing.times.moments import DAY
from truckload_gym.importing.times.zones import zone_of


def read_days(orders: PathLike, settings: Settings, *, every: bool) -> list[Day]:
    """The one day that the list or `settings` gives, or else `every` day."""
    sheet, note = OrderSheet(orders, settings), settings.note
    table = sheet.table
    if isinstance(settings.trucks, int):
        sheet.reader.check_mapped()
    if cancelled := dict.fromkeys(filter(sheet.is_cancelled, table.rows)):
        names = some(list(map(order_name, cancelled)))
        note(f"{table.source}: these orders are cancelled, and are left out: {names}")
    parsed = sheet.times([row for row in table.rows if row not in cancelled])
    days, several = working_days(table.source, parsed, settings, every)
    for date, group in days.items():
        limits.check_count(f"orders{f' on {date}' * several}", len(group), limits.LOADS)

    sheet.place([order.parsed.row for group in days.values() for order in group])
    yards = sheet.yards()
    fleet = Fleet(settings.trucks, yards, sheet.places, sheet.reader, sheet.statuses)
    sheet.reader.check_mapped()
    made = [_day(sheet, yards, fleet, date, group, several) for date, group in days.items()]

    sheet.report(sheet.trips)
    if settings.opens is None:
        times = " or ".join(clock(opens) for opens in sorted({d.scenario.opens for d in made}))
        shifts = " unless their shifts start later" * any(day.scenario.shifts for day in made)
        note(f"trucks are taken to be free from {times}{shifts}; --opens changes that")
    return made


def _day(
    sheet: OrderSheet,
    yards: list[Site],
    fleet: Fleet,
    date: datetime.date,
    orders: list[Order],
    several: bool,
) -> Day:
    settings, offset = sheet.settings, clock_offset(orders)
    zone = zone_of(settings.time_zone) if settings.time_zone else None
    trucks = fleet.on(date, roster=several, order=settings.date_order, zone=zone, offset=offset)
    hours = working_hours(trucks, settings.opens)
    if settings.opens is not None:
        trucks = [_roll_overnight(truck, hours) for truck in trucks]
    day_clock = DayClock(date, offset, hours, not several, settings, sheet.row_notes)
    timed = [(order.parsed, day_clock.times(order)) for order in orders]
    day = build_day(sheet, date, timed, trucks, yards, settings.opens)
    first_free = day.scenario.shift_starts.min()
    for order, latest in zip(orders, day.loads["latest"], strict=True):
        if latest < first_free:
            remark = "the window closes before any truck is free; check --opens"
            sheet.row_notes.add(remark, order.parsed.row.number)
    return day


def working_hours(trucks: Sequence[Truck], opens: float | None) -> WorkingHours:
    """With no opening given, shifts that run past midnight tell what belongs to the night."""
    ends = [truck.until for truck in trucks if truck.until < math.inf]
    if opens is not None or not ends:
        return WorkingHours.after(opens)
    return WorkingHours(min(truck.free or 0 for truck in trucks), max(ends))


def _roll_overnight(truck: Truck, hours: WorkingHours) -> Truck:
    if hours.claims(truck.until if truck.free is None else truck.free, truck.until):
        return replace(
            truck, free=None if truck.free is None else truck.free + DAY, until=truck.until + DAY
        )
    return truck
