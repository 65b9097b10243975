"""Putting the times of an order list, with or without dates, on one clock."""

import datetime
from collections.abc import Sequence

from dateutil import parser

from truckload_gym.importing.cells import Moment, moment_of
from truckload_gym.importing.sheets import Row

MINUTES_A_DAY = 1440
Cell = tuple[Row, str, Moment]


def read_times(rows: Sequence[Row], columns: Sequence[str]) -> dict[tuple[int, str], float]:
    """Minutes from the first pickup's midnight, by row number and column, for each filled cell.

    Whether the day or the month comes first is settled by the pickups being a day apart at most.
    """
    cells = [
        (row, name, row.read(name, moment_of)) for row in rows for name in columns if row.has(name)
    ]
    dated = [cell for cell in cells if cell[2].date]
    for row, name, moment in dated:
        if moment.zone != dated[0][2].zone:
            raise row.error(
                name,
                f"its time zone is not that of row {dated[0][0].number}; use local time throughout",
            )
    days = _day_numbers(dated) if len({moment.date for *_, moment in dated}) > 1 else {}
    if any(days[moment.date] for _, name, moment in dated if days and name != "release"):
        for row, name, moment in cells:
            if not moment.date:
                raise row.error(name, "it has no date, and the orders span two; add the date")
    return {
        (row.number, name): moment.minutes + MINUTES_A_DAY * days.get(moment.date, 0)
        for row, name, moment in cells
    }


def _day_numbers(dated: list[Cell]) -> dict[str, int]:
    """Days after the first pickup's, for each date as written."""
    firsts = {moment.date: (row, name) for row, name, moment in reversed(dated)}
    pickups = {moment.date for _, name, moment in dated if name == "earliest"} or set(firsts)
    readings = []
    for day_first in False, True:
        days = {text: _parse(text, day_first, *cell) for text, cell in firsts.items()}
        start = min(days[text] for text in pickups)
        readings.append({text: (day - start).days for text, day in days.items()})
    days_after = min(readings, key=lambda reading: sum(map(abs, reading.values())))
    for row, name, moment in dated:
        if days_after[moment.date] > (1 if name == "earliest" else 7):
            raise row.error(
                name,
                f"{moment.date} is days after the first pickup; import one day's orders at a time",
            )
    return days_after


def _parse(text: str, day_first: bool, row: Row, column: str) -> datetime.date:
    try:
        year_first = text[:4].isdigit()
        return parser.parse(
            text, default=datetime.datetime(2000, 1, 1), dayfirst=day_first and not year_first
        ).date()
    except (ValueError, OverflowError):
        raise row.error(column, f"'{text}' is not a date; write it like 2026-03-02") from None
