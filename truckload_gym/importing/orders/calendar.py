"""Sorting orders into working days."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.row_times import PICKUP
from truckload_gym.importing.orders.settings import USUAL_OPENING, Settings
from truckload_gym.importing.times.dates import NO_YEAR, ORDERS, given_date
from truckload_gym.importing.times.moments import DAY
from truckload_gym.importing.times.timestamps import (
    NO_DATE,
    ParsedDates,
    RowTimes,
    Timestamp,
    date_parses,
    timestamps_of,
)
from truckload_gym.importing.times.zones import NO_SUMMER_TIME, zone_of

LONGEST_NIGHT = 14 * 60
LONGEST_WORKING_DAY = (
    16 * 60
)  # Later than this after the opening, a time is not part of that working day.


class WorkingHours(NamedTuple):
    """When the trucks start, and until when a time may count as that same working day's."""

    start: float
    end: float

    @classmethod
    def after(cls, opens: float | None) -> "WorkingHours":
        return cls(0, 0) if opens is None else cls(opens, opens + LONGEST_WORKING_DAY)

    def claims(self, earliest: float, latest: float) -> bool:
        """Whether a window that closes before the start is that of the small hours after it."""
        return latest < self.start and earliest + DAY <= self.end


@dataclass(frozen=True, slots=True)
class Order:
    """`date` is that of the pickup."""

    parsed: RowTimes
    date: datetime.date
    stamps: dict[str, Timestamp]

    def pickup(self, date: datetime.date) -> tuple[float, float]:
        """Roughly the window, after the midnight of `date`. With none, it is noon."""
        ends = [self.stamps[name] for name in PICKUP if name in self.stamps] or [
            Timestamp(self.date, 720)
        ]
        earliest, latest = ends[0].after(date), ends[-1].after(date)
        return earliest, latest + DAY * (latest < earliest)


Days = dict[datetime.date, list[Order]]


class Calendar(NamedTuple):
    """The days that were asked for, and whether the list has `several`."""

    days: Days
    several: bool


def working_days(
    source: str, rows: Sequence[RowTimes], settings: Settings, every: bool
) -> Calendar:
    """The only day, that of `settings.date`, or `every` one."""
    note = settings.note
    date = None if settings.date is None else given_date(settings.date, settings.date_order)
    ways = date_parses(rows, settings.date_order, date.year if date else None)
    _check_undated(rows, ways, date)
    if not any(parsed.date for parsed in rows):
        if every:
            raise InputError(
                f"{source} has no dates; leave out --all-days, or give --column TITLE=date"
            )
        if settings.time_zone and not date:
            raise InputError(
                f"{source} has no dates, on which a zone's clock depends; give a --date"
            )
        if date:
            note(f"{source} has no pickup dates, so all its orders are taken to be for {date}")
    zone, only_utc = _local_zone(source, rows, settings)
    found = {
        order: by_day(
            _stamped(rows, reading, date, zone, only_utc), settings.opens, not (every or date)
        )
        or {date or NO_DATE: []}
        for order, reading in ways.items()
    }
    fitting = {
        o: days for o, days in found.items() if every or (date in days if date else len(days) == 1)
    }
    chosen = {o: {date: days[date]} if date else days for o, days in fitting.items()}
    different = {
        tuple(order.parsed.row.number for orders in days.values() for order in orders)
        for days in chosen.values()
    }
    if not chosen or len(different) > 1 or (every and len(chosen) > 1):
        raise _refusal(source, found, date, bool(chosen))
    order = min(chosen, key=lambda o: _spread(chosen[o]))
    _report_order(source, ways, order, note)
    if every and min(chosen[order]).year == NO_YEAR:
        raise InputError(
            f"{source}: the dates have no year; add it, or take one day at a time with --date"
        )
    _report(source, found[order], chosen[order], note)
    return Calendar(chosen[order], len(found[order]) > 1)


def all_orders(
    source: str, rows: Sequence[RowTimes], settings: Settings, date: datetime.date | None
) -> list[Order]:
    """Every row, whatever its day. Day and month are read so that the dates lie nearest together."""
    ways = date_parses(rows, settings.date_order, date.year if date else None)
    _check_undated(rows, ways, date)
    if settings.time_zone and not date and not any(parsed.date for parsed in rows) and rows:
        raise InputError(f"{source} has no dates, on which a zone's clock depends; give a --date")
    zone, only_utc = _local_zone(source, rows, settings)

    def span(order: str) -> datetime.timedelta:
        dates = [*ways[order].values(), *filter(None, [date])] or [NO_DATE]
        return max(dates) - min(dates)

    order = min(ways, key=span)
    _report_order(source, ways, order, settings.note)
    return _stamped(rows, ways[order], date, zone, only_utc)


def _report_order(source: str, ways: dict[str, ParsedDates], order: str, note: Note) -> None:
    if len(ways) > 1:
        text, taken = next(
            pair for pair in ways[order].items() if len({way[pair[0]] for way in ways.values()}) > 1
        )
        note(
            f"{source}: dates are read {ORDERS[order]}, so {text} is {_shown(taken)}; "
            "--date-order changes that"
        )


