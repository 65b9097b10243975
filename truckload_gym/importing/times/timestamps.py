"""Written times as days and minutes on one clock."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from truckload_gym.importing.tables.cells import parses
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.times.dates import NO_YEAR, ORDERS, date_of, orders_allowed
from truckload_gym.importing.times.moments import DAY, Moment, either_digits
from truckload_gym.importing.times.zones import split_title, zone_of

NO_DATE = datetime.date(NO_YEAR, 1, 1)
ParsedDates = dict[str, datetime.date]  # What each date, as written, is taken for.


@dataclass(slots=True)
class RowTimes:
    """A row's times, as written. Those with no date of their own are on `date`, if it has one.

    `columns` tells where each of the `moments`, and the `date`, stands in the row.
    """

    row: Row
    date: str = ""
    moments: dict[str, Moment] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)

    def put(self, name: str, moment: Moment | None, column: str) -> None:
        if moment is not None and name not in self.moments:
            self.moments[name], self.columns[name] = moment, column

    def add_zones(self, names: Sequence[str], zone_column: str) -> None:
        """Give the ends of one window the zone that a title names, or else the row's own."""
        row, names = self.row, [name for name in names if name in self.moments]
        titled = {n: split_title(row.sheet.title(self.columns[n]))[1] for n in names}
        # An appointment is one object for both ends, and must stay so.
        changed: dict[int, Moment] = {}
        for name, moment in [(name, self.moments[name]) for name in names]:
            text = titled[name] or next(filter(None, titled.values()), "")
            if moment.zone or moment.minutes is None or not (text or row.has(zone_column)):
                continue
            if text and not parses(zone_of, text):
                raise row.error(self.columns[name], f"'{text}' is no known time zone; correct it")
            zone = zone_of(text) if text else row.read(zone_column, lambda c: zone_of(str(c)))
            self.moments[name] = changed.setdefault(id(moment), moment._replace(zone=zone))


class Timestamp(NamedTuple):
    """`minutes` after the midnight of `date`, on a clock `offset` minutes ahead of UTC if known."""

    date: datetime.date
    minutes: float
    offset: float | None = None

    def after(self, date: datetime.date, offset: float | None = None) -> float:
        """Minutes after that date's midnight, on the clock with that offset."""
        shift = 0 if offset is None or self.offset is None else offset - self.offset
        return self.minutes + DAY * (self.date - date).days + shift


def check_digits(rows: Sequence[RowTimes]) -> None:
    """730 is 07:30 with its zero lost, if the other times show that they are not minutes."""
    bare = [(w, name, m.digits) for w in rows for name, m in w.moments.items() if m.digits]
    numbers = {int(digits) for *_, digits in bare}
    quarters = all(n % 100 % 15 == 0 for n in numbers) and any(n % 15 for n in numbers)
    if any(d[0] == "0" or int(d) > DAY or (len(d) == 4 and quarters) for *_, d in bare):
        return
    for parsed, name, digits in bare:
        if len(digits) == 3:
            raise parsed.row.error(parsed.columns[name], f"'{digits}' {either_digits(digits)}")


def date_parses(
    rows: Sequence[RowTimes], order: str | None, year: int | None
) -> dict[str, ParsedDates]:
    """The different ways to read all the dates, by order of day and month, the likelier first."""
    firsts: dict[str, tuple[Row, str]] = {}
    for parsed in rows:
        for name, text in (
            ("date", parsed.date),
            *((n, m.date) for n, m in parsed.moments.items()),
        ):
            if text and text not in firsts:
                firsts[text] = parsed.row, parsed.columns[name]
    orders = orders_allowed(order)[:: -1 if any(text[:3].count(".") for text in firsts) else 1]
    faults = {o: [text for text in firsts if not parses(date_of, text, o)] for o in orders}
    if all(faults.values()):
        best = min(orders, key=lambda o: len(faults[o]))
        row, column = firsts[faults[best][0]]
        raise row.error(
            column,
            f"'{faults[best][0]}' is no date if read {ORDERS[best]}, as the others are; correct it",
        )
    found: dict[str, ParsedDates] = {}
    for o in (o for o in orders if not faults[o]):
        stated = year or max((date_of(text, o).year for text in firsts), default=NO_YEAR)
        reading = {
            t: date_of(t, o, stated if parses(date_of, t, o, stated) else NO_YEAR) for t in firsts
        }
        if reading not in found.values():
            found[o] = reading
    return found


def timestamps_of(
    parsed: RowTimes,
    reading: Mapping[str, datetime.date],
    date: datetime.date,
    zone: datetime.tzinfo | None,
    only_utc: bool = False,
) -> dict[str, Timestamp]:
    """The times of a row on `date`. Those that state a zone (or only UTC) are moved into `zone`."""
    stamps = {}
    for name, moment in parsed.moments.items():
        own = (
            parsed.moments.get("delivery_earliest", moment) if name == "delivery_latest" else moment
        )
        day = reading.get(moment.date or own.date, date)
        stamps[name] = Timestamp(day, moment.minutes or 0.0)
        if moment.zone is not None:
            midnight = datetime.datetime.combine(day, datetime.time(), moment.zone)
            then = midnight + datetime.timedelta(minutes=moment.minutes or 0)
            if zone and not (only_utc and then.utcoffset()):
                then = then.astimezone(zone)
                day = then.date() if date != NO_DATE else day
                seconds = 3600 * then.hour + 60 * then.minute + then.second
                stamps[name] = Timestamp(day, seconds / 60)
            offset = (then.utcoffset() or datetime.timedelta()).total_seconds() / 60
            stamps[name] = stamps[name]._replace(offset=offset)
    return stamps
