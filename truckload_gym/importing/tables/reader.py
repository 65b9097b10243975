"""Finding a table in a file: its sheet or separator, and its header under any titles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, marked_encoding, read_bytes
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.tables.delimited import read_delimited
from truckload_gym.importing.tables.grids import Grid
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.tables.titles import Column, TitleMatcher, key

HEADER_WITHIN = 50
_OTHER_FORMATS = {
    "JSON": r'\{\s*["}]|\[\s*[]["{]',
    "HTML": r"<(!doctype html|html|table)",
    "XML": r"<[?a-z]",
    "a PDF": "%PDF",
}


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each of `needed` is a column, or a choice such as `lat|location`.

    Among a workbook's sheets that fit, those with one of the `usual` columns come first, and
    then one whose name matches the pattern `called`.
    """

    columns: Mapping[str, Column]
    needed: Sequence[str]
    usual: Sequence[str] = ()
    called: str = ""
    most_rows: int = limits.ROWS


class _Header(NamedTuple):
    grid: Grid
    number: int
    titles: list[Any]
    meanings: set[str]
    missing: list[str]
    usual: bool


def is_workbook(path: PathLike) -> bool:
    return read_bytes(path, 4) == b"PK\x03\x04"


@dataclass(frozen=True)
class Reader:
    """How to read the user's tables.

    `encoding` is for text that does not announce its own. `columns` maps the user's titles to
    their meanings, in whichever table has them, and `mapped` collects those that were met.
    """

    note: Note
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)

    def grids(self, path: PathLike, sheet: str | None = None) -> list[Grid]:
        if is_workbook(path):
            from truckload_gym.importing.tables.workbooks import read_workbook

            return read_workbook(path, self.note, sheet)
        if read_bytes(path, 4) == b"\xd0\xcf\x11\xe0":
            raise InputError(f"{path} is an old or a locked Excel file; save it as .xlsx or .csv")
        return read_delimited(path, self.note, self.encoding)

    def read(self, path: PathLike, layout: Layout, sheet: str | None = None) -> Sheet:
        matcher = TitleMatcher(layout.columns, self.columns)
        grids = [grid for grid in self.grids(path, sheet) if grid.separator != " "]
        headers = [h for grid in grids if (h := _best_header(grid, layout, matcher))]
        fitting = [header for header in headers if not header.missing]
        if not fitting:
            _refuse_other_formats(path)
            best = min(headers, key=_header_rank, default=None)
            wanted = (best.missing if best else layout.needed)[0].split("|")[0]
            found = f", only {some([t for t in best.titles if t != ''], 12)}" if best else ""
            raise InputError(
                f"{path} has no header row with a column '{wanted}'{found[:300]}; "
                f"add one, or name it with --column 'TITLE={wanted}'"
            )
        if fitting[0].grid.name:
            fitting = _one_sheet(path, fitting, layout)
            if len(headers) > 1:
                self.note(f"{path}: only the sheet '{fitting[0].grid.name}' is read for this")
        return self._sheet(min(fitting, key=_header_rank), layout, matcher)

    def find(self, grid: Grid, layout: Layout) -> Sheet | None:
        """The table, if the grid has one of this kind."""
        matcher = TitleMatcher(layout.columns, self.columns)
        header = _best_header(grid, layout, matcher)
        return self._sheet(header, layout, matcher) if header and not header.missing else None

    def _sheet(self, header: _Header, layout: Layout, matcher: TitleMatcher) -> Sheet:
        keys = {key(str(title)) for title in header.titles}
        self.mapped.update(title for title in matcher.mapped if key(title) in keys)
        return Sheet(header.grid, header.number, header.titles, matcher, layout.most_rows)

    def check_mapped(self) -> None:
        """Once every table is read, refuse a mapping that none of them could use."""
        for title, meaning in self.columns.items():
            if title not in self.mapped:
                raise InputError(
                    f"--column '{title}={meaning}' fits no file: none has both the title '{title}' and "
                    f"a use for '{meaning}'; write TITLE=MEANING, with a meaning from docs/own-data.md"
                )


def _refuse_other_formats(path: PathLike) -> None:
    data = read_bytes(path, 256)
    start = data.decode(marked_encoding(data) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
    for kind, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"{path} is {kind}, not a table; save it as .csv or .xlsx")


def _header_rank(header: _Header) -> tuple[int, int, int]:
    widest = -len(header.titles) if header.missing else 0
    return len(header.missing), -len(header.meanings), widest


def _best_header(grid: Grid, layout: Layout, matcher: TitleMatcher) -> _Header | None:
    headers: list[_Header] = []
    above: list[Any] = []
    for number, cells in grid.top(HEADER_WITHIN):
        titles = list(cells)
        for index, title in enumerate(cells):
            # A title that is merged over several, as "Pickup" over "City" and "Date", is theirs.
            if (number - 1, index) in grid.spans and matcher.meanings([f"{above[index]} {title}"]):
                titles[index] = f"{above[index]} {title}"
            elif (number, index) in grid.spans and index and title == cells[index - 1]:
                titles[index] = ""
        meanings, above = matcher.meanings(titles), cells
        missing = [choice for choice in layout.needed if meanings.isdisjoint(choice.split("|"))]
        usual = bool(matcher.meanings(titles, guesses=False).intersection(layout.usual))
        headers.append(_Header(grid, number, titles, meanings, missing, usual))
    best = min(headers, key=_header_rank, default=None)
    if best and not best.missing and not grid.spans:
        # A second table further down must not displace the first, whose rows would be lost.
        rivals = (h for h in headers if not h.missing and h.usual)
        return next(rivals, best)
    return best


def _one_sheet(path: PathLike, fitting: list[_Header], layout: Layout) -> list[_Header]:
    fitting = [h for h in fitting if h.usual] or fitting
    if layout.called:
        fitting = [h for h in fitting if re.search(layout.called, h.grid.name.lower())] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{path} has {len(fitting)} sheets that fit ({some([h.grid.name for h in fitting])}); "
            "choose one with --sheet, or save it alone"
        )
    return fitting
