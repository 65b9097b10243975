"""The cells of a text file, whose encoding and separator are not known beforehand."""

import csv
import re
from functools import partial

from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, check_rows, marked_encoding, read_bytes
from truckload_gym.importing.notes import Note
from truckload_gym.importing.tables.grids import Grid, Rows, clean

SEPARATORS = ",;\t| "
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # Around a table that was pasted from Markdown.


def read_plain(path: PathLike, note: Note, encoding: str | None) -> str:
    """The text, with every line ending in a line feed."""
    check_rows(path)
    text = re.sub(r"\r{1,2}\n|\r", "\n", _decode(path, read_bytes(path), note, encoding))
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as .csv or .xlsx")
    return text


def read_delimited(path: PathLike, note: Note, encoding: str | None) -> list[Grid]:
    """One grid for each separator that the file may have."""
    text, separators = _FENCE.sub("", read_plain(path, note, encoding)), SEPARATORS
    if declared := re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE):
        separators, text = declared[1], "\n" + text[declared.end() :]
    return [Grid(str(path), partial(_rows, path, text, mark), mark) for mark in separators]


def _rows(path: PathLike, text: str, separator: str) -> Rows:
    padding = re.compile(rf'" +(?=[{re.escape(separator)}\n]|$)')
    lines = (padding.sub('"', line[0]) for line in re.finditer(r".*\n|.+", text))
    if separator == " ":
        lines = (line.strip() for line in lines)
    # Strict quoting, as an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            if any(cells) and any(cells := list(map(clean, cells))):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}; check its quotes") from None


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
