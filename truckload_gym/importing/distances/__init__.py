"""Tables of distances: matrices, lists of pairs and OSRM's answers."""

import re
from typing import Any

from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.distances.matrix import numeric_share, read_matrix
from truckload_gym.importing.distances.pairs import PAIRS
from truckload_gym.importing.distances.table import RawTable
from truckload_gym.importing.notes import some
from truckload_gym.importing.tables.grids import Grid
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.importing.tables.sheets import Sheet
from truckload_gym.importing.tables.titles import TitleMatcher


def read_table(path: PathLike, reader: Reader, sheet: str | None) -> RawTable | Sheet:
    """A CSV or XLSX file: a matrix, or the rows of a list of pairs, which may be trips or links."""
    grids = reader.grids(path, sheet)
    if grids and grids[0].name:
        grids = _one_sheet(path, grids, reader)
        if (
            sheet is None
            and grids
            and re.search(r"\b(min|time|hour|dur|sec)", grids[0].name.lower())
        ):
            reader.note(f"{grids[0].source} is read as distances, though its name suggests times")
    for grid in grids:
        if pairs := reader.find(grid, PAIRS):
            return pairs
        if (top := grid.top(1)) and _heads_trips(top[0][1]):
            raise InputError(
                f"{grid.source} lists trips, but has no column 'distance'; "
                "add one, or name it with --column 'TITLE=distance'"
            )
    if not grids or not numeric_share(grid := max(grids, key=numeric_share)):
        raise InputError(
            f"{path} is not a table of distances; give a matrix, or the columns 'from', 'to' and 'miles'"
        )
    table = read_matrix(grid)
    if grid.hidden_rows or grid.hidden_columns:
        reader.note(f"{grid.source} has hidden rows or columns, which are read all the same")
    return table


def _heads_trips(titles: list[Any]) -> bool:
    """Three trips between numbered sites would otherwise pass for a matrix."""
    return TitleMatcher(PAIRS.columns, {}).meanings(titles[:2]) == {"origin", "destination"}


def _one_sheet(path: PathLike, grids: list[Grid], reader: Reader) -> list[Grid]:
    """Only sheets that cannot be distances, such as the orders, are passed over unasked."""

    def may_be_distances(grid: Grid) -> bool:
        return numeric_share(grid) > 0.3 or reader.find(grid, PAIRS) is not None

    def is_distances(grid: Grid) -> bool:
        try:
            return bool(reader.find(grid, PAIRS) or read_matrix(grid))
        except InputError:
            return numeric_share(grid) > 0.6  # A matrix with a fault in it is still one.

    if len(grids) > 1:
        likely = list(filter(may_be_distances, grids))
        grids = list(filter(is_distances, likely)) or likely
    if len(grids) > 1:
        raise InputError(
            f"{path} has {len(grids)} sheets that could hold the distances "
            f"({some([grid.name for grid in grids])}); choose one with --roads-sheet"
        )
    return grids
