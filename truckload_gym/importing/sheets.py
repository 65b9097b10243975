"""A table with named columns, whose every complaint gives the row and the column."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing import cells
from truckload_gym.importing.grids import Grid, read_grids
from truckload_gym.importing.notes import Note, some

Columns = Mapping[str, Sequence[str]]  # Each column, and its other names.
HEADER_WITHIN = 50


def _key(title: Any) -> str:
    """Letter case, spaces and punctuation do not matter, nor does a usual unit in brackets."""
    title = re.sub(r"[(\[](min\w*|deg\w*|hh:mm)[)\]]", "", str(title).lower())
    return re.sub(r"[\W_]", "", title)


@dataclass(frozen=True)
class Row:
    sheet: "Sheet"
    number: int
    values: list[Any]

    def __getitem__(self, column: str) -> Any:
        """The cell, or "" if it is blank or there is no such column."""
        index = self.sheet.positions.get(column, len(self.values))
        return self.values[index] if index < len(self.values) else ""

    def has(self, column: str) -> bool:
        return self[column] != ""

    def error(self, column: str | None, complaint: str) -> InputError:
        where = f"{self.sheet.source}, row {self.number}"
        if column in self.sheet.positions:
            where += f", column '{self.sheet.titles[self.sheet.positions[column]]}'"
        return InputError(f"{where}: {complaint}")

    @contextmanager
    def blamed(self, column: str | None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(*self.error(column, str(error)).args) from None

    def read(self, column: str, parse: Callable[..., Any], *arguments: Any) -> Any:
        if not self.has(column):
            raise self.error(column, f"'{column}' is blank; fill it in, or delete the row")
        try:
            return parse(self[column], *arguments)
        except (ValueError, OverflowError) as error:
            raise self.error(column, f"'{str(self[column])[:60]}' {error}") from None

    def text(self, column: str) -> str:
        return self.read(column, cells.text_of)

    def amount(self, column: str, parse: Callable[..., float] = cells.number_of) -> float:
        """A number that is 0 or more."""
        if (value := self.read(column, parse, self.sheet.decimal)) < 0:
            raise self.error(column, f"{value:g} is negative; it must be 0 or more")
        return value


class Sheet:
    """The rows under a header. `positions` maps each recognised column to its index."""

    def __init__(
        self, grid: Grid, header_row: int, positions: dict[str, int], titles: list[Any]
    ) -> None:
        self.source, self.positions, self.titles = grid.source, positions, titles
        self._separator = grid.separator
        self.rows = [Row(self, number, row) for number, row in grid.rows() if number > header_row]
        for row in self.rows:
            if len(row.values) > len(titles):
                raise row.error(
                    None,
                    f"there are {len(row.values)} cells under {len(titles)} titles; "
                    "put quotes round any cell that holds the separator, or add a title",
                )

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the cells prove; failing that, a point if commas separate them."""
        proofs = {cells.decimal_mark(cell) for row in self.rows[:1000] for cell in row.values} - {
            None
        }
        if proofs:
            return proofs.pop() if len(proofs) == 1 else None
        return "." if self._separator in ("", ",") else None


@dataclass(frozen=True)
class Reader:
    """How to read the user's tables: `encoding` is for text that does not announce its own."""

    note: Note
    encoding: str | None = None

    def read(
        self,
        path: PathLike,
        columns: Columns,
        needed: Sequence[str],
        *,
        sheet: str | None = None,
        quiet: bool = False,
    ) -> Sheet:
        """Find the header, under any title rows, and read the table below it.

        Each of `needed` is a column, or a choice such as `lat|location`. Unless `quiet`, unused
        columns are noted, and one that looks misspelt is refused.
        """
        names = {
            _key(name): column for column, others in columns.items() for name in (column, *others)
        }
        found: list[tuple[Grid, int, list[Any]]] = []
        fewest = list(needed)
        for grid in read_grids(path, self.note, self.encoding, sheet):
            with suppress(InputError):  # The wrong separator can upset the quoting.
                for number, titles in itertools.islice(grid.rows(), HEADER_WITHIN):
                    present = {names.get(_key(title)) for title in titles}
                    missing = [choice for choice in needed if present.isdisjoint(choice.split("|"))]
                    fewest = min(fewest, missing, key=len)
                    if not missing:
                        found.append((grid, number, titles))
                        break
        if not found:
            wanted = " or ".join(f"'{name}'" for name in fewest[0].split("|"))
            raise InputError(f"{path} has no header row with a column {wanted}; add or rename it")
        if len(found) > 1 and not found[0][0].separator:
            raise InputError(
                f"{path} has {len(found)} sheets that fit; choose one with --sheet, or save it alone"
            )
        grid, number, titles = max(found, key=lambda option: len(option[2]))

        positions: dict[str, int] = {}
        for index, title in enumerate(titles):
            if (column := names.get(_key(title))) and positions.setdefault(column, index) != index:
                first = titles[positions[column]]
                raise InputError(
                    f"{grid.source}, row {number}: columns '{first}' and '{title}' mean the same; keep one"
                )
        if not quiet:
            unused = [str(title) for title in titles if title != "" and _key(title) not in names]
            self._report(
                grid, number, unused, {k: c for k, c in names.items() if c not in positions}
            )
        return Sheet(grid, number, positions, titles)

    def _report(
        self, grid: Grid, header_row: int, unused: list[str], absent: dict[str, str]
    ) -> None:
        for title in unused:
            for close in difflib.get_close_matches(_key(title), absent, n=1, cutoff=0.86):
                raise InputError(
                    f"{grid.source}, row {header_row}: unknown column '{title}'; "
                    f"did you mean '{absent[close]}'?"
                )
        if unused:
            self.note(f"{grid.source}: these columns are not used: {some(unused)}")
        if next(grid.rows())[0] < header_row:
            self.note(
                f"{grid.source}: the header is row {header_row}, and what is above it is not used"
            )
