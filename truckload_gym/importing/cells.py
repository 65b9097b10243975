"""Numbers, coordinates and times as people type them. Each raises `ValueError` with the cure."""

import datetime
import math
import re
from typing import Any, NamedTuple

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>.*?\d.*?)(?:,?\s+|T))??"
    r"(?P<hour>\d{1,2})(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?P<half>[ap])?(?(half)\.?\s?m\.?)\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)


def text_of(cell: Any) -> str:
    """An id. A spreadsheet holds the id 17 as the number 17.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _bare(text: str) -> str:
    return re.sub(r"(?<=\d)[ '\u2019\u2009](?=\d{3}\b)", "", text).replace("−", "-").lstrip("'")


def decimal_mark(cell: Any) -> str | None:
    """The decimal mark that this cell proves, if it does."""
    match = (
        re.fullmatch(r"[+-]?[\d.,]*?\d([.,])\d+", _bare(cell)) if isinstance(cell, str) else None
    )
    return match[1] if match and not _GROUPED[match[1]].fullmatch(match[0]) else None


def number_of(cell: Any, decimal: str | None) -> float:
    """`decimal` is the file's decimal mark, where known. It decides what 1,234 means."""
    if type(cell) in (int, float) and math.isfinite(cell):
        return float(cell)
    text = _bare(str(cell))
    mark = decimal_mark(text) or decimal
    for grouping, pattern in _GROUPED.items():
        if pattern.fullmatch(text) and text.count(grouping) > 1:
            return float(text.replace(grouping, ""))
        if pattern.fullmatch(text) and mark is None:
            raise ValueError(
                f"could be thousands or a decimal; write {text.replace(grouping, '')} or {text}0"
            )
    if mark:
        whole, _, fraction = text.partition(mark)
        grouping = "," if mark == "." else "."
        whole = whole.replace(grouping, "") if _GROUPED[grouping].fullmatch(whole) else whole
        text = f"{whole}.{fraction}" if mark in text else whole
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("is not a number")
    return float(text)


def minutes_of(cell: Any, decimal: str | None) -> float:
    """A duration: 40, "40 min" or "0:40"."""
    if isinstance(cell, datetime.timedelta | datetime.time):
        return moment_of(cell).minutes
    if isinstance(cell, str):
        if match := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::00)?", cell):
            return 60 * int(match[1]) + int(match[2])
        cell = re.sub(r"\s*min(ute)?s?\.?$", "", cell, flags=re.IGNORECASE)
    return number_of(cell, decimal)


def degrees_of(cell: Any, most: float) -> float:
    """A latitude (`most` 90) or a longitude (180), which may end in N, S, E or W."""
    sign = 1
    if isinstance(cell, str):
        sides = "NS" if most == 90 else "EW"
        if match := re.fullmatch(rf"([\d.,]+)\s*°?\s*([{sides}])", cell, re.IGNORECASE):
            cell, sign = match[1], 1 if match[2].upper() == sides[0] else -1
        cell = cell.rstrip("° ").replace(",", ".")
    degrees = sign * number_of(cell, ".")
    if abs(degrees) > most:
        raise ValueError(f"is not within ±{most} degrees; are latitude and longitude swapped?")
    return degrees


def point_of(cell: Any) -> tuple[float, float] | None:
    """Latitude and longitude from "37.82, -122.23" and the like; None if the cell is no such pair."""
    part = r"[+\-−]?\d{1,3}[.,]\d+\s*°?\s*[NSEW]?"
    match = re.fullmatch(
        rf"[(\[]?\s*({part})\s*[,;/ ]\s*({part})\s*[)\]]?", str(cell), re.IGNORECASE
    )
    return (degrees_of(match[1].strip(), 90), degrees_of(match[2].strip(), 180)) if match else None


class Moment(NamedTuple):
    """Minutes after the midnight of `date`, which is as written, or "" if there is none."""

    minutes: float
    date: str = ""
    zone: str = ""


def moment_of(cell: Any) -> Moment:
    if isinstance(cell, str) and re.fullmatch(r"(0|[34]\d{4})[.,]\d{3,}", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, float) and (0 < cell < 1 or (30_000 < cell < 80_000 and cell % 1)):
        cell = datetime.timedelta(cell) if cell < 1 else _EXCEL_EPOCH + datetime.timedelta(cell)
    if isinstance(cell, datetime.timedelta):
        return Moment(round(cell.total_seconds()) / 60)
    if isinstance(cell, datetime.datetime | datetime.time):
        seconds = round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
        return Moment(
            seconds / 60, cell.date().isoformat() if isinstance(cell, datetime.datetime) else ""
        )

    text = re.sub(r"^(0\d)([0-5]\d)$", r"\1:\2", str(cell))
    match = _CLOCK.fullmatch(text) if len(text) < 80 else None
    if not match or not (match["minute"] or match["half"]):
        raise ValueError("is not a time; write it like 07:30, 7:30 AM or 2026-03-02 07:30")
    hour = int(match["hour"])
    if hour > (12 if match["half"] else 47):
        raise ValueError("has no such hour")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = round(float((match["second"] or "0").replace(",", ".")))
    minutes = (3600 * hour + 60 * int(match["minute"] or 0) + seconds) / 60
    return Moment(minutes, match["date"] or "", (match["zone"] or "").upper())
