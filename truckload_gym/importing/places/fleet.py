"""A list of trucks: where each starts, its shift and its home."""

import datetime
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.working_day import Shift
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.places.columns import any_position
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.rows import site_of
from truckload_gym.importing.places.truck_columns import TIMES, TRUCKS
from truckload_gym.importing.statuses import AVAILABLE, OFF_DUTY, OUT_OF_SERVICE, Statuses
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.importing.tables.sheets import Row, Sheet, read_each, refuse_totals, unique_ids
from truckload_gym.importing.tables.titles import key
from truckload_gym.importing.times.moments import (
    DAY,
    is_date,
    is_time,
    moment_of,
    window_of,
)
from truckload_gym.importing.times.timestamps import (
    NO_DATE,
    RowTimes,
    check_digits,
    date_parses,
    timestamps_of,
)

LONGEST_SHIFT = 16 * 60  # Of one that ends before it starts; more is a slip of AM and PM.


@dataclass(frozen=True)
class Truck:
    """`free` and `until` are minutes after midnight. `status` is one of those of `statuses`."""

    start: Site
    home: Site | None = None
    free: float | None = None
    until: float = math.inf
    row: Row | None = None
    status: str = AVAILABLE


class Listed(NamedTuple):
    """A truck with its `times` as the list has them, by column, and whether those are `dated`."""

    truck: Truck
    times: dict[str, float]
    dated: bool


def shifts_of(trucks: Sequence[Truck], index: Mapping[str, int]) -> tuple[Shift, ...]:
    """None at all if no truck has one. `index` numbers the sites."""
    shifts = tuple(
        Shift(t.free or 0.0, t.until, index[t.home.name] if t.home else None) for t in trucks
    )
    return shifts if any(shift != Shift() for shift in shifts) else ()


def truck_ids(trucks: Sequence[Truck]) -> tuple[str, ...]:
    return tuple(unique_ids([truck.row for truck in trucks if truck.row], "id"))


