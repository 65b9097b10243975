"""Calling a user's function, checking its answer, and joining that to the built-in features."""

import traceback
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.envs.custom.observation import CustomObservation
from truckload_gym.envs.custom.view import BatchView
from truckload_gym.envs.layout import BOUND, Layout
from truckload_gym.envs.stepper import Block


class CustomObserver:
    """Turns built-in observations, of shape (days, size), into those of `layout`."""

    def __init__(self, custom: CustomObservation, built_in: Layout, asks_about: str | None) -> None:
        self._custom, self._built_in, self._asks_about = custom, built_in, asks_about
        self.layout = custom.layout(built_in)
        self._names, self._clipped = {*custom.context, *custom.rows}, set[str]()
        self._has_kernels = False
        # For each part, the built-in columns that lead it. A slice copies quicker than a list.
        first = built_in.tables[0].name
        own = {"context": len(custom.context), first: len(custom.rows)}
        theirs, self._columns = _features(built_in), dict[str, tuple[Any, int]]()
        for part, names in _features(self.layout).items():
            kept = [theirs[part].index(name) for name in names[: len(names) - own.get(part, 0)]]
            self._columns[part] = slice(None) if len(kept) == len(theirs[part]) else kept, len(kept)

    def of_finished(self, built_in: np.ndarray) -> np.ndarray:
        """The last observations of days, in which the user's features are zeros."""
        observations = np.zeros((len(built_in), self.layout.size), np.float32)
        self._copy_kept(self._built_in.split(built_in), self.layout.split(observations))
        return observations

    def observe(
        self, blocks: Sequence[Block], clock: np.ndarray, built_in: np.ndarray, masks: np.ndarray
    ) -> np.ndarray:
        running = ~clock["over"]
        if not np.count_nonzero(running):
            return self.of_finished(built_in)
        answer = self._call(
            BatchView(blocks, clock, self._built_in, built_in, masks, self._asks_about)
        )
        observations = np.empty((len(built_in), self.layout.size), np.float32)
        theirs, ours = self._built_in.split(built_in), self.layout.split(observations)
        self._copy_kept(theirs, ours)
        table, filled = self._built_in.tables[0], running[:, None]
        if "present" in table.features:
            filled = filled & (theirs[table.name][..., table.features.index("present")] != 0)
        for part, names, used in (
            ("context", self._custom.context, running),
            (table.name, self._custom.rows, filled),
        ):
            for column, name in enumerate(names, self._columns[part][1]):
                ours[part][..., column] = self._checked(name, answer[name], ours[part], used)
        return observations

    def _copy_kept(self, theirs: dict[str, np.ndarray], ours: dict[str, np.ndarray]) -> None:
        for part, (columns, count) in self._columns.items():
            ours[part][..., :count] = theirs[part][..., columns]

    def _call(self, batch: BatchView) -> Mapping[str, Any]:
        custom = self._custom
        if not self._has_kernels:  # Compiling them is not the function's time.
            batch._load_kernels()
            self._has_kernels = True
        try:
            answer = custom.function(batch)
        except Exception as error:
            raise custom.error(f"raised {type(error).__name__}: {error}{_place(error)}") from error
        finally:
            batch._expire()
        if not isinstance(answer, Mapping):
            raise custom.error(f"gave a {type(answer).__name__}; return a dict of arrays by name")
        if answer.keys() != self._names:
            for name in sorted(self._names - answer.keys()):
                raise custom.error(f"gave no '{name}'; return each name in its context and rows")
            extra = next(name for name in answer if name not in self._names)
            raise custom.error(f"gave {extra!r}, which it does not name; add it to context or rows")
        return answer

    def _checked(self, name: str, values: Any, part: np.ndarray, used: np.ndarray) -> np.ndarray:
        error, shape = self._custom.error, part.shape[:-1]
        try:
            values = np.asarray(values)
        except (ValueError, TypeError, RuntimeError) as cause:
            raise error(f"gave a '{name}' that is not an array: {cause}") from None
        if values.dtype.kind not in "biuf":
            raise error(f"gave '{name}' as {values.dtype}; give numbers")
        if values.shape != shape:
            axes = "(days,)" if len(shape) == 1 else "(days, rows)"
            raise error(f"gave '{name}' in the shape {values.shape}; it needs {axes}, here {shape}")
        values = np.where(used, values, np.float32(0))
        if values.max() <= BOUND and values.min() >= -BOUND:
            return values
        for where in np.argwhere(~np.isfinite(values))[:1].tolist():
            place = f"day {where[0]}" + (f", row {where[1]}" if where[1:] else "")
            raise error(f"gave {values[*where]} for '{name}', in {place}; give finite numbers")
        if name not in self._clipped:
            self._clipped.add(name)
            worst = values.flat[np.abs(values).argmax()]
            complaint = (
                f"gave {worst:g} for '{name}', which is clipped to ±{BOUND:g}; scale it down"
            )
            warnings.warn(str(error(complaint)), RuntimeWarning, stacklevel=2)
        return values.clip(-BOUND, BOUND)


def _features(layout: Layout) -> dict[str, tuple[str, ...]]:
    return {"context": layout.context} | {table.name: table.features for table in layout.tables}


def _place(error: Exception) -> str:
    """The line of the user's own function at which it failed."""
    ours = Path(__file__).parents[2]
    for frame in traceback.extract_tb(error.__traceback__):
        if not (file := Path(frame.filename)).is_relative_to(ours):
            return f" ({file.name}, line {frame.lineno})"
    return ""
