"""Columns that were not read, but may bear on a status, a truck or a time."""

import re
from collections.abc import Container, Sequence
from typing import Any

from truckload_gym.importing.notes import Note
from truckload_gym.importing.statuses import (
    AVAILABLE,
    DONE,
    OFF_DUTY,
    ON_HOLD,
    OPEN,
    OUT_OF_SERVICE,
    UNDER_WAY,
    USUAL,
)
from truckload_gym.importing.tables.cells import flag_of, is_number, parses, text_of
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.times.moments import is_clock

TRUCK_TITLE = re.compile(
    r"(assigned\W*)?(truck|tractor|(power\W*)?unit|vehicle|rig|driver|lorry|carrier)"
    r"[\W_]*(id|no|num(ber)?|nbr|name|code)?\W*",
    re.IGNORECASE,
)
_STATUS_TITLE = re.compile(r"status|stage|progress|^(sts|stat)$", re.IGNORECASE)
_PLACE_TITLE = re.compile(r"location|position|where|\bgps\b", re.IGNORECASE)
_HOURS_TITLE = re.compile(r"\bhos\b|(hours|hrs|time).*(left|remain|avail)", re.IGNORECASE)
_ORDER_REMARK = re.compile(r"\b(already|delivered|picked up|on hold|postponed)\b", re.IGNORECASE)
_TRUCK_REMARK = re.compile(
    r"\b(shop|broke|broken|breakdown|repairs?|flat tire|sick|out of service|off today|late|held)\b",
    re.IGNORECASE,
)
# For a column whose title is itself a status, the meaning that reads it as yes or no.
_MARKS: dict[str, dict[str, str]] = {
    "orders": {DONE: "delivered", UNDER_WAY: "picked up", ON_HOLD: "on hold"},
    "trucks": {OUT_OF_SERVICE: "out of service", OFF_DUTY: "out of service"},
    "plan": {},
}


def warn_of_unread(
    table: Sheet, kind: str, warn: Note, expected: Sequence[str] = (), trucks: Container[str] = ()
) -> None:
    """`kind` is `orders`, `trucks` or `plan`. Titles that are `expected` need no warning.

    A column that holds only the ids of `trucks` is named, whatever its title.
    """
    columns = list(table.unrecognised())
    if kind == "trucks":  # Such as a `location` that a `start` has outranked.
        unused = table.positions.keys() - table.used
        columns += [
            (table.title(name), table.sample(table.positions[name]))
            for name in unused & {"location"}
        ]
    known = {title.casefold() for title in expected}
    for title, cells in columns:
        if (
            cells
            and title.casefold() not in known
            and (guess := _guess(kind, title, cells, trucks))
        ):
            what, meaning = guess
            if not title:
                warn(f"{table.source}: a column with no title may hold {what}; give it one")
                continue
            cure = "give " + f"--column '{title}={meaning}' or " * bool(meaning)
            if meaning == "status" and kind == "plan":
                cure = "put that in the list of orders, or give "
            elif meaning == "status" and meaning in table.positions:
                cure = f"put that under '{table.title(meaning)}', or give "
            warn(
                f"{table.source}: '{title}' may hold {what}, and is not read; "
                f"{cure}--column '{title}=ignore'"
            )


def _guess(
    kind: str, title: str, cells: Sequence[Any], trucks: Container[str]
) -> tuple[str, str] | None:
    """What a column may hold, and the meaning that would have it read."""
    of_cell = USUAL.of_truck if kind == "trucks" else USUAL.of_order
    words = [cell for cell in cells if isinstance(cell, str) and cell.lower() not in ("n", "no")]
    remark = _TRUCK_REMARK if kind == "trucks" else _ORDER_REMARK
    for cell in words:
        if of_cell(cell) not in (None, OPEN, AVAILABLE) or remark.search(cell):
            return f"a status, such as '{cell[:40]}'", "status"
    if _STATUS_TITLE.search(title):
        return "a status", "status"
    if not all(map(is_number, cells)) or all(parses(flag_of, cell) for cell in cells):
        if meaning := _MARKS[kind].get(of_cell(title) or ""):
            return "a status", meaning
        if of_cell(title) not in (None, OPEN, AVAILABLE):
            return "a status", ""
    has_ids = all(text_of(cell) in trucks for cell in cells) and not all(map(_is_count, cells))
    if kind != "trucks" and (TRUCK_TITLE.fullmatch(title) or has_ids):
        return "a truck", "truck"
    if kind == "trucks" and _PLACE_TITLE.search(title):
        return "a place", "free at"
    if kind == "trucks" and _HOURS_TITLE.search(title):
        return "hours that belong in 'shift end'", ""
    if 2 * sum(map(is_clock, cells[:50])) > len(cells[:50]):
        return "times", "MEANING"
    return None


def _is_count(cell: Any) -> bool:
    """Such as of pallets, which may happen to be the number of a truck."""
    return text_of(cell).isdecimal() and len(text_of(cell)) < 3
