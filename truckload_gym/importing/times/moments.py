"""Times and windows as people type them. Each raises `ValueError` with the cure."""

import datetime
import functools
import re
from typing import Any, NamedTuple

from truckload_gym.importing.tables.cells import parses, text_of
from truckload_gym.importing.times import zones
from truckload_gym.importing.times.dates import EXCEL_EPOCH, date_text

DAY = 1440
_TIME = (
    r"(?:(?P<hour>\d{1,2})(?:(?P<mark>[:h.])(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"|(?P<digits>\d{1,2}[0-5]\d))"
    r" ?(?:(?P<half>[ap])(?:\.? ?m)?\.?|(?P<hours>h|hrs?\.?|hours|uhr))?(?!(?<=[a-z])[a-z])"
    rf"(?: ?[(\[]?(?P<zone>{zones.PATTERN})[)\]]?)?"
)
_FORMS = (
    re.compile(rf"(?:(?P<date>.*?\d.*?)(?:,? (?:at |@ ?|- )?|T|@))??{_TIME}", re.IGNORECASE),
    re.compile(rf"{_TIME},? (?:on )?(?P<date>.*\d.*)", re.IGNORECASE),
)
_UNTIL = re.compile(r" ?(?:[-–—~/]|\.\.|\b(?:to|until|till|thru|through|and)\b) ?", re.IGNORECASE)
# After a date, 07:00-09:00 is also a time with an offset; but those have a T, or seconds.
_MINUS_AS_UNTIL = re.compile(r"(?:^| )\d\d?:?\d\d-\d\d:?\d\d$")
_ONE_SIDED = re.compile(
    r"(?:(?P<by>by|before|until|nlt|<=?)|after|from|>=?) ?(?P<time>.+)", re.IGNORECASE
)
_ANY_TIME = re.compile(
    r"any( ?time)?|all day|open|flex(ible)?|fcfs|asap|tb[ad]|none|na|24/7", re.IGNORECASE
)


class Moment(NamedTuple):
    """Minutes after the midnight of `date`, which is as written, or "" if there is none.

    `minutes` is None for a date alone. `digits` is a time that was written like 1400 or 730.
    """

    minutes: float | None
    date: str = ""
    zone: datetime.tzinfo | None = None
    digits: str = ""


Window = tuple[Moment | None, Moment | None]


def moment_of(cell: Any) -> Moment:
    """A time, a date, or both."""
    if isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}|[34]\d{4}[.,]\d+", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, float) and (0 < cell < 1 or (30_000 < cell < 80_000 and cell % 1)):
        cell = datetime.timedelta(cell) if cell < 1 else EXCEL_EPOCH + datetime.timedelta(cell)
    if isinstance(cell, datetime.timedelta):
        return Moment(round(cell.total_seconds()) / 60)
    if isinstance(cell, datetime.datetime | datetime.time):
        seconds = round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
        return Moment(seconds / 60, str(cell.date()) if isinstance(cell, datetime.datetime) else "")
    return _from_text(" ".join(text_of(cell).lstrip("'").split()))


@functools.lru_cache(2**14)
def _from_text(text: str) -> Moment:
    text = re.sub(r"(?i)\b(12(:00)? ?)?noon\b", "12:00", text)
    text = re.sub(r"(?i)\b(12(:00)? ?)?midnight\b", "00:00", text)
    # Spreadsheets count from the end of 1899, and their exports put that date on a bare time.
    text = re.sub(r"^(1899-12-3[01]|12/3[01]/1899|1/0/1900)[ T]", "", text)
    if parses(date_text, text):
        return Moment(None, date_text(text))
    for form in _FORMS if len(text) < 80 else ():
        match = form.fullmatch(text)
        if match and _is_clock(match) and (not match["date"] or parses(date_text, match["date"])):
            return _from_match(match)
    raise ValueError("is not a time; write it like 07:30, 7:30 AM or 2026-03-02 07:30")


def _is_clock(match: re.Match[str]) -> bool:
    """Neither 7 nor 7.30 is a time without AM or PM."""
    return bool(match["half"] or match["hours"] or match["digits"] or match["mark"] in (*":hH",))


