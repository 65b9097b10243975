"""The cells of an XLSX workbook, as its user sees them."""

import bisect
import datetime
import functools
import re
import warnings
import zipfile
from typing import IO, Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

# The public ways to merged cells, hidden rows and formulas load a workbook whole, and twice.
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from truckload_gym import limits
from truckload_gym.errors import InputError, suggest
from truckload_gym.files import PathLike, opened
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.tables.cells import (
    MINUTES_PER,
    FormattedInt,
    Quantity,
    UncachedFormula,
)
from truckload_gym.importing.tables.grids import Grid, clean
from truckload_gym.importing.units import unit_in

_LITERAL = r'"[^"]*"|\\.'
_LONGEST_DURATION_DAYS = 60


def read_workbook(path: PathLike, note: Note, sheet: str | None) -> list[Grid]:
    """The sheet that is named, or else all that are visible."""
    with opened(path) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles, which are not read.
        try:
            stale = _check_archive(path, stream)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            pages = _chosen(path, book.worksheets, note, sheet)
            return [_grid(f"{path}, sheet '{page.title}'", page, stale) for page in pages]
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{path} is not a workbook that can be read ({error}); save it as .xlsx or .csv"
            ) from None


def _check_archive(path: PathLike, stream: IO[bytes]) -> bool:
    """Refuse what is too large, and tell if the workbook asks for its formulas to be worked out."""
    with zipfile.ZipFile(stream) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_count(f"unpacked bytes in {path}", unpacked, limits.FILE_BYTES)
        rows, stale = 0, False
        for name in archive.namelist():
            with archive.open(name) as member:
                while chunk := member.read(2**20):
                    rows += sum(map(chunk.count, (b"<row ", b"<row>", b"<x:row ")))
                    stale |= b'fullCalcOnLoad="1"' in chunk
        limits.check_count(f"rows in {path}", rows, limits.ROWS)
    return stale


def _chosen(path: PathLike, pages: list[Any], note: Note, sheet: str | None) -> list[Any]:
    if sheet is not None:
        if named := [page for page in pages if page.title.casefold() == sheet.casefold()]:
            return named
        raise InputError(
            f"{path} has no sheet '{sheet}'; {suggest(sheet, (p.title for p in pages))}"
        )
    if hidden := [f"'{page.title}'" for page in pages if page.sheet_state != "visible"]:
        note(
            f"{path}: a hidden sheet is read only if it is named, so these are not: {some(hidden)}"
        )
    return [page for page in pages if page.sheet_state == "visible"]


class _Parser(WorkSheetParser):
    stale = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            # Programs that cannot work formulas out store nothing, or 0. Empty text is a result.
            missing = cell["value"] is None and element.get("t") != "str"
            if missing or (self.stale and not cell["value"]):
                cell["value"] = UncachedFormula()
        return cell


def _grid(source: str, page: Any, stale: bool) -> Grid:
    @functools.cache
    def format_of(style: int) -> str:
        return ReadOnlyCell(page, 1, 1, None, style_id=style).number_format.split(";")[0]

    rows: dict[int, list[Any]] = {}
    with page._get_source() as stream:
        parser = _Parser(stream, page._shared_strings, data_only=True)
        parser.stale = stale
        for number, cells in parser.parse():
            for cell in cells:
                value = cell["value"]
                if isinstance(value, str):
                    value = clean(value)
                elif type(value) in (int, float) and cell["style_id"]:
                    value = _as_shown(value, format_of(cell["style_id"]), page.parent.epoch)
                if value is not None and value != "":
                    _put(rows.setdefault(number, []), cell["column"] - 1, value)
    grid = Grid(source, lambda: iter(rows.items()), name=page.title)
    grid.hidden_rows.update(int(n) for n, row in parser.row_dimensions.items() if _is_hidden(row))
    for group in filter(_is_hidden, parser.column_dimensions.values()):
        grid.hidden_columns.update(range(int(group["min"]) - 1, min(int(group["max"]), 2**14)))
    if parser.merged_cells:
        _spread(parser.merged_cells.mergeCell, rows, grid.spans)
    return grid


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in ("1", "true")


def _put(row: list[Any], column: int, value: Any) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = value


def _spread(merged: list[Any], rows: dict[int, list[Any]], spans: set[tuple[int, int]]) -> None:
    """A merged cell holds for all that it covers, but makes no row of its own."""
    numbers, width = sorted(rows), max(map(len, rows.values()), default=0)
    for area in merged:
        first, columns = (
            rows.get(area.min_row, []),
            range(area.min_col - 1, min(area.max_col, width)),
        )
        if len(first) < area.min_col:
            continue
        start, stop = (bisect.bisect(numbers, n) for n in (area.min_row - 1, area.max_row))
        for number in numbers[start:stop]:
            for column in columns:
                _put(rows[number], column, first[columns[0]])
                if len(columns) > 1:
                    spans.add((number, column))


def _as_shown(number: float, form: str, epoch: datetime.datetime) -> Any:
    """A date, a time, a quantity or padded digits, if the cell's format makes it one."""
    if unit := _unit_in_format(form):
        quantity = Quantity(number)
        quantity.unit = unit
        return quantity
    if not is_date_format(form):
        return _padded(int(number), form) if number >= 0 and number % 1 == 0 else number
    if is_timedelta_format(form) or 0 <= number < _LONGEST_DURATION_DAYS:
        return datetime.timedelta(seconds=round(number * 86_400))
    if not 0 < number < 1e6:
        return number
    moment = from_excel(number, epoch)
    has_clock = re.search("[hs]", re.sub(rf"{_LITERAL}|\[.*?\]", "", form), re.IGNORECASE)
    return moment if has_clock or number % 1 else moment.date()


@functools.lru_cache(256)
def _unit_in_format(form: str) -> str | None:
    """The unit of time or length that a format writes after a plain number."""
    match = re.fullmatch(rf"(?:General|[#0?][#0?.,]*)((?:{_LITERAL}| |_.)+)", form, re.IGNORECASE)
    word = re.sub(r'_.|["\\ .]', "", match[1]).lower() if match else ""
    return word if word in MINUTES_PER or (word.isalpha() and unit_in(word)) else None


def _padded(number: int, form: str) -> int:
    """Formats of zeros and literal text, such as 00000, 00000-0000 and "L-"000."""
    parts = re.findall(rf"{_LITERAL}|.", form)
    if parts.count("0") < 2 or any(len(part) == 1 and part not in "0- :" for part in parts):
        return number
    digits, first = list(f"{number:0{parts.count('0')}}"), parts.index("0")
    for index in reversed(range(len(parts))):
        if parts[index] == "0":
            parts[index] = "".join(digits) if index == first else digits.pop()
        else:
            parts[index] = parts[index].strip('"').removeprefix("\\")
    shown = FormattedInt(number)
    shown.text = "".join(parts)
    return shown