class Fleet:
    """A number of trucks, to be dealt round the yards, or a file of them, which is the `table`.

    Words of unknown meaning in its column of statuses go to `warn`, by default the reader's note.
    """

    def __init__(
        self,
        trucks: int | PathLike,
        yards: Sequence[Site],
        places: Gazetteer,
        reader: Reader,
        statuses: Statuses,
        warn: Note | None = None,
    ) -> None:
        self._row_times: dict[Row, RowTimes] = {}
        self._note = reader.note
        self.table: Sheet | None = None
        if isinstance(trucks, int):
            limits.check_count("trucks", trucks, limits.TRUCKS)
            self._trucks = [Truck(yards[truck % len(yards)]) for truck in range(trucks)]
            return
        self.table = table = reader.read(trucks, TRUCKS)
        if not table.rows:
            raise InputError(f"{table.source} has no trucks; add at least one")
        refuse_totals(table.rows, "id")
        _disambiguate(table, places)
        yard_of = dict(zip(table.rows, itertools.cycle(yards)))
        self._trucks = read_each(
            table.rows, lambda row: self._truck(row, yard_of[row], places, statuses)
        )
        check_digits(list(self._row_times.values()))
        unknown = (
            r.text("status")
            for r in table.rows
            if r.has("status") and not statuses.of_truck(r["status"])
        )
        for word in list(dict.fromkeys(unknown))[:8]:
            (warn or reader.note)(
                f"{table.source}: the status '{word}' is not known, and is taken as available; "
                f"give --status '{word}=available' or --status '{word}=out of service'"
            )
        if held := [row.text("id") for row in table.rows if _is_held(row)]:
            (warn or reader.note)(
                f"{table.source}: these trucks count as out of service until "
                f"'{table.title('free_from')}' has a time: {some(held)}"
            )
        table.report(reader.note)

    def _truck(self, row: Row, yard: Site, places: Gazetteer, statuses: Statuses) -> Truck:
        """Of a truck that is out of service, nothing else is read but its date."""
        name, status = row.text("id"), _status(row, places, statuses)
        if not row.has("id"):
            raise row.error("id", f"'{name}' names no truck; fill it in, or delete the row")
        self._row_times[row] = _row_times(row, () if status == OUT_OF_SERVICE else TIMES)
        if status == OUT_OF_SERVICE:
            return Truck(yard, row=row, status=status)
        home = (
            site_of(places, row, "home", "home_")
            if row.has("home") or row.has("home_lat")
            else None
        )
        if has_place(row, "free_at", "free_at_"):
            start = site_of(places, row, "free_at", "free_at_")
        elif has_place(row, "start"):
            start = site_of(places, row, "start")
        elif (start := home or yard) is not home:
            self._note(
                f"{row.sheet.source}: truck {name} has no start, so it starts at {start.name}"
            )
        return Truck(start, home, row=row, status=status)

    def on(self, date: datetime.date = NO_DATE, **options: Any) -> list[Truck]:
        """The trucks that work on a day, with times after its midnight. See `listed`."""
        trucks, idle = [], []
        for truck, times, _ in self.listed(date, **options):
            if truck.row is None:
                trucks.append(truck)
            elif truck.status == OUT_OF_SERVICE or (truck.status == OFF_DUTY and not times):
                idle.append(truck.row.text("id"))
            else:
                trucks.append(_timed(truck, self._row_times[truck.row], times))
        if idle and self.table:
            text = f"{self.table.source}: these trucks are out of service, and are left out: {some(idle)}"
            if not trucks:
                raise InputError(f"{text}; add one that works")
            self._note(text)
        return trucks

    def forget_before(self, date: datetime.date, order: str | None) -> None:
        """A `free from` of an earlier date has passed, and does not date the rest of its row."""
        rows = list(self._row_times.values())
        if not rows or len({parsed.row.text("id") for parsed in rows}) < len(rows):
            return  # A roster has a row for each date.
        reading = _nearest_reading(rows, order, date)
        for parsed in rows:
            dated = [name for name, moment in parsed.moments.items() if moment.date]
            if (
                dated == ["free_from"]
                and not parsed.row.has("date")
                and reading[parsed.date] < date
            ):
                others = [name for name in TIMES if name != "free_from"]
                self._row_times[parsed.row] = _row_times(parsed.row, others)

    def listed(
        self,
        date: datetime.date,
        *,
        roster: bool = False,
        order: str | None = None,
        zone: datetime.tzinfo | None = None,
        offset: float | None = None,
    ) -> list[Listed]:
        """Every truck of a day, with times after its midnight that are not yet checked.

        A list that is a `roster`, or that has a truck on several dates, gives only that date's rows.
        """
        if not (rows := list(self._row_times.values())):
            return [Listed(truck, {}, False) for truck in self._trucks]
        reading = _nearest_reading(rows, order, date)
        dates, has_date = [reading.get(parsed.date) for parsed in rows], date != NO_DATE
        if not has_date:
            date = min(filter(None, dates), default=date)
        elif (
            any(dates)
            and date not in dates
            and (roster or min(abs(d - date) for d in dates if d).days > 1)
        ):
            raise rows[0].row.error(
                None, f"the trucks have dates, and none works on {date}; add some"
            )
        roster = roster or len({parsed.row.text("id") for parsed in rows}) < len(dates)
        trucks = []
        for truck, parsed, own in zip(self._trucks, rows, dates, strict=True):
            if not (roster and own and own != date):
                stamps = timestamps_of(parsed, reading, own or date, zone)
                times = {name: stamp.after(date, offset) for name, stamp in stamps.items()}
                trucks.append(Listed(truck, times, has_date and own is not None))
        limits.check_count("trucks", len(trucks), limits.TRUCKS)
        return trucks


def _nearest_reading(
    rows: Sequence[RowTimes], order: str | None, date: datetime.date
) -> dict[str, datetime.date]:
    """The rows' dates, read day or month first, whichever comes nearer to `date`."""
    ways = date_parses(rows, order, None if date == NO_DATE else date.year).values()
    return min(ways, key=lambda way: min((abs(d - date) for d in way.values()), default=0))


def has_place(row: Row, column: str, prefix: str = "") -> bool:
    return any(map(row.has, (column, f"{prefix}lon", *any_position(prefix).split("|"))))


def _is_held(row: Row) -> bool:
    """Whether the list says that nobody knows when it will be free."""
    words = r"tb[acd]|unknown|\?+|late|delayed|held|waiting"
    return bool(re.fullmatch(words, str(row["free_from"]), re.IGNORECASE))


