"""A table with named columns, whose every complaint gives the row and the column."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.grids import Grid, column_letters
from truckload_gym.importing.tables.titles import TitleMatcher

T = TypeVar("T")
SAMPLE = 1000
MOST_ERRORS = 100
UNCACHED_FORMULA = (
    "this formula has no stored value; open the workbook in a spreadsheet program and save it"
)


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    sheet: "Sheet"
    number: int
    values: list[Any]

    def __getitem__(self, column: str) -> Any:
        """The cell, or "" if it is empty or there is no such column."""
        index = self.sheet.positions.get(column)
        if index is None or index >= len(self.values):
            return ""
        if isinstance(cell := self.values[index], cells.UncachedFormula):
            raise self.error(column, UNCACHED_FORMULA)
        return cell

    def has(self, column: str) -> bool:
        return not cells.is_blank(self[column])

    def error(self, column: str | None, complaint: str) -> InputError:
        where = f"{self.sheet.source}, row {self.number}"
        if column in self.sheet.positions:
            where += f", column '{self.sheet.title(column)}'"
            if self.sheet.grid.name:
                where += f" (cell {column_letters(self.sheet.positions[column])}{self.number})"
        return InputError(f"{where}: {complaint}")

    @contextmanager
    def error_context(self, column: str | None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(*self.error(column, str(error)).args) from None

    def read(self, column: str, parse: Callable[..., Any], *arguments: Any) -> Any:
        """Parse a cell that must be filled. This is what makes a column count as used."""
        if (cell := self[column]) == "":
            raise self.error(column, f"'{column}' is blank; fill it in, or delete the row")
        self.sheet.used.add(column)
        try:
            return parse(cell, *arguments)
        except (ValueError, OverflowError) as error:
            raise self.error(column, f"'{str(cell)[:60]}' {error}") from None

    def text(self, column: str) -> str:
        return self.read(column, cells.text_of)

    def flag(self, column: str) -> bool:
        """Yes or no; a blank is no."""
        return self.has(column) and self.read(column, cells.flag_of)

    def amount(self, column: str, parse: Callable[..., float] = cells.number_of) -> float:
        """A number that is 0 or more."""
        if (value := self.read(column, parse, self.sheet.decimal)) < 0:
            raise self.error(column, f"{value:g} is negative; it must be 0 or more")
        return value


class Sheet:
    """The rows under a header. `positions` maps each recognised column to its index."""

    def __init__(
        self, grid: Grid, header_row: int, titles: list[Any], matcher: TitleMatcher, most: int
    ) -> None:
        self.grid, self.source, self.titles = grid, grid.source, titles
        self._header_row, self.matcher = header_row, matcher
        self.positions: dict[str, int] = {}
        self.used: set[str] = set()
        self.rows: list[Row] = []
        titled = max(index for index, title in enumerate(titles) if title != "") + 1
        for number, values in grid.rows():
            if number <= header_row or values == titles:  # Printed reports repeat their header.
                continue
            self.rows.append(Row(self, number, values))
            if len(self.rows) > most:
                raise InputError(f"{self.source} is over the limit of {most:,} rows; use fewer")
            if grid.separator and len(values) > len(titles) and any(values[titled:]):
                raise self.rows[-1].error(
                    None,
                    f"there are {len(values)} cells under {len(titles)} titles; "
                    "put quotes round any cell that holds the separator, or add a title",
                )
        with located(f"{self.source}, row {header_row}"):
            self.positions, self.guessed = matcher.assign(titles, self.sample)

    def title(self, column: str) -> str:
        return str(self.titles[self.positions[column]])

    def sample(self, index: int, rows: Sequence[Row] | None = None) -> list[Any]:
        """The first filled cells of a column."""
        column = (row.values[index] for row in rows or self.rows if index < len(row.values))
        return list(itertools.islice(itertools.filterfalse(cells.is_blank, column), SAMPLE))

    def unrecognised(self) -> Iterator[tuple[str, list[Any]]]:
        """The title and first cells of each column that was neither recognised nor mapped."""
        for index, title in enumerate(self.titles):
            if index not in self.positions.values() and not self.matcher.ignores(str(title)):
                yield str(title), self.sample(index)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the cells prove. In columns that are not read, "1,9" may be a name."""
        rows, points = self.rows[:SAMPLE], self.grid.separator in ("", ",")
        known = (
            row.values[k] for k in self.positions.values() for row in rows if k < len(row.values)
        )
        every = (cell for row in rows for cell in row.values)
        return cells.proven_mark(known, "." if points else cells.proven_mark(every, None))

    def report(self, note: Note, rows: Sequence[Row] | None = None) -> None:
        """Once `rows` (by default, all) are read, say what was guessed, hidden or left unused."""
        used = {self.positions[name]: name for name in self.used if name in self.positions}
        unused = []
        for index in range(max(len(self.titles), *(len(row.values) for row in self.rows), 0)):
            title = str(self.titles[index]) if index < len(self.titles) else ""
            known = index in self.positions.values()
            if index in used or ((known or not title) and not self.sample(index, rows)):
                continue
            meant = self.matcher.misspelt(title, self.positions)
            unused.append(title or f"column {column_letters(index)}")
            unused[-1] += f" (did you mean '{meant}'?)" if meant else ""
        guesses = [
            f"'{self.titles[k]}' as '{name}'" for k, name in used.items() if name in self.guessed
        ]
        hidden_rows = [
            row.number for row in rows or self.rows if row.number in self.grid.hidden_rows
        ]
        hidden_columns = [self.titles[k] for k in sorted(used) if k in self.grid.hidden_columns]
        for found, text in (
            (unused, f"these columns are not used: {', '.join(unused)}"),
            (guesses, f"read {', '.join(sorted(guesses))}; --column TITLE=MEANING changes that"),
            (hidden_rows, f"these rows are hidden, but are read all the same: {some(hidden_rows)}"),
            (hidden_columns, f"these columns are hidden, but are read: {some(hidden_columns)}"),
            (
                next(self.grid.rows())[0] < self._header_row,
                f"the header is row {self._header_row}, and what is above it is not used",
            ),
        ):
            if found:
                note(f"{self.source}: {text}")


def read_each(rows: Sequence[Row], read: Callable[[Row], T]) -> list[T]:
    """What `read` gives for each row. The rows that it refuses are named together."""
    values, errors = [], {}
    for row in rows:
        try:
            values.append(read(row))
        except InputError as error:
            errors[row.number] = error
            if len(errors) == MOST_ERRORS:
                break
    refuse_rows(errors)
    return values


def refuse_rows(errors: Mapping[int, InputError], advice: str = "") -> None:
    """Raise one error for all these, which are by row number."""
    texts = list(map(str, errors.values()))
    if len(texts) > 1:
        rows = some(list(errors), MOST_ERRORS) + " and maybe more" * (len(errors) == MOST_ERRORS)
        raise InputError(f"rows {rows} cannot be read: {' | '.join(texts[:5])}{advice}")
    if texts:
        raise InputError(texts[0] + advice)


def unique_ids(rows: Sequence[Row], column: str) -> list[str]:
    first: dict[str, int] = {}
    for row in rows:
        if (number := first.setdefault(row.text(column), row.number)) != row.number:
            raise row.error(column, f"'{row[column]}' is in row {number} too; give each its own id")
    return list(first)


def refuse_totals(rows: Sequence[Row], column: str) -> None:
    for row in rows:
        if str(row[column]).lower().rstrip("s:") in ("total", "grand total", "subtotal", "sum"):
            raise row.error(column, "this looks like a row of totals; delete it")
