"""Which cells of an order give its times."""

from collections.abc import Sequence

from truckload_gym.errors import InputError
from truckload_gym.importing.notes import RowNotes
from truckload_gym.importing.tables.sheets import Row, read_each
from truckload_gym.importing.times.moments import (
    DAY,
    Moment,
    is_date,
    is_time,
    moment_of,
    window_of,
)
from truckload_gym.importing.times.timestamps import RowTimes, check_digits

PICKUP = "earliest", "latest"
DELIVERY = "delivery_earliest", "delivery_latest"


def read_row_times(rows: Sequence[Row], dates_alone: bool, row_notes: RowNotes) -> list[RowTimes]:
    """With `dates_alone`, a date with no time may stand where a pickup time belongs."""
    orders = read_each(rows, lambda row: _of_row(row, dates_alone, row_notes))
    check_digits(orders)
    pickups = [(w, name) for w in orders for name in PICKUP if name in w.moments]
    if pickups and all(w.moments[n].date and w.moments[n].minutes == 0 for w, n in pickups):
        if not dates_alone:
            raise _no_time(pickups[0][0].row, pickups[0][0].columns[pickups[0][1]])
        for parsed, name in pickups:
            del parsed.moments[name]
    return orders


def _no_time(row: Row, column: str) -> InputError:
    return row.error(
        column,
        f"'{row[column]}' is not a time, only a date; write it like 2026-03-02 07:30, "
        "or give such orders a --window",
    )


def _of_row(row: Row, dates_alone: bool, row_notes: RowNotes) -> RowTimes:
    parsed = RowTimes(row)
    _read_window(parsed, PICKUP, ("appointment", "window"))
    for name in PICKUP:
        if (moment := parsed.moments.get(name)) is None:
            continue
        if moment.date and not parsed.date:
            parsed.date, parsed.columns["date"] = moment.date, parsed.columns[name]
        if moment.minutes is None:
            if not dates_alone and parsed.columns[name] in PICKUP:
                raise _no_time(row, name)
            del parsed.moments[name]
    if is_time(row["latest_date"]) and _dated(row, "latest_date").minutes:
        parsed.put("latest", _dated(row, "latest_date"), "latest_date")
    if not parsed.date and row.has("date"):
        moment = _dated(row, "date")
        parsed.date, parsed.columns["date"] = moment.date, "date"
        for name in PICKUP if moment.minutes else ():
            parsed.put(name, moment, "date")
    _add_date(parsed, "latest", "latest_date")

    _read_window(parsed, DELIVERY, ("delivery_window", "delivery_appointment"))
    if is_time(row["delivery_date"]) and _dated(row, "delivery_date").minutes:
        parsed.put("delivery_latest", _dated(row, "delivery_date"), "delivery_date")
    if parsed.moments.get(DELIVERY[0], 0) is parsed.moments.get(DELIVERY[1]):
        del parsed.moments[DELIVERY[0]]
        row_notes.add("a delivery appointment is read as the latest time to deliver", row.number)
    _add_date(parsed, DELIVERY[DELIVERY[0] not in parsed.moments], "delivery_date")
    if row.has("release"):
        parsed.put("release", row.read("release", moment_of), "release")
        _add_date(parsed, "release", "release_date")
    parsed.add_zones(PICKUP, "time_zone")
    parsed.add_zones(["release"], "time_zone")
    parsed.add_zones(
        DELIVERY, "delivery_time_zone" if row.has("delivery_time_zone") else "time_zone"
    )
    for name, moment in parsed.moments.items():
        if moment.minutes is None:
            end = name == "delivery_latest"
            parsed.moments[name] = moment._replace(minutes=DAY * end)
            remark = f"a date with no time means the {'end' if end else 'start'} of that day"
            row_notes.add(f"in '{row.sheet.title(parsed.columns[name])}', {remark}", row.number)
    return parsed


def _read_window(parsed: RowTimes, ends: tuple[str, str], whole: tuple[str, str]) -> None:
    """Each end from its own column, or else from one that holds a window or an appointment."""
    row = parsed.row
    filled = [name for name in ends if row.has(name)]
    for name in filled:
        if len(filled) == 2 and is_time(row[name]):
            parsed.put(name, row.read(name, moment_of), name)
            continue
        start, end = row.read(name, window_of)
        if start is not end and len(filled) == 2:
            row.read(name, moment_of)  # Refuses a window in half of one.
        for side, moment in zip(ends, (start, end), strict=True):
            if start is not end or side == name:
                parsed.put(side, moment, name)
    for column in whole:
        if row.has(column) and not all(name in parsed.moments for name in ends):
            for name, moment in zip(ends, row.read(column, window_of), strict=True):
                parsed.put(name, moment, column)


def _dated(row: Row, column: str) -> Moment:
    if not is_date(row[column]):
        raise row.error(column, f"'{row[column]}' is not a date; write it like 2026-03-02")
    return row.read(column, moment_of)


def _add_date(parsed: RowTimes, name: str, column: str) -> None:
    moment = parsed.moments.get(name)
    if moment and not moment.date and parsed.row.has(column):
        parsed.moments[name] = moment._replace(date=_dated(parsed.row, column).date)
