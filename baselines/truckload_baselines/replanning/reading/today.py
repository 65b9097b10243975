"""The date that it is now, and the open orders that belong to it."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.errors import InputError
from truckload_gym.fields import check_range
from truckload_gym.importing.notes import Note, RowNotes
from truckload_gym.importing.orders.calendar import Order, all_orders, by_day
from truckload_gym.importing.orders.row_times import read_row_times
from truckload_gym.importing.orders.settings import USUAL_OPENING
from truckload_gym.importing.orders.sheet import OrderSheet
from truckload_gym.importing.tables.cells import parses
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.times.dates import NO_YEAR, date_of, given_date, orders_allowed
from truckload_gym.importing.times.moments import DAY, time_of
from truckload_gym.importing.times.timestamps import NO_DATE
from truckload_gym.importing.times.zones import zone_of

SOON = 8 * 60  # A time this near ahead is part of the work in hand, even if it is after midnight.
_ONE_DAY = datetime.timedelta(1)


class Now(NamedTuple):
    """`date` is as written. `exact` minutes count from the first midnight of the working day."""

    minutes: float
    date: str = ""
    zone: datetime.tzinfo | None = None
    exact: bool = True

    @classmethod
    def of(cls, now: str | float) -> "Now":
        if not isinstance(now, str):
            check_range("now", now, 0, limits.MINUTES)
            return cls(now)
        try:
            minutes, date, zone, _ = time_of(now)
        except ValueError as error:
            raise InputError(f"now: '{now}' {error}") from None
        return cls(minutes or 0.0, date, zone, exact=(minutes or 0) >= DAY and not date)


class Today(NamedTuple):
    """`date` is the calendar's at `now`, where `is_known`.

    For undated orders it is otherwise that of the working day, or `NO_DATE`. `others` are the open
    orders of other days.
    """

    now: Now
    date: datetime.date
    is_known: bool
    orders: list[Order]
    others: list[Order]


def choose_today(
    sheet: OrderSheet, rows: Sequence[Row], started: Sequence[Row], now: Now, warn: Note
) -> Today:
    """`rows` are the open orders. Those that are `started` show that their day has come."""
    settings = sheet.settings
    given = None if settings.date is None else given_date(settings.date, settings.date_order)
    stated = [d for d in _dates(now.date, settings.date_order, NO_YEAR) if d.year != NO_YEAR]
    label = given or (stated[0] if len(stated) == 1 else None)
    orders = all_orders(sheet.table.source, sheet.times(rows), settings, label)
    dated = any(order.parsed.date for order in orders)
    first = label or min((order.date for order in orders), default=NO_DATE)
    date = None
    if now.date and (label or dated):
        date = min(_dates(now.date, settings.date_order, first.year), key=lambda d: abs(d - first))
    now, date = _on_local_clock(sheet, orders, now, date, first)
    if not dated:
        return Today(now, date or first, date is not None, orders, [])

    days = by_day(orders, settings.opens, as_one=given is None)
    chosen = days.get(given, []) if given else orders
    if date is None and now.exact and (given or len(days) == 1):
        date = first + _ONE_DAY * int(now.minutes // DAY)
    minutes = now.minutes % DAY
    if date is None:
        dates = {given} if given else {order.date for order in orders}
        choices = {d + _ONE_DAY * step for d in dates for step in range(0 if given else -1, 2)}
        if len(dates) > 1 and (floor := _last_started(sheet, started, first, max(choices))):
            choices = {d for d in choices if d >= floor}
        date = max(choices, key=lambda d: (*_count_live(chosen, d, minutes), d in dates, d))
        if len(dates) > 1 or date not in dates:
            warn(
                f"the date is taken to be {date}, which fits the open orders best; if it is not, "
                f"give --now 'YYYY-MM-DD {clock(minutes)}'"
            )
    current = [order for order in chosen if _is_current(order, date, minutes)]
    if given or (len(days) == 1 and (current or not now.date)):
        current = chosen
    kept = {order.parsed.row for order in current}
    return Today(now, date, True, current, [o for o in orders if o.parsed.row not in kept])


def without_stale_faults(sheet: OrderSheet, today: Today, warn: Note) -> tuple[Today, list[Row]]:
    """Takes out the orders whose windows have just closed and whose places cannot be read."""
    now, kept, stale = today.now.minutes % DAY, [], []
    for order in today.orders:
        ago = now - _window(order, today.date if order.parsed.date else order.date)[1]
        try:
            # With no date, an end that is long past may be tonight's.
            if ago > 0 and (order.parsed.date or ago < SOON):
                sheet.place([order.parsed.row])
            kept.append(order)
        except InputError as error:
            stale.append(order.parsed.row)
            warn(f"an order whose window has closed is left out: {error}")
    return today._replace(orders=kept), stale


def _dates(text: str, order: str | None, year: int) -> list[datetime.date]:
    """What a date may be read as."""
    ways = [o for o in orders_allowed(order) if text and parses(date_of, text, o, year)]
    if text and not ways:
        raise InputError(f"now: '{text}' is no date in this order; write it like 2026-03-02")
    return sorted({date_of(text, o, year) for o in ways})


def _on_local_clock(
    sheet: OrderSheet,
    orders: Sequence[Order],
    now: Now,
    date: datetime.date | None,
    first: datetime.date,
) -> tuple[Now, datetime.date | None]:
    """A `now` with a time zone is moved to that of the orders, if they have one."""
    zones = (moment.zone for order in orders for moment in order.parsed.moments.values())
    name = sheet.settings.time_zone
    local = zone_of(name) if name else next(filter(None, zones), None)
    if now.zone is None or local is None:
        return now, date
    midnight = datetime.datetime.combine(date or first, datetime.time(), now.zone)
    then = (midnight + datetime.timedelta(minutes=now.minutes)).astimezone(local)
    return now._replace(minutes=60.0 * then.hour + then.minute), date and then.date()


def _last_started(
    sheet: OrderSheet, rows: Sequence[Row], first: datetime.date, last: datetime.date
) -> datetime.date | None:
    """The latest pickup date of these rows up to `last`, as far as they can be read."""
    dates = []
    for row in rows:
        with suppress(InputError):
            text = read_row_times([row], True, RowNotes())[0].date
            ways = _dates(text, sheet.settings.date_order, first.year)
            dates += sorted(ways, key=lambda date: abs(date - first))[:1]
    return max((date for date in dates if date <= last), default=None)


def _window(order: Order, date: datetime.date) -> tuple[float, float]:
    """After the midnight of `date`. An end that is not stated is that of the order's day."""
    start = DAY * (order.date - date).days
    earliest, latest = order.pickup(date)
    return (
        earliest if "earliest" in order.stamps else start,
        latest if "latest" in order.stamps else start + DAY,
    )


def _is_current(order: Order, date: datetime.date, minutes: float) -> bool:
    earliest, latest = _window(order, date)
    if order.date <= date:
        return order.date == date or latest >= minutes
    tonight = "earliest" in order.stamps and earliest < DAY + USUAL_OPENING and minutes >= DAY / 2
    return tonight or earliest <= minutes + SOON


def _count_live(orders: Sequence[Order], date: datetime.date, minutes: float) -> tuple[int, int]:
    """How many orders could be picked up soon if it were `date`, and how many later that day."""
    starts = [start for start, end in (_window(o, date) for o in orders) if end >= minutes]
    soon = minutes + SOON
    return sum(start <= soon for start in starts), sum(soon < start < DAY for start in starts)
