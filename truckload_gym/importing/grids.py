"""The cells of a CSV or XLSX file, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from truckload_gym import limits
from truckload_gym.errors import InputError, suggest
from truckload_gym.files import PathLike, marked_encoding, read_bytes
from truckload_gym.importing.notes import Note

SEPARATORS = ",;\t|"
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\x1a]")

Rows = Iterator[tuple[int, list[Any]]]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one separator."""

    source: str
    content: Any
    separator: str = ""

    def rows(self) -> Rows:
        """(row number, cells) for each row that is not empty. Text is trimmed; blanks are ""."""
        for number, cells in self._text_rows() if self.separator else enumerate(self.content, 1):
            limits.check_count(f"rows in {self.source}", number, limits.ROWS)
            cells = [_clean(cell) for cell in cells]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield number, cells

    def _text_rows(self) -> Rows:
        # Strict quoting, as an unclosed quote would otherwise swallow the rows after it.
        text = re.sub(rf'" +(?=[{re.escape(self.separator)}\n])', '"', self.content + "\n")
        reader = csv.reader(
            io.StringIO(text), delimiter=self.separator, skipinitialspace=True, strict=True
        )
        number = 1
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.source}, row {number}: {error}; check its quotes") from None


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell)
        cell = _INVISIBLE.sub("", cell).replace("\xa0", " ").replace("\u202f", " ")
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def read_grids(
    path: PathLike, note: Note, encoding: str | None = None, sheet: str | None = None
) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(path, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or a locked Excel file; save it as .xlsx or .csv")
    text = re.sub(r"\r+\n|\r", "\n", _decode(path, data, note, encoding))
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as .csv or .xlsx")
    separators = SEPARATORS
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separators, text = declared[1], "\n" + text[declared.end() :]
    return [Grid(str(path), text, separator) for separator in separators if separator not in '"\n']


def _decode(path: PathLike, data: bytes, note: Note, encoding: str | None) -> str:
    named = marked_encoding(data) or encoding
    try:
        return data.decode(named or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'; use a name such as cp1250") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if not named and not data.decode(errors="ignore").isascii():
            raise InputError(
                f"{path}, row {row}: UTF-8 is mixed with other bytes; retype that row, or give an --encoding"
            ) from None
        if named or re.search(b"[\x81\x8d\x8f\x90\x9d]", data):
            raise InputError(
                f"{path}, row {row}: not {named or 'UTF-8'} text; give its --encoding"
            ) from None
    note(
        f"{path} is not UTF-8 (row {row}) and was read as Windows-1252; "
        "if names look wrong, give its --encoding"
    )
    return data.decode("cp1252")


def _sheets(path: PathLike, data: bytes, sheet: str | None) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles, which are not read.
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_count(f"unpacked bytes in {path}", unpacked, limits.FILE_BYTES)
            book, grids = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True),
                {},
            )
            for page in book.worksheets:
                page.reset_dimensions()  # Some programs write them too small, which would hide rows.
                grids[page.title] = Grid(f"{path}, sheet '{page.title}'", list(page.values))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path} is not a workbook that can be read ({error}); save it as .xlsx or .csv"
        ) from None
    if sheet is not None and sheet not in grids:
        raise InputError(f"{path} has no sheet '{sheet}'; {suggest(sheet, grids)}")
    return [grids[sheet]] if sheet else list(grids.values())
