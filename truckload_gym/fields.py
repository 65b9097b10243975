"""Typed access to a parsed JSON or TOML document, with errors that say where the fault is."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from truckload_gym.errors import InputError, suggest

REQUIRED: Any = object()


@contextmanager
def located(source: object) -> Iterator[None]:
    """Put a file's name in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


class Fields:
    """One table of a document. Keys outside `allowed` are refused; None allows any."""

    def __init__(self, table: Any, allowed: Iterable[str] | None, where: str = "") -> None:
        if not isinstance(table, dict):
            raise InputError(f"{where or 'the top level'} must be a table of named values")
        self._table, self._prefix = table, f"{where}." if where else ""
        if allowed is not None:
            allowed = list(allowed)
            for key in table:
                if key not in allowed:
                    raise InputError(f"unknown key '{self._prefix}{key}'; {suggest(key, allowed)}")

    def __contains__(self, key: str) -> bool:
        return self._table.get(key) is not None

    def raw(self, key: str, default: Any = REQUIRED) -> Any:
        if key in self:
            value = self._table[key]
            return value.item() if isinstance(value, np.generic) else value
        if default is REQUIRED:
            raise InputError(f"'{self._prefix}{key}' is missing; add it")
        return default

    def wrong(self, key: str, expected: str) -> InputError:
        found = repr(self._table.get(key))
        found = found if len(found) < 60 else f"{found[:57]}..."
        return InputError(f"'{self._prefix}{key}' must be {expected}, not {found}")

    def _typed(self, key: str, default: Any, kinds: tuple[type, ...], expected: str) -> Any:
        value = self.raw(key, default)
        if key in self and type(value) not in kinds:
            raise self.wrong(key, expected)
        return value

    def number(self, key: str, default: Any = REQUIRED) -> float:
        value = self._typed(key, default, (int, float), "a number")
        if not abs(value) < 1e300:
            raise self.wrong(key, "a finite number")
        return float(value)

    def whole(self, key: str, default: Any = REQUIRED, least: int = 0) -> int:
        value = self._typed(key, default, (int, float), "a whole number")
        if not least <= value < 2**63 or value != math.floor(value):
            raise self.wrong(key, f"a whole number from {least} up")
        return int(value)

    def text(self, key: str, default: Any = REQUIRED) -> str:
        return self._typed(key, default, (str,), "text in quotes")

    def flag(self, key: str, default: Any = REQUIRED) -> bool:
        return self._typed(key, default, (bool,), "true or false")

    def items(self, key: str, default: Any = REQUIRED) -> list[Any]:
        return self._typed(key, default, (list,), "a list")

    def array(self, key: str, dimensions: int, default: Any = REQUIRED) -> np.ndarray:
        """A list, or a list of equally long lists, of numbers."""
        expected = "a list of " + "equally long lists of " * (dimensions - 1) + "numbers"
        try:
            array = np.array(self.items(key, default))
        except ValueError:
            raise self.wrong(key, expected) from None
        if array.size and (array.dtype.kind not in "iuf" or array.ndim != dimensions):
            raise self.wrong(key, expected)
        return array.astype(np.float64)

    def indices(self, key: str, default: Any = REQUIRED) -> tuple[int, ...]:
        array = self.array(key, 1, default)
        if array.ndim != 1 or not np.all((np.abs(array) < 2**31) & (array == np.floor(array))):
            raise self.wrong(key, "a list of whole numbers")
        return tuple(int(index) for index in array)

    def names(self, key: str) -> tuple[str, ...]:
        names = self.items(key, [])
        if any(type(name) not in (str, int) for name in names):
            raise self.wrong(key, "a list of names")
        return tuple(str(name) for name in names)

    def table(self, key: str, allowed: Iterable[str] | None, default: Any = REQUIRED) -> "Fields":
        return Fields(self.raw(key, default), allowed, self._prefix + key)

    def tables(
        self, key: str, allowed: Iterable[str] | None, default: Any = REQUIRED
    ) -> list["Fields"]:
        return [
            Fields(table, allowed, f"{self._prefix}{key}[{index}]")
            for index, table in enumerate(self.items(key, default))
        ]


def check_format(document: Any, newest: int, default: Any = REQUIRED) -> None:
    """Refuse a later format before anything else, as its other keys may well be unknown."""
    version = Fields(document, None).whole("format", default, least=1)
    if version > newest:
        raise InputError(
            f"format {version} is newer than this release reads ({newest}); upgrade truckload-gym"
        )


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}")
