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
