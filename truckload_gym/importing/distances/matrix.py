"""A matrix of distances, from each row's site to each column's, with or without their ids."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.importing.distances.table import RawTable, distance_of, shown_unit
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.grids import Grid, column_letters
from truckload_gym.importing.tables.sheets import UNCACHED_FORMULA
from truckload_gym.importing.units import unit_in

Line = tuple[int, list[Any]]


def numeric_share(grid: Grid) -> float:
    """How much of the top of a grid is numbers, in rows that hold several cells."""
    rows = [row for _, row in grid.top(20)]
    filled = [cell for row in rows for cell in row[:50] if cell != ""]
    numbers = sum(
        cells.is_number(cell) or isinstance(cell, cells.UncachedFormula) for cell in filled
    )
    return numbers / len(filled) if any(len(row) > 1 for row in rows) else 0.0


def read_matrix(grid: Grid) -> RawTable:
    """Rows that have ids may be in any order."""
    source = grid.source
    # A matrix may be large, so its rows are gone through twice rather than kept.
    top = list(itertools.islice(_lines(grid, 0), 3))
    if not top:
        raise InputError(f"{source} is not a table of distances; see docs/own-data.md")
    margin = min(_indent(row) for _, row in top)
    shapes = [
        (len(row), row[0]) for _, row in itertools.islice(_lines(grid, margin), limits.SITES + 2)
    ]
    limits.check_count(f"sites in {source}", len(shapes) - 1, limits.SITES)
    lines = _lines(grid, margin)
    first = top[0][1][margin:]
    has_header, has_side = _labels(source, first, shapes)
    ids = None
    if has_header:
        number, _ = next(lines)
        corner = has_side and (
            first[0] == "" or len(first) != len(shapes) - 1 or not _among(first[0], shapes)
        )
        ids = tuple(map(cells.text_of, first[corner:]))
        if "" in ids or len(set(ids)) < len(ids):
            raise InputError(
                f"{source}, row {number}: a site id is blank, or there twice; give each one column"
            )
    elif has_side:
        ids = tuple(cells.text_of(name) for _, name in shapes)
    size = len(ids) if ids else len(shapes)
    widths = [width - has_side for width, _ in shapes[has_header:]]
    if not ids and widths == list(range(1, size + 1)) and not _is_nothing(first[0]):
        size += 1  # A lower triangle without its diagonal has no first row.
    limits.check_count(f"sites in {source}", size, limits.SITES)
    if has_header and not has_side and len(widths) != size:
        raise InputError(f"{source} has {size} ids over {len(widths)} rows; give each site a row")

    every = (cell for _, row in grid.top(100) for cell in row[margin + has_side :][:100])
    decimal = cells.proven_mark(every, "." if grid.separator in ("", ",", " ") else None)
    distances = np.full((size, size), np.nan)
    # Some programs write the upper triangle with each row starting at the diagonal.
    staggered = size > 1 and widths == list(range(size, 0, -1))
    for site, (number, row) in _by_site(
        source, lines, ids if has_header and has_side else None, size - len(widths)
    ):
        values = row[has_side:]
        start = site if staggered and _is_nothing(values[0]) else 0
        if start + len(values) > size:
            raise InputError(
                f"{source}, row {number}: this does not fit a square table of {size} sites; check its cells"
            )
        for column, cell in enumerate(values, start):
            try:
                distances[site, column] = distance_of(cell, decimal)
            except ValueError as error:
                where = f"cell {column_letters(margin + has_side + column - start)}{number}"
                trip = f" (from '{ids[site]}' to '{ids[column]}')" if ids else ""
                complaint = (
                    UNCACHED_FORMULA
                    if isinstance(cell, cells.UncachedFormula)
                    else f"'{cell}' {error}"
                )
                raise InputError(f"{source}, row {number}, {where}{trip}: {complaint}") from None
    if margin and not ids and np.isnan(distances).any():
        raise InputError(
            f"{source} starts with a blank column, so its diagonal is unclear; add ids, or zeros"
        )
    corner_text = str(first[0]) if has_header and has_side and len(first) > size else ""
    shown = shown_unit(source, (c for _, row in grid.rows() for c in row)) if grid.name else None
    return RawTable(source, distances, ids, shown or unit_in(corner_text))


def _lines(grid: Grid, margin: int) -> Iterator[Line]:
    """From the first row that is not a title, without the margin and trailing blanks."""
    widest = max((sum(cell != "" for cell in row) for _, row in grid.top(10)), default=0)

    def is_title(line: Line) -> bool:
        filled = [cell for cell in line[1] if cell != ""]
        short = len(set(map(str, filled))) == 1 or len(filled) < widest - 1
        return short and all(map(_is_label, filled))

    for number, row in itertools.dropwhile(is_title, grid.rows()):
        end = next(index for index in range(len(row), 0, -1) if row[index - 1] != "")
        yield number, row[margin:end] or [""]


def _indent(row: list[Any]) -> int:
    return next((index for index, cell in enumerate(row) if cell != ""), 0)


def _is_nothing(cell: Any) -> bool:
    return cells.is_blank(cell) or (cells.is_number(cell) and cells.number_of(cell, ".") == 0)


def _is_label(cell: Any) -> bool:
    return not cells.parses(distance_of, cell, ".") and not isinstance(cell, cells.UncachedFormula)


def _among(cell: Any, shapes: list[tuple[int, Any]]) -> bool:
    return cells.text_of(cell).casefold() in {
        cells.text_of(name).casefold() for _, name in shapes[1:]
    }


def _labels(source: str, first: list[Any], shapes: list[tuple[int, Any]]) -> tuple[bool, bool]:
    """Whether there are ids along the top, and down the side. Ids may well be numbers."""
    side = [name for _, name in shapes[1:]]
    across, down = ([cells.text_of(cell).casefold() for cell in line] for line in (first[1:], side))
    if first[0] == "" or _is_label(first[0]):
        shared = set(across) & set(down) - {""}
        if 2 * len(shared) > max(len(across), len(down)):
            return True, True
    elif len(down) > 1 and across == down == [str(site + 1) for site in range(len(down))]:
        raise InputError(
            f"{source}: its first row and column could be ids, or distances; "
            "empty the corner if they are ids, and otherwise add ids"
        )
    by_text = _mostly_labels(first[1:]), _mostly_labels(side)
    widths = {width for width, _ in shapes}
    if any(by_text) or len(widths) > 1:
        return by_text
    return len(shapes) - 1 in widths, len(shapes) + 1 in widths


def _mostly_labels(line: list[Any]) -> bool:
    return 2 * sum(map(_is_label, line)) > len(line)


def _by_site(
    source: str, lines: Iterator[Line], ids: tuple[str, ...] | None, missing: int
) -> Iterator[tuple[int, Line]]:
    if ids is None:
        yield from enumerate(lines, missing)
        return
    exact = {name: site for site, name in enumerate(ids)}
    folded, seen = {name.casefold(): site for name, site in exact.items()}, set()
    for number, row in lines:
        name = cells.text_of(row[0])
        if (site := exact.get(name, folded.get(name.casefold()))) is None or site in seen:
            raise InputError(
                f"{source}, row {number}: site '{name}' has no column, or has a row already"
            )
        seen.add(site)
        yield site, (number, row)
    if absent := [name for name, site in exact.items() if site not in seen]:
        raise InputError(
            f"{source}: site '{absent[0]}' has a column but no row; add one or delete it"
        )
