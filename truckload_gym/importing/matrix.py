"""A table of distances, with site ids along the top and down the side."""

import itertools
from contextlib import suppress

import numpy as np

from truckload_gym import limits
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.cells import text_of
from truckload_gym.importing.grids import read_grids
from truckload_gym.importing.sheets import HEADER_WITHIN, Reader, Sheet


def read_matrix(path: PathLike, reader: Reader) -> tuple[tuple[str, ...], np.ndarray]:
    """The ids, and the distance from each row's site to each column's. Rows may be in any order."""
    headers = []
    for grid in read_grids(path, reader.note, reader.encoding):
        with suppress(InputError):
            headers += [(grid, *row) for row in itertools.islice(grid.rows(), HEADER_WITHIN)][:3]
    if not headers or max(len(titles) for *_, titles in headers) < 2:
        raise InputError(
            f"{path} is not a table of distances, with site ids along the top and down the side"
        )
    grid, number, titles = max(
        headers,
        key=lambda header: (header[0].separator != "," and len(header[2]) > 1, len(header[2])),
    )
    ids = tuple(text_of(title) for title in titles[1:])
    limits.check_count("sites", len(ids), limits.SITES)
    place = {name.casefold(): index for index, name in enumerate(ids)}
    if len(place) < len(ids):
        raise InputError(
            f"{grid.source}, row {number}: a site id is there twice; give each one column"
        )

    sheet = Sheet(grid, number, {"site": 0} | {str(k): k + 1 for k in range(len(ids))}, titles)
    distances = np.zeros((len(ids), len(ids)))
    for row in sheet.rows:
        if (index := place.pop(row.text("site").casefold(), None)) is None:
            raise row.error(None, f"site '{row['site']}' has no column, or has a row already")
        distances[index] = [
            0 if column == index and row[str(column)] in ("", "-") else row.amount(str(column))
            for column in range(len(ids))
        ]
    if place:
        raise InputError(
            f"{grid.source}: site '{next(iter(place))}' has a column but no row; add one or delete it"
        )
    return ids, distances
