"""Reading and writing files: one place for encodings, size limits and atomic replacement."""

import codecs
import gc
import json
import os
import re
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, compress
from pathlib import Path
from typing import Any, BinaryIO

from truckload_gym import limits
from truckload_gym.errors import InputError

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """A file to read, if it is there and within the size limit."""
    try:
        if os.path.getsize(path) > limits.FILE_BYTES:
            raise InputError(f"{path} is over the limit of {limits.FILE_BYTES >> 20} MB")
        with open(path, "rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def read_bytes(path: PathLike, most: int = -1) -> bytes:
    with opened(path) as stream:
        return stream.read(most)


def check_rows(path: PathLike) -> None:
    """Refuse a text file of too many lines, without ever holding much of it."""
    feeds = returns = 0
    with opened(path) as stream:
        chunk = stream.read(2**20)
        decoder = codecs.getincrementaldecoder(marked_encoding(chunk) or "latin-1")("replace")
        while chunk:
            text = decoder.decode(chunk)
            feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
            chunk = stream.read(2**20)
    limits.check_count(f"rows in {path}", feeds or returns, limits.ROWS)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, announce."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def read_text(path: PathLike) -> str:
    data = read_bytes(path)
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save it as UTF-8") from None
    return re.sub(r"\r\n?", "\n", text)


def parse_json(text: str, source: PathLike) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(key for key in table if keys.count(key) > 1)
            raise ValueError(f"the key '{repeated}' is given twice")
        return table

    try:
        return _shallow(json.loads(text, object_pairs_hook=without_repeats))
    except RecursionError:
        raise InputError(f"{source} is nested more than {limits.NESTING} deep") from None
    except ValueError as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None


def read_json(path: PathLike) -> Any:
    return parse_json(read_text(path), path)


def read_toml(path: PathLike) -> dict[str, Any]:
    return parse_toml(read_text(path), path)


def parse_toml(text: str, path: PathLike) -> dict[str, Any]:
    try:
        return _shallow(tomllib.loads(text))
    except RecursionError:
        raise InputError(f"{path} is nested more than {limits.NESTING} deep") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _shallow(document: Any) -> Any:
    level = _containers([document])
    for _ in range(limits.NESTING + 1):
        groups = [item.values() if type(item) is dict else item for item in level]
        level = _containers(list(chain.from_iterable(groups)))
        if not level:
            return document
    raise RecursionError


def _containers(items: list[Any]) -> list[Any]:
    """With no loop in Python, since a day file holds a hundred thousand numbers."""
    return list(compress(items, map({dict, list}.__contains__, map(type, items))))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Parsed JSON has no cycles, and searching its many lists for them doubles the time to read it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def refuse_existing(path: PathLike, overwrite: bool) -> None:
    """Fail before long work, if its result would have nowhere to go."""
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path} already exists; choose another name, or ask to --overwrite it")


def write_file(path: PathLike, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write a whole file or nothing, so that a kill never leaves half of one."""
    path = Path(path)
    refuse_existing(path, overwrite)
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