def _from_match(match: re.Match[str]) -> Moment:
    digits, zone = match["digits"] or "", match["zone"] or ""
    hour, minute = (
        divmod(int(digits), 100) if digits else (int(match["hour"]), int(match["minute"] or 0))
    )
    if hour > (12 if match["half"] else 24 if digits else 47):
        raise ValueError("has no such hour")
    if zone.strip().startswith("-") and not (match["date"] or match["second"]):
        raise ValueError("is a window, where one time is wanted")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = round(float((match["second"] or "0").replace(",", ".")))
    return Moment(
        (3600 * hour + 60 * minute + seconds) / 60,
        date_text(match["date"]) if match["date"] else "",
        zones.zone_of(zone) if zone else None,
        "" if match["half"] else digits,
    )


def window_of(cell: Any) -> Window:
    """Both ends of "07:00-09:00" or "7-9 am"; one of "by 10:00"; none of "any time".

    A single time is given as both ends, one and the same object.
    """
    if isinstance(cell, str) and len(cell) < 160 and (window := _window(" ".join(cell.split()))):
        return window
    if isinstance(cell, str) and not parses(moment_of, cell) and _has_several_windows(cell):
        raise ValueError("holds two windows, and an order has one; keep the one to plan for")
    moment = moment_of(cell)
    return moment, moment


def _has_several_windows(text: str) -> bool:
    parts = re.split(r"(?i)[,;&|/\n]|\b(?:and|or)\b", text[:160])
    return len(parts) > 1 and sum(is_clock(part.strip()) for part in parts) > 1


@functools.lru_cache(2**14)
def _window(text: str) -> Window | None:
    if _ANY_TIME.fullmatch(text):
        return None, None
    text = re.sub(r"(?i)^(between|fcfs|appt\.?) | (fcfs|appt\.?)$", "", text)
    if is_time(text) and not _MINUS_AS_UNTIL.search(text):
        return (moment := moment_of(text)), moment
    for until in reversed(list(_UNTIL.finditer(text))):
        if window := _ends(re.sub("(?i)^from ", "", text[: until.start()]), text[until.end() :]):
            return window
    if (match := _ONE_SIDED.fullmatch(text)) and is_time(match["time"]):
        return (None, moment_of(match["time"])) if match["by"] else (moment_of(match["time"]), None)
    return None


def _ends(first: str, second: str) -> Window | None:
    if not is_time(second):
        return None
    end = moment_of(second)
    if re.search(r"(?i)\d ?[ap]\.?m?\b", second) and re.search(
        r"(^| )(0?[1-9]|1[0-2])(:\d\d)?$", first
    ):
        # In "1-3 pm" and "11-1 pm", the start is in the half of the day that is nearest before.
        halves = [moment_of(first + half) for half in ("am", "pm") if is_time(first + half)]
        start = min(
            halves, key=lambda m: ((end.minutes or 0) - (m.minutes or 0)) % DAY, default=None
        )
    else:
        start = moment_of(first) if is_time(first) else None
    if start is None:
        return None
    return start._replace(zone=start.zone or end.zone), end._replace(zone=end.zone or start.zone)


def is_time(cell: Any) -> bool:
    return parses(moment_of, cell) and moment_of(cell).minutes is not None


def is_date(cell: Any) -> bool:
    return parses(moment_of, cell) and bool(moment_of(cell).date)


def is_window(cell: Any) -> bool:
    """Whether the cell has a time or a window."""
    ends = window_of(cell) if parses(window_of, cell) else ()
    return any(end and end.minutes is not None for end in ends)


def is_clock(cell: Any) -> bool:
    """Whether the cell has a time or a window that could not just as well be a number."""
    return is_window(cell) and not re.fullmatch(r"[\d.,]+|\d+ ?[a-z]", text_of(cell), re.IGNORECASE)


def time_of(cell: Any) -> Moment:
    """A time that must stand on its own, as an option's does."""
    moment = moment_of(cell)
    if moment.minutes is None:
        raise ValueError("has no time of day; write it like 07:30")
    if len(moment.digits) == 3:
        raise ValueError(either_digits(moment.digits))
    return moment


def either_digits(digits: str) -> str:
    hours, minutes = divmod(int(digits), 60)
    return (
        f"could be 0{digits[0]}:{digits[1:]}, or minutes from midnight ({hours:02}:{minutes:02}); "
        "write one of those"
    )
