"""A list of sites or customers."""

from collections import Counter
from dataclasses import replace

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.places import postal
from truckload_gym.importing.places.columns import any_position, position_columns
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.rows import site_of
from truckload_gym.importing.places.snapping import CENTRE_MILES, Misplaced, Unplaced
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout, Reader
from truckload_gym.importing.tables.sheets import Row, Sheet, refuse_rows, refuse_totals, unique_ids
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.units import to_cartesian

_NOUNS = "site", "customer", "location", "facility", "warehouse", "stop", "place"
_YARDS = "yard", "depot", "terminal", "port"
COLUMNS = position_columns() | {
    "id": Column(
        ["site id", "customer id", "site", "customer"],
        [*joined(_NOUNS, ("id", "code", "no", "number")), "code"],
    ),
    "name": Column(guesses=joined(_NOUNS, ["name"])),
    "kind": Column(["type", "role"], joined(_NOUNS, ["type"])),
    "handling": Column(["handling minutes", "handling time", "dock minutes"], unique=True),
    "weight": Column(["share", "volume", "loads"]),
}


def read_sites(
    path: PathLike,
    places: Gazetteer,
    reader: Reader,
    *,
    weighed: bool = False,
    weight: str | None = None,
    sheet: str | None = None,
) -> tuple[list[Site], dict[int, Unplaced]]:
    """The sites, one per row; and by row number, why the others are not on the map.

    Of a list of customers, which is `weighed`, the caller decides which of those matter.
    """
    if weight:
        reader = replace(reader, columns={**reader.columns, weight: "weight"})
    needed = [f"{any_position()}|id|name", *(["weight"] if weight else [])]
    layout = Layout(COLUMNS, needed, any_position().split("|"), "site|customer|location|place")
    table = reader.read(path, layout, sheet)
    key, label = _key_and_label(table, named=not weighed or "lat" not in table.positions)
    refuse_totals(table.rows, key)
    ids = unique_ids([row for row in table.rows if row.has(key)], key)
    if not places.road_map.labelled:
        _label_table(places, table, ids, reader.note)

    sites, unplaced, labelled, blank = [], {}, [], []
    for row in table.rows:
        try:
            site = site_of(places, row, key)
        except InputError as caught:
            error = caught if isinstance(caught, Unplaced) else _misplaced(row, caught)
            unplaced[row.number] = error
            if row.has(key):
                places.unplaced[row.text(key).casefold()] = error
            if _is_yard(row):
                raise
            continue
        site.is_yard |= _is_yard(row)
        site.handling = row.amount("handling", cells.minutes_of) if row.has("handling") else None
        sites.append(site if row.has(key) else replace(site))
        if weighed and "weight" in table.positions and not site.is_yard:
            sites[-1].weight = row.amount("weight") if row.has("weight") else 0.0
            blank += [row.number] * (not row.has("weight"))
        if row.has(label):
            labelled.append((row.text(label).casefold(), site))
    if not weighed:
        refuse_rows(
            {
                number: error
                for number, error in unplaced.items()
                if isinstance(error, Misplaced) and not places.snapper.is_off_map(error.vicinity)
            }
        )
    if blank:
        reader.note(
            f"{table.source}: rows {some(blank)} have a blank '{table.title('weight')}', so get no loads"
        )
    uses = Counter(name for name, _ in labelled)
    places.labels = {name: site for name, site in labelled if uses[name] == 1}
    places.listed = {name.casefold() for name in ids}
    table.report(reader.note)
    return sites, unplaced


def _key_and_label(table: Sheet, named: bool) -> tuple[str, str]:
    """The id is the key; but a title that only might be one must prove it, and be needed."""
    sure = [column for column in ("id", "name") if column in table.positions.keys() - table.guessed]
    for column in ("id", "name") if not sure else ():
        values = [cells.text_of(row[column]) for row in table.rows]
        if named and "" not in values and len(set(values)) == len(values):
            sure.append(column)
    if not sure:
        table.positions = {c: k for c, k in table.positions.items() if c not in ("id", "name")}
    return ("name", "id") if sure[:1] == ["name"] else ("id", "name")


def _misplaced(row: Row, error: InputError) -> Misplaced:
    misplaced = Misplaced(*error.args)
    nearby = postal.vicinity(str(row["city"]), str(row["state"]))
    misplaced.vicinity = [(centroid.lat, centroid.lon) for centroid in nearby]
    return misplaced


def _is_yard(row: Row) -> bool:
    return row.has("kind") and row.text("kind").lower() in _YARDS


def _label_table(places: Gazetteer, table: Sheet, ids: list[str], note: Note) -> None:
    """A table of distances with no ids takes the list's, unless the list uses its numbers."""
    road_map = places.road_map
    if "node" in table.positions or set(ids) <= set(road_map.ids):
        return
    if len(ids) != len(road_map.ids):
        raise InputError(
            f"{road_map.source} has no ids and {len(road_map.ids)} sites, but {table.source} lists "
            f"{len(ids)}; list the same sites in the same order"
        )
    for row, name, point in zip(
        table.rows, ids, () if road_map.degrees is None else road_map.degrees, strict=False
    ):
        if row.has("lat") and row.has("lon"):
            listed = row.read("lon", cells.degrees_of, 180), row.read("lat", cells.degrees_of, 90)
            if (
                miles := np.linalg.norm(np.subtract(*to_cartesian(np.array([listed, point]))))
            ) > CENTRE_MILES:
                raise row.error(
                    None,
                    f"'{name}' is {miles:,.1f} miles from the site in its place in {road_map.source}; "
                    "list the sites in that file's order",
                )
    note(f"{road_map.source} has no ids, so its sites are those of {table.source}, in order")
    places.label_table(ids)