def _status(row: Row, places: Gazetteer, statuses: Statuses) -> str:
    """People also write "out of service" where the place or the time belongs."""
    if row.flag("out_of_service") or (row.has("in_service") and not row.flag("in_service")):
        return OUT_OF_SERVICE
    if _is_held(row):
        return OUT_OF_SERVICE
    for column in filter(row.has, ("free_at", "start", *TIMES)):
        if not re.match(r"[^\W\d]{3}|in |at |no ", str(row[column]), re.IGNORECASE):
            continue  # An address, or a position such as "34 N, 118 W".
        said = statuses.of_truck(row[column])
        if said in (OFF_DUTY, OUT_OF_SERVICE) and not places.known(row[column]):
            return OUT_OF_SERVICE
    return (row.has("status") and row.read("status", statuses.of_truck)) or AVAILABLE


def _disambiguate(table: Sheet, places: Gazetteer) -> None:
    """Tell vague titles by their cells.

    Under "start", 1400 is a time unless it is a site. A truck with no start is at its yard.
    """
    for place, time in ("start", "shift_start"), ("free_at", "free_from"):
        if place in table.positions and time not in table.positions:
            values = table.sample(table.positions[place])
            vague = key(table.title(place)) in (
                "start",
                "startsat",
                "freeat",
                "availableat",
                "from",
            )
            if vague and values and all(is_time(c) and not places.known(c) for c in values):
                table.positions[time] = table.positions.pop(place)
                table.guessed.add(time)
    for flag in table.positions.keys() & {"in_service", "out_of_service"}:
        values = table.sample(table.positions[flag])
        if any(cells.is_number(c) and not cells.parses(cells.flag_of, c) for c in values):
            del table.positions[flag]  # It counts something, such as hours.
    if "yard" in table.positions and "start" not in table.positions:
        table.positions["start"] = table.positions.pop("yard")


def _row_times(row: Row, columns: Sequence[str]) -> RowTimes:
    parsed = RowTimes(row)
    for name in filter(row.has, columns):
        if name != "free_from" or row.text(name).lower() != "now":
            parsed.put(name, row.read(name, moment_of), name)
    if columns and row.has("shift") and not all(name in parsed.moments for name in TIMES[:2]):
        start, end = row.read("shift", window_of)
        parsed.put("shift_start", start, "shift")
        parsed.put("shift_end", None if end is start else end, "shift")
    for name, moment in parsed.moments.items():
        if moment.minutes is None:
            column = parsed.columns[name]
            raise row.error(column, f"'{row[column]}' is not a time, only a date; add the time")
    parsed.add_zones(TIMES, "time_zone")
    for name in "shift_start", "free_from":
        if not parsed.date and (start := parsed.moments.get(name)) and start.date:
            parsed.date, parsed.columns["date"] = start.date, parsed.columns[name]
    if not parsed.date and (parsed.moments or not columns) and is_date(row["date"]):
        parsed.date, parsed.columns["date"] = row.read("date", moment_of).date, "date"
    return parsed


def shift_end(start: float, until: float) -> float:
    """An undated end that is not after the start is the next day's, if that makes a shift."""
    overnight = until + DAY - start <= LONGEST_SHIFT or until % DAY == 0
    return until + DAY if until <= start and overnight else until


def _timed(truck: Truck, parsed: RowTimes, times: dict[str, float]) -> Truck:
    """It is free from the later of its shift's start and its `free from`."""
    start = times.get("shift_start", times.get("free_from", 0.0))
    free, until = times.get("free_from", start), times.get("shift_end", math.inf)
    if "shift_end" in times and not parsed.moments["shift_end"].date:
        until = shift_end(start, until)
    free = max(start, free + DAY * (free < start and free + DAY <= until < math.inf), 0.0)
    if until < free:
        raise parsed.row.error(
            parsed.columns["shift_end"],
            f"the shift of truck {cells.text_of(parsed.row['id'])} ends before it starts; check AM and PM "
            f"or, if it ends the next day, add dates or write {clock(until % DAY + DAY)}",
        )
    return replace(truck, free=free if times.keys() - {"shift_end"} else None, until=until)
