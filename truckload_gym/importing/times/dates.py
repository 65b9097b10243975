"""Dates as people write them, of which 3/4/2026 is two."""

import datetime
import functools
import re
from typing import Any

from dateutil import parser

from truckload_gym.errors import InputError
from truckload_gym.importing.tables.cells import parses, text_of

ORDERS = {"mdy": "month first", "dmy": "day first"}
EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
NO_YEAR = 1904  # For dates that state none: a leap year, and no real order's.
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?"
_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"


def date_text(cell: Any) -> str:
    """A cell that is only a date, as text that `date_of` reads in one order or both."""
    text = text_of(cell)
    if re.fullmatch(r"[34]\d{4}|5[0-4]\d{3}", text):  # A spreadsheet's count of days.
        text = str((EXCEL_EPOCH + datetime.timedelta(int(text))).date())
    if len(text) > 60 or not any(parses(date_of, text, order) for order in ORDERS):
        raise ValueError("is not a date; write it like 2026-03-02")
    return text


@functools.lru_cache(2**12)
def date_of(text: str, order: str, year: int = NO_YEAR) -> datetime.date:
    """Unlike a lenient parser, this never swaps day and month to make a date fit."""
    text = re.sub(rf"^{_WEEKDAY},? *|,? *\(?\b{_WEEKDAY}\)?$", "", text.lower())
    if match := re.fullmatch(
        r"(\d{4})[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(20\d\d)(\d\d)(\d\d)", text
    ):
        return datetime.date(*(int(part) for part in match.groups() if part))
    match = re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d)?)?", text)
    if match and (match[4] or match[2] == "/" or text.endswith(".")):
        month, day = (match[1], match[3]) if order == "mdy" else (match[3], match[1])
        year = year if not match[4] else int(match[4]) + 2000 * (len(match[4]) == 2)
        return datetime.date(year, int(month), int(day))
    if re.search(_MONTH, text) and not re.search(r":|\d ?(?:[ap]\.?m?|h\w*)\b", text):
        first, second = (parser.parse(text, default=datetime.datetime(year, 1, d)) for d in (1, 2))
        if first == second and first.time() == datetime.time() and 1900 <= first.year < 2100:
            return first.date()
    raise ValueError("is not a date")


def orders_allowed(order: str | None) -> list[str]:
    if order is not None and order not in ORDERS:
        raise InputError(f"unknown order of dates '{order}'; choose from {', '.join(ORDERS)}")
    return [order] if order else list(ORDERS)


def given_date(date: datetime.date | str, order: str | None) -> datetime.date:
    """The date of an option."""
    if isinstance(date, datetime.date):
        return datetime.date(date.year, date.month, date.day)
    text = date.strip()
    readings = {date_of(text, o) for o in orders_allowed(order) if parses(date_of, text, o)}
    if len(readings) > 1:
        raise InputError(
            f"--date {date} could be {min(readings)} or {max(readings)}; give one of those"
        )
    if not readings or min(readings).year == NO_YEAR:
        raise InputError(f"--date {date} is not a whole date; write it like 2026-03-02")
    return readings.pop()
