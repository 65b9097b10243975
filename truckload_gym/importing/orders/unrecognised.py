"""Columns that were not recognised, but look as if they mattered."""

import re
from collections.abc import Sequence
from typing import Any

from truckload_gym.errors import InputError
from truckload_gym.importing.notes import some
from truckload_gym.importing.orders.columns import ORDERS
from truckload_gym.importing.orders.row_times import PICKUP
from truckload_gym.importing.orders.settings import Settings
from truckload_gym.importing.statuses import is_cancelled
from truckload_gym.importing.tables.cells import is_blank, text_of
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.times.moments import is_clock, is_date, is_time, moment_of, window_of
from truckload_gym.importing.times.timestamps import RowTimes

# Times and dates under these titles are not the pickup's.
_NOT_PICKUP_TITLES = re.compile(
    r"creat|updat|modif|enter|order|book|tender|request|receiv|invoic|bill|pa(id|y)|actual|arriv|"
    r"depart|complet|deliver|drop|return|\bet[ad]\b|vessel|discharg|free|lfd|cut|expir|duration|"
    r"transit|driv|travel|wait|dwell|detention|service time|export|print|gate|due date|days|\bpo\b"
)


def check_unrecognised(sheet: Sheet, orders: Sequence[RowTimes], settings: Settings) -> None:
    """Refuse to assume a window, or a single day, beside a column that seems to say otherwise."""
    absent = [name for name in PICKUP if not any(name in parsed.moments for parsed in orders)]
    undated = not any(parsed.date for parsed in orders)
    for title, cells in sheet.unrecognised():
        doubt = meaning = ""
        if absent and not settings.window and _holds_times(sheet, title, cells):
            _refuse_bad_times(sheet, title, orders)
            doubt = f"has no column '{absent[0]}', but '{title}' holds times"
            meaning = absent[0] if len(absent) == 1 else "MEANING"
        elif undated and len(days := _days_named(title, cells)) > 1:
            doubt = f"has no pickup dates, but '{title}' holds several days ({some(days, 4)})"
            meaning = "date"
        cure = f"--column '{title}={meaning}'"
        if doubt and not _NOT_PICKUP_TITLES.search(title.lower().replace("_", " ")):
            raise InputError(f"{sheet.source} {doubt}; give {cure}, or --column '{title}=ignore'")
        if doubt:
            settings.note(f"{sheet.source} {doubt}; if they are the pickups', give {cure}")
        elif any(is_cancelled(cell) and len(cell) < 12 for cell in cells):
            settings.note(
                f"{sheet.source}: '{title}' says that some orders are cancelled; "
                f"--column '{title}=status' leaves them out"
            )
        elif re.search("price|outsourc", title.lower()):
            settings.note(
                f"{sheet.source}: a price is in miles; if '{title}' is, give "
                f"--column '{title}=outsource miles'"
            )
    if undated and not settings.date and "delivery_date" in sheet.positions:
        title = sheet.title("delivery_date")
        if len(days := _days_named(title, [parsed.row["delivery_date"] for parsed in orders])) > 1:
            raise InputError(
                f"{sheet.source}: the pickups have no dates, and '{title}' holds several ({some(days, 4)}). "
                f"If each is its pickup's too, give --column '{title}=date'; if all are picked up "
                "on one day, give that --date"
            )


def _refuse_bad_times(sheet: Sheet, title: str, orders: Sequence[RowTimes]) -> None:
    """Under a title such as "window", the fault is in the cells."""
    if not sheet.matcher.meanings([title]).intersection(ORDERS.usual):
        return
    index = list(map(str, sheet.titles)).index(title)
    for row in (order.row for order in orders if index < len(order.row.values)):
        try:
            if not is_blank(cell := row.values[index]):
                window_of(cell)
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{sheet.source}, row {row.number}, column '{title}': '{cell}' {error}, "
                f"or give --column '{title}=ignore'"
            ) from None


def _holds_times(sheet: Sheet, title: str, cells: Sequence[Any]) -> bool:
    """Under a title such as "window", even "7-9" and "7.30" are meant as times."""
    if sheet.matcher.meanings([title]).intersection(ORDERS.usual):
        return any(re.search(r"\d", text_of(cell)) for cell in cells)
    timed = [is_clock(cell) or (is_time(cell) and text_of(cell)[0] == "0") for cell in cells[:50]]
    return 2 * sum(timed) > len(timed)


def _days_named(title: str, cells: Sequence[Any]) -> list[str]:
    if title.lower() in ("date", "day", "weekday", "day of week", "dow"):
        return list(dict.fromkeys(map(text_of, cells)))
    dated = (
        cell
        for cell in cells
        if not text_of(cell).replace(".", "", 1).isdecimal() and is_date(cell)
    )
    dates = dict.fromkeys(moment_of(cell).date for cell in dated)
    # Sizes and shares, such as 1/2 and 3/4, would pass for dates with no year.
    return [date for date in dates if not re.fullmatch(r"\d+/\d+", date)]
