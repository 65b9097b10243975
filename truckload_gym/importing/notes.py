"""What an import assumed or left out is always said."""

import sys
from collections.abc import Callable, Sequence

from truckload_gym.tables import printable

Note = Callable[[str], None]


def print_note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def some(items: Sequence[object], most: int = 8) -> str:
    """The first few of a list, for a message."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


class RowNotes:
    """What was assumed of many rows of a file, to be said once."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[int, None]] = {}

    def add(self, remark: str, row: int) -> None:
        self._rows.setdefault(remark, {})[row] = None

    def report(self, source: str, note: Note) -> None:
        for remark, rows in self._rows.items():
            note(f"{source}, row{'s' * (len(rows) > 1)} {some(sorted(rows), 5)}: {remark}")
