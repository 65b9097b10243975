"""Which column of a table means what."""

import difflib
import functools
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from truckload_gym.errors import InputError
from truckload_gym.importing.tables.cells import UncachedFormula
from truckload_gym.importing.times.zones import split_title

IGNORE = "ignore"
_REMARK = re.compile(r"[(\[](min\w*|deg\w*|hh:?mm|24 ?h\w*|local( time)?|yyyy-mm-dd|optional)[)\]]")
_MAPPED, _SURE, _GUESSED = range(3)


@dataclass(frozen=True)
class Column:
    """The titles that a column goes by, besides its own name, the best first.

    `guesses` may well mean something else: one is taken only if no surer title is there and some
    cell under it `fits`. A column with `check_cells` asks that of its sure titles too. Two sure titles for
    a `unique` column are refused rather than ranked.
    """

    titles: Sequence[str] = ()
    guesses: Sequence[str] = ()
    fits: Callable[[Any], bool] = lambda cell: True
    check_cells: bool = False
    unique: bool = False

    def suits(self, cells: Sequence[Any]) -> bool:
        """A formula with no value might, and must be refused rather than passed over."""
        return any(isinstance(cell, UncachedFormula) or self.fits(cell) for cell in cells)

    @functools.cached_property
    def ranks(self) -> dict[str, tuple[int, int]]:
        """How sure each title is, and its place among its like."""
        ranked = [(_SURE, *pair) for pair in enumerate(self.titles, 1)]
        ranked += [(_GUESSED, *pair) for pair in enumerate(self.guesses)]
        return {key(title): (tier, rank) for tier, rank, title in reversed(ranked)}


def key(title: str) -> str:
    """Letter case, spaces and punctuation do not matter, nor does a time zone or a usual unit."""
    return re.sub(r"[\W_]", "", _REMARK.sub("", split_title(title)[0].lower()))


def joined(*choices: Sequence[str]) -> list[str]:
    """Every title that has one word from each list."""
    return [" ".join(words).strip() for words in itertools.product(*choices)]


class TitleMatcher:
    """All the titles of one kind of table. `mapped` has the user's own, each with a meaning."""

    def __init__(self, columns: Mapping[str, Column], mapped: Mapping[str, str]) -> None:
        self.columns = columns
        self._claims: dict[str, list[tuple[int, int, str]]] = {}
        meanings = {title: self._meaning(meaning) for title, meaning in mapped.items()}
        self.mapped = {title: name for title, name in meanings.items() if name}
        for title, name in self.mapped.items():
            self._claims[key(title)] = [] if name == IGNORE else [(_MAPPED, 0, name)]

    def _claims_on(self, title: Any) -> list[tuple[int, int, str]]:
        """(tier, rank, column) for each column that a title may stand for."""
        if (plain := key(str(title))) not in self._claims:
            self._claims[plain] = [
                (*rank, name)
                for name, column in self.columns.items()
                if (
                    rank := (_SURE, 0)
                    if name.replace("_", "") == plain
                    else column.ranks.get(plain)
                )
            ]
        return self._claims[plain]

    def _meaning(self, word: str) -> str | None:
        claims = self._claims_on(word)
        return IGNORE if key(word) == IGNORE else min(claims)[2] if claims else None

    def ignores(self, title: str) -> bool:
        return any(key(title) == key(own) for own, name in self.mapped.items() if name == IGNORE)

    def meanings(self, titles: Sequence[Any], guesses: bool = True) -> set[str]:
        """All that these titles might mean."""
        claims = (claim for t in titles if isinstance(t, str) for claim in self._claims_on(t))
        return {name for tier, _, name in claims if guesses or tier != _GUESSED}

    def assign(
        self, titles: Sequence[Any], sample: Callable[[int], list[Any]]
    ) -> tuple[dict[str, int], set[str]]:
        """The index of each column, and which are guessed. `sample` gives cells by index."""
        claims = sorted(
            (tier, rank, index, name)
            for index, title in enumerate(titles)
            for tier, rank, name in self._claims_on(title)
        )
        positions: dict[str, int] = {}
        tiers: dict[str, int] = {}
        for tier, _, index, name in claims:
            column = self.columns[name]
            if index in positions.values():
                continue
            if name not in positions:
                doubted = tier == _GUESSED or (
                    tier == _SURE and column.check_cells and sample(index)
                )
                if not doubted or column.suits(sample(index)):
                    positions[name], tiers[name] = index, tier
                continue
            first, second = sorted((positions[name], index))
            same_title = key(str(titles[first])) == key(str(titles[second]))
            rivals = tier == tiers[name] and (tier == _MAPPED or column.unique or same_title)
            if (
                not rivals
                or tier == _GUESSED
                or (column.check_cells and not column.suits(sample(index)))
            ):
                continue
            if sample(index) not in ([], sample(positions[name])):
                raise InputError(
                    f"columns '{titles[first]}' and '{titles[second]}' mean the same; "
                    f"keep one, or give --column '{titles[second]}={IGNORE}'"
                )
        return positions, {name for name, tier in tiers.items() if tier == _GUESSED}

    def misspelt(self, title: str, present: Mapping[str, int]) -> str | None:
        """The absent column whose name this title is within a slip of."""
        if self._claims_on(title) or self.ignores(title):
            return None
        absent = {key(name): name for name in self.columns if name not in present}
        close = difflib.get_close_matches(key(title), absent, n=1, cutoff=0.9)
        return absent[close[0]] if close else None
