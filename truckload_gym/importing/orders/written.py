"""Which cells of an order give its times."""

from collections.abc import Sequence

from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Tally
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.times.moments import (
    DAY,
    Moment,
    is_date,
    is_time,
    moment_of,
    window_of,
)
from truckload_gym.importing.times.stamps import Written, check_digits

PICKUP = "earliest", "latest"
DELIVERY = "delivery_earliest", "delivery_latest"


def read_written(rows: Sequence[Row], dates_alone: bool, tally: Tally) -> list[Written]:
    """With `dates_alone`, a date with no time may stand where a pickup time belongs."""
    orders = [_of_row(row, dates_alone, tally) for row in rows]
    check_digits(orders)
    pickups = [(w, name) for w in orders for name in PICKUP if name in w.moments]
    if pickups and all(w.moments[n].date and w.moments[n].minutes == 0 for w, n in pickups):
        if not dates_alone:
            raise _no_time(pickups[0][0].row, pickups[0][0].columns[pickups[0][1]])
        for written, name in pickups:
            del written.moments[name]
    return orders


def _no_time(row: Row, column: str) -> InputError:
    return row.error(
        column,
        f"'{row[column]}' is not a time, only a date; write it like 2026-03-02 07:30, "
        "or give such orders a --window",
    )


def _of_row(row: Row, dates_alone: bool, tally: Tally) -> Written:
    written = Written(row)
    _read_window(written, PICKUP, ("appointment", "window"))
    for name in PICKUP:
        if (moment := written.moments.get(name)) is None:
            continue
        if moment.date and not written.date:
            written.date, written.columns["date"] = moment.date, written.columns[name]
        if moment.minutes is None:
            if not dates_alone and written.columns[name] in PICKUP:
                raise _no_time(row, name)
            del written.moments[name]
    if is_time(row["latest_date"]) and _dated(row, "latest_date").minutes:
        written.put("latest", _dated(row, "latest_date"), "latest_date")
    if not written.date and row.has("date"):
        moment = _dated(row, "date")
        written.date, written.columns["date"] = moment.date, "date"
        for name in PICKUP if moment.minutes else ():
            written.put(name, moment, "date")
    _add_date(written, "latest", "latest_date")

    _read_window(written, DELIVERY, ("delivery_window", "delivery_appointment"))
    if is_time(row["delivery_date"]) and _dated(row, "delivery_date").minutes:
        written.put("delivery_latest", _dated(row, "delivery_date"), "delivery_date")
    if written.moments.get(DELIVERY[0], 0) is written.moments.get(DELIVERY[1]):
        del written.moments[DELIVERY[0]]
        tally.add("a delivery appointment is read as the latest time to deliver", row.number)
    _add_date(written, DELIVERY[DELIVERY[0] not in written.moments], "delivery_date")
    if row.has("release"):
        written.put("release", row.read("release", moment_of), "release")
        _add_date(written, "release", "release_date")
    for name, moment in written.moments.items():
        if moment.minutes is None:
            end = name == "delivery_latest"
            written.moments[name] = moment._replace(minutes=DAY * end)
            remark = f"a date with no time means the {'end' if end else 'start'} of that day"
            tally.add(f"in '{row.sheet.title(written.columns[name])}', {remark}", row.number)
    return written


def _read_window(written: Written, ends: tuple[str, str], whole: tuple[str, str]) -> None:
    """Each end from its own column, or else from one that holds a window or an appointment."""
    row = written.row
    filled = [name for name in ends if row.has(name)]
    for name in filled:
        if len(filled) == 2 and is_time(row[name]):
            written.put(name, row.read(name, moment_of), name)
            continue
        start, end = row.read(name, window_of)
        if start is not end and len(filled) == 2:
            row.read(name, moment_of)  # Refuses a window in half of one.
        for side, moment in zip(ends, (start, end), strict=True):
            if start is not end or side == name:
                written.put(side, moment, name)
    for column in whole:
        if row.has(column) and not all(name in written.moments for name in ends):
            for name, moment in zip(ends, row.read(column, window_of), strict=True):
                written.put(name, moment, column)


def _dated(row: Row, column: str) -> Moment:
    if not is_date(row[column]):
        raise row.error(column, f"'{row[column]}' is not a date; write it like 2026-03-02")
    return row.read(column, moment_of)


def _add_date(written: Written, name: str, column: str) -> None:
    moment = written.moments.get(name)
    if moment and not moment.date and written.row.has(column):
        written.moments[name] = moment._replace(date=_dated(written.row, column).date)
