"""Tables of text, for a terminal, Markdown or CSV. Whatever a cell holds stays text."""

import csv
import io
import re
import shutil
import sys
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class TextTable:
    """The first `names` columns are aligned left, and the others right."""

    header: list[str]
    rows: list[list[str]]
    names: int = 1

    def markdown(self) -> str:
        rule = ["---" if column < self.names else "---:" for column in range(len(self.header))]
        lines = [
            list(map(markdown_text, self.header)),
            rule,
            *([markdown_text(cell) for cell in row] for row in self.rows),
        ]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def csv(self) -> str:
        return csv_text([self.header, *self.rows])

    def show(self) -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for column, title in enumerate(self.header):
            table.add_column(
                title, justify="left" if column < self.names else "right", overflow="fold"
            )
        for row in self.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        Console(width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 500).print(
            table
        )


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def markdown_text(cell: str) -> str:
    return re.sub(r"([\\`*_<>\[\]|&~$@#!]|:(?=/))", r"\\\1", printable(cell))


def csv_text(rows: list[list[Any]]) -> str:
    """A spreadsheet would run text that starts like a formula, so it gets a leading quote."""

    def guarded(cell: Any) -> Any:
        risky = isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell)
        return f"'{cell}" if risky else cell

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([map(guarded, row) for row in rows])
    return stream.getvalue()


def mile_digits(miles: float) -> int:
    """Decimals for costs of this size: in a small town, whole miles would hide every difference."""
    return 2 if miles < 100 else 0


def percent(share: float | None, digits: int = 1) -> str:
    return "–" if share is None else f"{round(100 * share, digits) + 0.0:.{digits}f}%"
