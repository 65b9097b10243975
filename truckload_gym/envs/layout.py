"""Observations are flat vectors. A layout names their parts."""

import copy
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from truckload_gym.compiling import inlined

# Miles are in units of 40 and minutes in units of 240, so most features lie within ±1.
PER_MILE = 1 / 40
PER_MINUTE = 1 / 240
BOUND = 5.0
_BOUND_BITS = np.float32(BOUND).view(np.int32)


def features(names: str) -> np.dtype:
    return np.dtype([(name, np.float32) for name in names.split()])


@dataclass(frozen=True)
class Table:
    """A block of an observation: `rows` rows, each with the named `features`.

    A table of pairs has that many `columns` of them in each row.
    """

    name: str
    rows: int
    features: tuple[str, ...]
    columns: int | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        pairs = () if self.columns is None else (self.columns,)
        return self.rows, *pairs, len(self.features)


@dataclass(frozen=True)
class Layout:
    """An observation is the `context` features, then each of the `tables`, row by row."""

    context: tuple[str, ...]
    tables: tuple[Table, ...]

    @property
    def size(self) -> int:
        return len(self.context) + sum(math.prod(table.shape) for table in self.tables)

    def space(self) -> spaces.Box:
        """Environments of one size share the arrays of bounds, which outweigh an observation."""
        return copy.copy(_box(self.size))

    def split(self, observation: Any) -> dict[str, Any]:
        """Views of `context` and of each table, for an array or a tensor, batched or not."""
        start = len(self.context)
        parts = {"context": observation[..., :start]}
        for table in self.tables:
            end = start + math.prod(table.shape)
            shape = *observation.shape[:-1], *table.shape
            parts[table.name], start = observation[..., start:end].reshape(shape), end
        return parts

    def named(self, observation: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
        """The same views by feature, as in `named(observation)["loads"]["empty_miles"]`."""
        names = {"context": self.context} | {table.name: table.features for table in self.tables}
        return {
            part: {name: values[..., column] for column, name in enumerate(names[part])}
            for part, values in self.split(observation).items()
        }


@functools.cache
def _box(size: int) -> spaces.Box:
    return spaces.Box(-BOUND, BOUND, (size,), np.float32)


def layout_of(context: np.dtype, **tables: tuple[Any, ...]) -> Layout:
    """Each table is its rows, its features and, for pairs, its columns."""
    blocks = (Table(name, rows, row.names, *rest) for name, (rows, row, *rest) in tables.items())
    return Layout(context.names or (), tuple(blocks))


@inlined
def clip_and_pad(observation: np.ndarray, used: int) -> None:
    """Floats are clipped by their bits, which compiles to vector instructions as `min` does not."""
    head, tail = observation[:used].view(np.int32), observation[used:]
    for index in range(len(head)):
        size = np.int32(head[index] & 0x7FFFFFFF)
        head[index] -= size - min(size, _BOUND_BITS)
    for index in range(len(tail)):
        tail[index] = 0


@inlined
def slack_feature(minutes: float) -> float:
    """Beyond these limits, more time to spare or to make up changes no decision."""
    return min(max(minutes, -120.0), 480.0) * PER_MINUTE


@inlined
def time_of_day(now: float) -> float:
    """Zero at noon."""
    return (now - 720) * PER_MINUTE
