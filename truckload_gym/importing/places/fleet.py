"""A list of trucks: where each starts, its shift and its home."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.working_day import Shift
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.places.columns import any_position, is_place, position_columns
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.rows import site_of
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout, Reader
from truckload_gym.importing.tables.sheets import Row, Sheet, refuse_totals, unique_ids
from truckload_gym.importing.tables.titles import Column, joined, key
from truckload_gym.importing.times.moments import (
    DAY,
    is_clock,
    is_date,
    is_time,
    is_window,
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
_ENDS = "shift_start", "shift_end"
_STARTS = "start", "starts at", "start site", "start location", "start yard", "free at", "at"


def _is_span(cell: object) -> bool:
    """A single time under "hours" is more likely how many are left."""
    return is_window(cell) and window_of(cell)[0] is not window_of(cell)[1]


COLUMNS = position_columns("", ("", "start", "current")) | {
    "id": Column(
        ["truck id", "truck", "name"],
        joined(
            ("truck", "tractor", "unit", "vehicle", "power unit", "driver"),
            ("id", "no", "number", "", "name"),
        ),
    ),
    "start": Column(_STARTS, ["from"], is_place, check_cells=True),
    "yard": Column(["site"], ["depot", "terminal", "base"]),
    "home": Column(
        [
            *joined(["home"], ("site", "yard", "base", "terminal", "depot", "zip", "location")),
            "domicile",
            "return to",
        ],
        ["ends at", "end", "end site", "end location", "end yard"],
        lambda cell: not is_window(cell),
    ),
    "home_lat": Column(["home latitude", "end lat"]),
    "home_lon": Column(["home longitude", "home lng", "end lon"]),
    "shift_start": Column(
        [
            *joined(["shift"], ("from", "starts", "start time", "begin")),
            "start time",
            "on duty",
            *joined(("available", "free"), ["from"]),
        ],
        [
            *_STARTS,
            "from",
            "available",
            "available at",
            "free",
            "ready",
            "clock in",
            "earliest",
            "earliest start",
        ],
        is_clock,
        unique=True,
    ),
    "shift_end": Column(
        [
            *joined(["shift"], ("until", "ends", "end time", "to")),
            "end time",
            "off duty",
            "until",
            "available until",
        ],
        [
            "end",
            "ends at",
            "to",
            "finish",
            "back by",
            "home by",
            "return by",
            "clock out",
            "latest",
            "available to",
        ],
        is_window,
        unique=True,
    ),
    "shift": Column(
        ["shift hours", "working hours"], ["hours", "availability"], _is_span, check_cells=True
    ),
    "date": Column(["shift date", "work date"], (), is_date, check_cells=True),
}


@dataclass(frozen=True)
class Truck:
    start: Site
    home: Site | None = None
    free: float | None = None
    until: float = math.inf
    row: Row | None = None


def shifts_of(trucks: Sequence[Truck], index: Mapping[str, int]) -> tuple[Shift, ...]:
    """None at all if no truck has one. `index` numbers the sites."""
    shifts = tuple(
        Shift(t.free or 0.0, t.until, index[t.home.name] if t.home else None) for t in trucks
    )
    return shifts if any(shift != Shift() for shift in shifts) else ()


def truck_ids(trucks: Sequence[Truck]) -> tuple[str, ...]:
    return tuple(unique_ids([truck.row for truck in trucks if truck.row], "id"))


class Fleet:
    """A number of trucks, to be dealt round the yards, or a file of them."""

    def __init__(
        self,
        trucks: int | PathLike,
        yards: Sequence[Site],
        places: Gazetteer,
        reader: Reader,
        extras: Mapping[str, Column] | None = None,
    ) -> None:
        self._row_times: list[RowTimes] = []
        if isinstance(trucks, int):
            limits.check_count("trucks", trucks, limits.TRUCKS)
            self._trucks = [Truck(yards[truck % len(yards)]) for truck in range(trucks)]
            return
        usual = ["start", "yard", "home", *_ENDS, *any_position().split("|")]
        layout = Layout(
            COLUMNS | dict(extras or {}), ["id"], usual, "truck|fleet|driver|vehicle", limits.ORDERS
        )
        table = reader.read(trucks, layout)
        if not table.rows:
            raise InputError(f"{table.source} has no trucks; add at least one")
        refuse_totals(table.rows, "id")
        _disambiguate_start(table, places)
        self._trucks = []
        for number, row in enumerate(table.rows):
            row.text("id")
            home = (
                site_of(places, row, "home", "home_")
                if row.has("home") or row.has("home_lat")
                else None
            )
            placed = any(map(row.has, ("start", "lon", *any_position().split("|"))))
            start = site_of(places, row, "start") if placed else home or yards[number % len(yards)]
            self._trucks.append(Truck(start, home, row=row))
            if not (placed or home):
                reader.note(
                    f"{table.source}: truck {row.text('id')} has no start, so it starts at {start.name}"
                )
        self._row_times = [_row_times(row) for row in table.rows]
        check_digits(self._row_times)
        table.used.update(extras or ())
        table.report(reader.note)

    def on(
        self,
        date: datetime.date = NO_DATE,
        *,
        roster: bool = False,
        order: str | None = None,
        zone: datetime.tzinfo | None = None,
        offset: float | None = None,
    ) -> list[Truck]:
        """The trucks of a day, with times after its midnight.

        A list that is a `roster`, or that has a truck on several dates, gives only that date's rows.
        """
        if not self._row_times:
            return self._trucks
        ways = date_parses(self._row_times, order, None if date == NO_DATE else date.year).values()
        reading = min(ways, key=lambda way: min((abs(d - date) for d in way.values()), default=0))
        dates = [reading.get(parsed.date) for parsed in self._row_times]
        if date == NO_DATE:
            date = min(filter(None, dates), default=date)
        elif (
            any(dates)
            and date not in dates
            and (roster or min(abs(d - date) for d in dates if d).days > 1)
        ):
            raise self._row_times[0].row.error(
                None, f"the trucks have dates, and none works on {date}; add some"
            )
        roster = roster or len({parsed.row.text("id") for parsed in self._row_times}) < len(dates)
        trucks = []
        for truck, parsed, own in zip(self._trucks, self._row_times, dates, strict=True):
            if not (roster and own and own != date):
                stamps = timestamps_of(parsed, reading, own or date, zone)
                trucks.append(
                    _timed(truck, parsed, {n: s.after(date, offset) for n, s in stamps.items()})
                )
        limits.check_count("trucks", len(trucks), limits.TRUCKS)
        return trucks


def _disambiguate_start(table: Sheet, places: Gazetteer) -> None:
    """Under "start", 1400 is a time unless it is a site. A truck with no start is at its yard."""
    if "start" in table.positions and "shift_start" not in table.positions:
        values = table.sample(table.positions["start"])
        vague = key(table.title("start")) in ("start", "startsat", "freeat", "from")
        if vague and values and all(is_time(cell) and not places.known(cell) for cell in values):
            table.positions["shift_start"] = table.positions.pop("start")
            table.guessed.add("shift_start")
    if "yard" in table.positions and "start" not in table.positions:
        table.positions["start"] = table.positions.pop("yard")


def _row_times(row: Row) -> RowTimes:
    parsed = RowTimes(row)
    for name in filter(row.has, _ENDS):
        parsed.put(name, row.read(name, moment_of), name)
    if row.has("shift") and not parsed.moments:
        start, end = row.read("shift", window_of)
        parsed.put(_ENDS[0], start, "shift")
        parsed.put(_ENDS[1], None if end is start else end, "shift")
    for name, moment in parsed.moments.items():
        if moment.minutes is None:
            column = parsed.columns[name]
            raise row.error(column, f"'{row[column]}' is not a time, only a date; add the time")
    if (start := parsed.moments.get(_ENDS[0])) and start.date:
        parsed.date, parsed.columns["date"] = start.date, parsed.columns[_ENDS[0]]
    elif parsed.moments and is_date(row["date"]):
        parsed.date, parsed.columns["date"] = row.read("date", moment_of).date, "date"
    return parsed


def _timed(truck: Truck, parsed: RowTimes, times: dict[str, float]) -> Truck:
    free, until = times.get(_ENDS[0], 0.0), times.get(_ENDS[1], math.inf)
    overnight = until + DAY - free <= LONGEST_SHIFT or until % DAY == 0
    if until <= free and overnight and not parsed.moments[_ENDS[1]].date:
        until += DAY
    if until < max(free, 0):
        raise parsed.row.error(
            parsed.columns[_ENDS[1]],
            f"the shift of truck {cells.text_of(parsed.row['id'])} ends before it starts; check AM and PM "
            f"or, if it ends the next day, add dates or write {clock(until % DAY + DAY)}",
        )
    return replace(truck, free=max(free, 0.0) if _ENDS[0] in times else None, until=until)
