"""Which orders are open, and which are under way, done, on hold or cancelled."""

from collections.abc import Sequence
from typing import Any

from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.statuses import CANCELLED, DONE, ON_HOLD, OPEN, UNDER_WAY
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.times.moments import is_date, is_time

_WHEN = "", "time", "date", "date time"


def _is_mark(cell: Any) -> bool:
    return is_time(cell) or is_date(cell) or cells.parses(cells.flag_of, cell)


def _is_no_amount(cell: Any) -> bool:
    """Under "billed", 1400 is money."""
    return cells.parses(cells.flag_of, cell) or (_is_mark(cell) and not cells.is_number(cell))


def _marks(*titles: str) -> Column:
    return Column(titles, (), _is_mark, check_cells=True)


# Each holds yes or no, or the time when it happened.
COLUMNS = {
    "delivered": _marks(
        *joined(["delivered"], ("at", "on", *_WHEN)),
        *joined(["actual"], ("delivery", "del", "dropoff"), _WHEN),
        *("delivery actual", "is delivered", "done", "complete", "completed", "completed at"),
        "dlvd",
    ),
    "invoiced": Column(
        joined(("invoiced", "billed"), ("at", "on", *_WHEN)), (), _is_no_amount, check_cells=True
    ),
    "pod_received": _marks("pod rcvd", "pod signed", "pod in"),
    "picked_up": _marks(
        *joined(["picked up"], ("at", "on", *_WHEN)),
        *joined(["actual"], ("pickup", "pu"), _WHEN),
        *("pickup actual", "loaded at"),
    ),
    "on_hold": _marks("hold"),
}
_STATUSES = dict.fromkeys(("delivered", "invoiced", "pod_received"), DONE) | {
    "picked_up": UNDER_WAY,
    "on_hold": ON_HOLD,
}


def by_status(sheet: OrderSheet, warn: Note) -> dict[str, list[Row]]:
    """The rows under each status. One of unknown meaning is open, with a warning."""
    rows: dict[str, list[Row]] = {s: [] for s in (OPEN, UNDER_WAY, DONE, ON_HOLD, CANCELLED)}
    unknown: dict[str, list[str]] = {}
    for row in sheet.table.rows:
        if (status := _status(sheet, row, warn)) is None:
            unknown.setdefault(row.text("status"), []).append(order_name(row))
        rows[status or OPEN].append(row)
    for word, orders in unknown.items():
        warn(
            f"the status '{word}' of {some(orders, 3)} is not known, and is taken as open; give "
            f"--status '{word}=open', or under way, done, on hold or cancelled"
        )
    return rows


def warn_of_repeats(open_rows: Sequence[Row], rows: dict[str, list[Row]], warn: Note) -> None:
    """Some exports add a row at each change of status."""
    names = list(map(order_name, open_rows))
    for status in UNDER_WAY, DONE, CANCELLED:
        closed = set(map(order_name, rows[status]))
        if twice := [name for name in names if name in closed]:
            warn(
                f"these orders are planned, though another row has each as {status}; "
                f"delete the open row if it is out of date: {some(twice)}"
            )


def _status(sheet: OrderSheet, row: Row, warn: Note) -> str | None:
    said = row.read("status", sheet.statuses.of_order) if row.has("status") else OPEN
    if said == DONE:
        return DONE
    if sheet.is_cancelled(row):
        return CANCELLED
    for column, status in _STATUSES.items():
        if not row.has(column) or (said == UNDER_WAY and status != DONE):
            continue
        if not row.read(column, _is_no_amount if column == "invoiced" else _is_mark):
            cell = f"'{row[column]}' under '{sheet.table.title(column)}' of {order_name(row)}"
            warn(f"{cell} is not read; write yes, no or a time")
        elif is_time(row[column]) or is_date(row[column]) or row.flag(column):
            return status
    return said