def _check_undated(
    rows: Sequence[RowTimes], ways: dict[str, ParsedDates], date: datetime.date | None
) -> None:
    reading = next(iter(ways.values()))
    dates = {reading[parsed.date] for parsed in rows if parsed.date}
    for parsed in (parsed for parsed in rows if not parsed.date):
        if len(dates) > 1:
            column = (
                "date" if "date" in parsed.row.sheet.positions else parsed.columns.get("earliest")
            )
            raise parsed.row.error(
                column, "it has no date, and the orders span several; add the date"
            )
        for name, moment in parsed.moments.items():
            if moment.date and not dates and not date:
                raise parsed.row.error(
                    parsed.columns[name],
                    f"this is on {moment.date}, but the pickups have no date, and could be on that day "
                    "or another; say which with --date",
                )


def _local_zone(
    source: str, rows: Sequence[RowTimes], settings: Settings
) -> tuple[datetime.tzinfo | None, bool]:
    """The zone that times are moved into, and whether only those in UTC are."""
    if settings.time_zone is not None:
        try:
            zone = zone_of(settings.time_zone)
        except ValueError as error:
            raise InputError(f"--time-zone {settings.time_zone} {error}") from None
        stated = {str(moment.zone) for parsed in rows for moment in parsed.moments.values()}
        for name in sorted(NO_SUMMER_TIME.keys() & {str(zone), *stated}):
            settings.note(
                f"{name} is taken to follow summer time; if it does not, write {NO_SUMMER_TIME[name]}"
            )
        return zone, False
    firsts: dict[datetime.tzinfo | None, tuple[RowTimes, str]] = {}
    for parsed in rows:
        for name, moment in parsed.moments.items():
            firsts.setdefault(moment.zone, (parsed, name))
    local = [zone for zone in firsts if zone not in (None, datetime.UTC)]
    if None in firsts and len(firsts) > 1 and (datetime.UTC in firsts or len(local) > 1):
        parsed, name = firsts[None]
        raise parsed.row.error(
            parsed.columns[name],
            "this has no time zone, though other times have; add it, or name it with --time-zone",
        )
    if datetime.UTC in firsts:
        fate = f"are moved to {local[0]}" if local else "are used as written"
        settings.note(f"{source}: times in UTC {fate}; --time-zone moves them to your own zone")
    return (local[0] if local else None), True


def _stamped(
    rows: Sequence[RowTimes],
    reading: ParsedDates,
    given: datetime.date | None,
    zone: datetime.tzinfo | None,
    only_utc: bool,
) -> list[Order]:
    usual = next((reading[parsed.date] for parsed in rows if parsed.date), given or NO_DATE)
    orders = []
    for parsed in rows:
        date = reading.get(parsed.date, usual)
        stamps = timestamps_of(parsed, reading, date, zone, only_utc)
        date = next((stamps[name].date for name in PICKUP if name in stamps), date)
        orders.append(Order(parsed, date, stamps))
    return orders


def by_day(orders: list[Order], opens: float | None, as_one: bool) -> Days:
    """By date, but the small hours go with an evening's `opens`. `as_one` keeps one night whole."""
    if len(dates := {order.date for order in orders}) <= 1:
        return dict.fromkeys(dates, orders)
    first = min(dates)
    starts = [order.pickup(first)[0] for order in orders]
    span, before_dawn = (
        max(starts) - min(starts),
        max(starts) < DAY + max(USUAL_OPENING, opens or 0),
    )
    if as_one and (span <= LONGEST_NIGHT or (span < DAY and before_dawn)):
        return {first: orders}
    days: Days = {}
    for order in orders:
        late = WorkingHours.after(opens).claims(*order.pickup(order.date))
        days.setdefault(order.date - datetime.timedelta(late), []).append(order)
    return dict(sorted(days.items()))


def _spread(days: Days) -> int:
    stamps = (
        (date, s)
        for date, orders in days.items()
        for order in orders
        for s in order.stamps.values()
    )
    return sum(abs((stamp.date - date).days) for date, stamp in stamps)


def _shown(date: datetime.date) -> str:
    return f"{date:%b} {date.day}" if date.year == NO_YEAR else str(date)


def _refusal(
    source: str, found: dict[str, Days], date: datetime.date | None, fits: bool
) -> InputError:
    dates = "; or ".join(
        some([_shown(day) for day in days])
        + (f" if read {ORDERS[order]}" if len(found) > 1 else "")
        for order, days in found.items()
    )
    settle = f"say which with --date-order {' or '.join(ORDERS)}"
    if fits:
        return InputError(f"{source}: the orders are for {dates}; {settle}")
    if date:
        return InputError(f"{source} has no orders for {date}, only for {dates}; give one of those")
    return InputError(
        f"{source} has orders for several days: {dates}. Import one day's orders at a time with "
        f"--date YYYY-MM-DD, or every day with --all-days --out FOLDER{f', and {settle}' * (len(found) > 1)}"
    )


def _report(source: str, found: Days, chosen: Days, note: Note) -> None:
    if others := sum(len(orders) for date, orders in found.items() if date not in chosen):
        note(f"{source}: left out {others:,} orders of other days")
    if late := [
        o.parsed.row.number for date, orders in chosen.items() for o in orders if o.date != date
    ]:
        note(f"{source}: rows {some(late)} are after midnight, and count with the day before")
