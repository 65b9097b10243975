"""Actions are a hundred times the size of the figures, so they stay packed until they are read."""

import bz2
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from truckload_gym import limits
from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.results.plan_changes import as_changes, from_changes
from truckload_gym.fields import Fields, located
from truckload_gym.files import read_bytes

_MARK = re.compile(r"\s*([\[,\]])\s*")


class KeptActions(Protocol):
    def unpack(self) -> dict[str, Any]:
        """A day's `actions`, and its `opening` routes or None."""

    def in_memory(self) -> "PackedActions": ...


@dataclass(frozen=True)
class PackedActions:
    """One day's actions, in memory."""

    data: bytes

    @classmethod
    def of(cls, actions: list[Any], opening: Any = None) -> "PackedActions":
        return cls(zlib.compress(_compact({"actions": actions, "opening": opening})))

    def unpack(self) -> dict[str, Any]:
        return json.loads(zlib.decompress(self.data))

    def in_memory(self) -> "PackedActions":
        return self


class Archive:
    """A run's file of actions, which is read when first asked for, and parsed a day at a time."""

    def __init__(self, path: Path, days: int) -> None:
        self._path, self._days, self._version = path.absolute(), days, _version(path)
        self._text: str | None = None
        self._ends = [0]  # Of the days found so far, in the text.

    def day(self, index: int) -> dict[str, Any]:
        if self._text is None:
            if _version(self._path) != self._version:
                raise InputError(f"{self._path} has changed since its run was read; read it again")
            self._text = read_packed(self._path)
        for at in range(min(index, len(self._ends) - 1), index + 1):
            day, end = self._parse(self._text, at)
            self._ends[at + 1 : at + 2] = [end]
        with located(self._path.name):
            written = Fields(day, None).items("actions")
        try:
            return day | {"actions": from_changes(written)}
        except ValueError as error:
            raise _damaged(self._path, error) from None

    def _parse(self, text: str, index: int) -> tuple[Any, int]:
        mark = _MARK.match(text, self._ends[index])
        if mark and mark[1] == ("," if index else "["):
            try:
                day, end = json.JSONDecoder().raw_decode(text, mark.end())
            except (ValueError, RecursionError) as error:
                raise _damaged(self._path, error) from None
            if index < self._days - 1 or text[end:].strip() == "]":
                return day, end
        raise AuditError(f"{self._path.name} does not have one entry for each day")


@dataclass(frozen=True)
class ArchivedActions:
    """One day's actions, on disk."""

    archive: Archive
    index: int

    def unpack(self) -> dict[str, Any]:
        return self.archive.day(self.index)

    def in_memory(self) -> PackedActions:
        day = self.unpack()
        return PackedActions.of(day["actions"], day.get("opening"))


def packed_actions(days: Iterable[KeptActions]) -> bytes:
    """The file that an `Archive` reads. On plans written as changes, bzip2 beats gzip by a quarter."""
    unpacked = (kept.unpack() for kept in days)
    packed = io.BytesIO()
    with bz2.BZ2File(packed, "wb") as stream:
        _write_list((day | {"actions": as_changes(day["actions"])} for day in unpacked), stream)
    return packed.getvalue()


def packed_list(items: Iterable[Any]) -> bytes:
    """A JSON list, gzipped."""
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", mtime=0) as stream:
        _write_list(items, stream)
    return packed.getvalue()


def _write_list(items: Iterable[Any], stream: io.BufferedIOBase) -> None:
    for index, item in enumerate(items):
        stream.write((b",\n" if index else b"[") + _compact(item))
    stream.write(b"]")


def read_packed(path: Path) -> str:
    data, packed = bytearray(), io.BytesIO(read_bytes(path))
    try:
        with bz2.open(packed) if path.suffix == ".bz2" else gzip.open(packed) as stream:
            while piece := stream.read(2**20):
                data += piece
                limits.check_count(f"bytes in {path.name}", len(data), limits.FILE_BYTES)
        return data.decode()
    except (OSError, EOFError, zlib.error, UnicodeDecodeError) as error:
        raise _damaged(path, error) from None


def _compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path.name} is damaged ({error}); evaluate the policy with --overwrite")


def _version(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    return status.st_size, status.st_mtime_ns
