"""Ids, numbers and coordinates as people type them. Each raises `ValueError` with the cure."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from truckload_gym.importing.units import MILES_PER, unit_in

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_DURATION = re.compile(
    r"(?=.*[hm])(?:([\d.,]+) ?h(?:(?:ou)?rs?)?\.? ?)?(?:(-?[\d.,]+) ?(?:m|min(?:ute)?s?)?\.?)?",
    re.IGNORECASE,
)
MINUTES_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
}
_YES = ("yes", "y", "true", "t", "1", "x", "✓", "✔")
_NO = ("no", "n", "false", "f", "0")
_NOTHING = frozenset(("", "-", "--", "–", "—", "n/a", "null", "(null)", "(blank)", "\\n"))


class FormattedInt(int):
    """A whole number that a workbook shows as other text, such as 7 as 00007."""

    text: str

    def __str__(self) -> str:
        return self.text


class Quantity(float):
    """A number that a workbook shows with a `unit` after it, such as 1.5 as "1.5 h"."""

    unit: str


@dataclass(frozen=True)
class UncachedFormula:
    """A workbook's formula whose result was not saved with it."""

    def __str__(self) -> str:
        return "a formula"


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or holds what exports write for that."""
    return isinstance(cell, str) and len(cell) < 8 and cell.lower() in _NOTHING


def parses(parse: Callable[..., Any], cell: Any, *arguments: Any) -> bool:
    try:
        parse(cell, *arguments)
    except (ValueError, OverflowError):
        return False
    return True


def is_number(cell: Any) -> bool:
    return parses(number_of, cell, ".")


def flag_of(cell: Any) -> bool:
    if (word := text_of(cell).lower()) not in _YES + _NO:
        raise ValueError("must be yes or no")
    return word in _YES


def text_of(cell: Any) -> str:
    """An id. A spreadsheet holds the id 17 as the number 17.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def node_of(cell: Any) -> str:
    """A node's id. A data frame writes 17 as 17.0 in a column that has a blank."""
    return re.sub(r"^(\d+)\.0$", r"\1", text_of(cell))


def _bare(text: str) -> str:
    return re.sub(r"(?<=\d)[ '\u2019\u2009](?=\d{3}\b)", "", text).replace("−", "-").lstrip("'")


def decimal_mark(cell: Any) -> str | None:
    """The decimal mark that this cell proves, if it does."""
    match = (
        re.fullmatch(r"[+-]?[\d.,]*?\d([.,])\d+", _bare(cell)) if isinstance(cell, str) else None
    )
    return match[1] if match and not _GROUPED[match[1]].fullmatch(match[0]) else None


def proven_mark(cells: Iterable[Any], otherwise: str | None) -> str | None:
    """The decimal mark that these cells prove; None if they disagree."""
    proofs = set(map(decimal_mark, cells)) - {None}
    return otherwise if not proofs else proofs.pop() if len(proofs) == 1 else None


def number_of(cell: Any, decimal: str | None) -> float:
    """`decimal` is the file's decimal mark, where known. It decides what 1,234 means."""
    if type(cell) in (int, float, FormattedInt, Quantity) and math.isfinite(cell):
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


def minutes_of(cell: Any, decimal: str | None, unit_minutes: float = 1) -> float:
    """A duration: "40 min", "0:40", "1.5 h", "1h 30m", or a number of `unit_minutes`."""
    if isinstance(cell, Quantity):
        if cell.unit not in MINUTES_PER:
            raise ValueError(f"is shown in {cell.unit}, which is no unit of time")
        return cell * MINUTES_PER[cell.unit]
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, str):
        if match := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", cell):
            return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
        if match := _DURATION.fullmatch(cell):
            hours, minutes = (number_of(part or 0, decimal) for part in match.groups())
            return 60 * hours + minutes
    return number_of(cell, decimal) * unit_minutes


def miles_of(cell: Any, decimal: str | None) -> float:
    """A number of miles, unless a workbook shows it in another unit of length."""
    if not isinstance(cell, Quantity):
        return number_of(cell, decimal)
    if (unit := unit_in(cell.unit)) is None:
        raise ValueError(f"is shown in {cell.unit}, which is no unit of length")
    return cell * MILES_PER[unit]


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
