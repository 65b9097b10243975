"""The site that a row gives, by the most exact means that it has."""

from truckload_gym.errors import InputError
from truckload_gym.importing.places import postal
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.snapping import CENTRE_MILES, Unplaced
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.sheets import Row


def site_of(places: Gazetteer, row: Row, column: str, prefix: str = "") -> Site:
    """`column` has its id, and the names of the columns that place it start with `prefix`."""
    named = next((c for c in (column, f"{prefix}name") if row.has(c)), column)
    name = row.text(named) if row.has(named) else ""
    if site := _by_node(places, row, prefix, name):
        return site
    # A table's own id says more than coordinates, which the table may not even have.
    if places.road_map.miles is not None:
        by_id = name and (places.is_node(name) or not places.can_snap)
    else:
        by_id = not places.can_snap and places.is_node(name)
    is_id = bool(name) and named == column
    if not by_id and (site := _by_coordinates(places, row, prefix, name, is_id)):
        return site
    texts = [c for c in (named, f"{prefix}location", f"{prefix}party") if row.has(c)]
    for own in texts[:1]:
        with row.error_context(own):
            site = places.known(row[own], met=False)
        if site:
            row.text(own)
            return site
    if places.can_snap and (centre := _centre(places, row, prefix)):
        with row.error_context(centre[0]):
            return places.at_centre(centre[1], name)
    texts += [prefix + part for part in ("zip", "city", "address") if row.has(prefix + part)]
    last = texts[0] if texts else column
    row.text(last)  # Refuses a blank.
    with row.error_context(last):
        # Where places have columns of their own, a number in this one is an id, not a ZIP code.
        apart = not row.sheet.positions.keys().isdisjoint((f"{prefix}lat", f"{prefix}zip"))
        if apart and name.isdecimal() and places.can_snap and not places.known(name):
            raise Unplaced(f"site '{name}' has no position; fill it in")
        return places.named(row[last])


def _by_node(places: Gazetteer, row: Row, prefix: str, name: str) -> Site | None:
    node = f"{prefix}node"
    if not row.has(node) or (places.can_snap and (row.has(f"{prefix}lat") or _point(row, prefix))):
        return None
    text = row.text(node)
    with row.error_context(node):
        return places.add(name or text, places.node_named(text))


def _point(row: Row, prefix: str) -> tuple[float, float] | None:
    """A "location" may also be a name or an address."""
    cell = row[f"{prefix}location"]
    if cell == "" or (cells.parses(cells.point_of, cell) and cells.point_of(cell) is None):
        return None
    return row.read(f"{prefix}location", cells.point_of)


def _by_coordinates(
    places: Gazetteer, row: Row, prefix: str, name: str, is_id: bool
) -> Site | None:
    lat, lon = f"{prefix}lat", f"{prefix}lon"
    if row.has(lat) or row.has(lon):
        point = row.read(lat, cells.degrees_of, 90), row.read(lon, cells.degrees_of, 180)
        if point == (0, 0) and (row.has(f"{prefix}zip") or row.has(f"{prefix}city")):
            return None  # What a geocoder leaves when it fails.
    elif (found := _point(row, prefix)) is None:
        return None
    else:
        point = found
    with row.error_context(lat if row.has(lat) else f"{prefix}location"):
        return places.at_point(*point, name, is_id)


def _centre(places: Gazetteer, row: Row, prefix: str) -> tuple[str, postal.Centroid] | None:
    """The first column that gives a ZIP code or a city, and its centre."""
    for part in "zip", "address", "location", "city":
        if not row.has(column := prefix + part):
            continue
        text, stated = (
            cells.text_of(row[column]),
            part in ("zip", "city") and row.has(f"{prefix}state"),
        )
        state = row.text(f"{prefix}state") if stated else ""
        with row.error_context(column):
            if part == "zip":
                centre: postal.Centroid | None = postal.of_zip(text, state)
            elif part == "city" and "," not in text:
                centre = postal.of_city(text, state) if state else _only_city(places, text)
            else:
                centre = None if text.isdecimal() and places.listed else postal.of_address(text)
        if centre:
            row.text(column)
            return column, centre
    return None


def _only_city(places: Gazetteer, text: str) -> postal.Centroid:
    """Of the cities with this name, the one on the map."""
    everywhere = postal.cities(text)
    if not everywhere and (centre := postal.of_address(text)):
        return centre
    near = [c for c in everywhere if places.snapper.miles_off(c.lat, c.lon) <= 2 * CENTRE_MILES]
    if len(found := near or everywhere) != 1:
        choices = f"could be {' or '.join(c.name for c in found[:4])}" if found else "is no US city"
        raise InputError(f"'{text}' {choices}; add its state or its ZIP code")
    return found[0]
