"""The cells of a CSV or XLSX file, before anything is known of their meaning."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from truckload_gym.errors import InputError

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\x1a]")
_FULL_WIDTH_NUMBER = re.compile("[\\d\\s.,:/\uff0c-\uff0f\uff1a-]+")

Rows = Iterator[tuple[int, list[Any]]]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: the sheet `name` of a workbook, or text split at one `separator`.

    `rows()` gives (row number, cells) for each row that is not empty; blank cells are "".
    Columns count from 0. `spans` has the (row, column) of each cell that is merged sideways.
    """

    source: str
    rows: Callable[[], Rows]
    separator: str = ""
    name: str = ""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    spans: set[tuple[int, int]] = field(default_factory=set)

    def top(self, count: int) -> list[tuple[int, list[Any]]]:
        """The first rows, as far as they can be read: the wrong separator upsets the quoting."""
        rows = []
        with suppress(InputError):
            for row in itertools.islice(self.rows(), count):
                rows.append(row)
        return rows


def clean(text: str) -> str:
    """Without padding, invisible marks, or the ="007" by which exports keep leading zeros."""
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text)
        text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
        if _FULL_WIDTH_NUMBER.fullmatch(text):
            text = unicodedata.normalize("NFKC", text)
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def column_letters(index: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
