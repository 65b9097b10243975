"""Columns that were not read, but may bear on a status, a truck or a time."""

import re
from collections.abc import Sequence
from typing import Any

from truckload_gym.importing.notes import Note
from truckload_gym.importing.statuses import AVAILABLE, OPEN, USUAL
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.times.moments import is_clock

TRUCK_TITLE = re.compile(
    r"(assigned\W*)?(truck|tractor|(power\W*)?unit|vehicle|rig|driver|lorry|carrier)"
    r"[\W_]*(id|no|num(ber)?|nbr|name|code)?\W*",
    re.IGNORECASE,
)
_STATUS_TITLE = re.compile(r"status|stage|progress|^(sts|stat)$", re.IGNORECASE)
_PLACE_TITLE = re.compile(r"location|position|where|\bgps\b", re.IGNORECASE)


def warn_of_unread(table: Sheet, kind: str, warn: Note, expected: Sequence[str] = ()) -> None:
    """`kind` is `orders`, `trucks` or `plan`. Titles that are `expected` need no warning."""
    columns = list(table.unrecognised())
    if kind == "trucks":  # Such as a `location` that a `start` has outranked.
        unused = table.positions.keys() - table.used
        columns += [
            (table.title(name), table.sample(table.positions[name]))
            for name in unused & {"location"}
        ]
    for title, cells in columns:
        if cells and title and title not in expected and (guess := _guess(kind, title, cells)):
            what, meaning = guess
            cure = f"--column '{title}={meaning}' or " * bool(meaning)
            warn(
                f"{table.source}: '{title}' may hold {what}, and is not read; "
                f"give {cure}--column '{title}=ignore'"
            )


def _guess(kind: str, title: str, cells: Sequence[Any]) -> tuple[str, str] | None:
    """What a column may hold, and the meaning that would have it read."""
    of_cell = USUAL.of_truck if kind == "trucks" else USUAL.of_order
    words = (cell for cell in cells if isinstance(cell, str) and cell.lower() not in ("n", "no"))
    if _STATUS_TITLE.search(title) or any(of_cell(c) not in (None, OPEN, AVAILABLE) for c in words):
        return "a status", "" if kind == "plan" else "status"
    if kind != "trucks" and TRUCK_TITLE.fullmatch(title):
        return "a truck", "truck"
    if kind == "trucks" and _PLACE_TITLE.search(title):
        return "a place", "free at"
    if 2 * sum(map(is_clock, cells[:50])) > len(cells[:50]):
        return "times", "MEANING"
    return None
