"""A region as JSON: a file of its own, or the same keys inside a day file."""

import json
from pathlib import Path
from typing import Any

from truckload_gym.errors import InputError, suggest
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, read_json, write_file
from truckload_gym.roads import los_angeles
from truckload_gym.roads.cities import CITIES, City, city
from truckload_gym.roads.network import TICKS_PER_MILE, Roads
from truckload_gym.roads.region import Region

FORMAT = 1
REGION_KEYS = ("miles", "site_ids", "roads")


def region_to_json(region: Region, *, brief: bool = False) -> dict[str, Any]:
    """With `brief`, leave out what follows from the roads."""
    document: dict[str, Any] = {}
    if region.roads is None or not brief:
        document["miles"] = region.miles.tolist()
    if isinstance(region, City):
        return document | {"roads": region.name}
    if region.site_ids:
        document["site_ids"] = list(region.site_ids)
    if roads := region.roads:
        document["roads"] = {
            "geographic": roads.geographic,
            "credit": roads.credit,
            "site_nodes": list(region.site_nodes),
            "nodes": roads.points.tolist(),
            "links": [[a, b, ticks / TICKS_PER_MILE] for a, b, ticks in roads.links.tolist()],
        }
    return document


def region_from_json(fields: Fields) -> Region:
    if "roads" not in fields:
        return Region(fields.array("miles", 2), fields.names("site_ids"))
    if isinstance(name := fields.raw("roads"), str):
        region: Region = city(name)
        if "site_ids" in fields:
            raise InputError(f"the sites of '{name}' have their own ids; remove 'site_ids'")
    elif isinstance(fields.raw("roads"), dict):
        table = fields.table("roads", ("geographic", "credit", "site_nodes", "nodes", "links"))
        roads = Roads.from_links(
            table.array("nodes", 2),
            table.array("links", 2),
            geographic=table.flag("geographic"),
            credit=table.text("credit", ""),
        )
        region = Region.on_roads(roads, table.indices("site_nodes"), fields.names("site_ids"))
    else:
        raise fields.wrong("roads", "a city's name, or a table of nodes and links")
    if "miles" in fields:
        miles = fields.array("miles", 2)
        if miles.shape != region.miles.shape or not (abs(miles - region.miles) < 1e-6).all():
            raise InputError(
                "'miles' differs from the shortest paths on 'roads'; "
                "remove 'roads' to use the table as given"
            )
    return region


def find_region(source: str, folder: Path) -> Region:
    """A city by its name, or a region file relative to `folder`.

    A file of the user's own that has a city's name comes first, but for Los Angeles.
    """
    path = folder / source
    if source != los_angeles.NAME and (path.is_file() or path.suffix or path.name != source):
        return read_region(path)
    if source not in CITIES:
        raise InputError(
            f"'{source}' is neither a city nor a region file; {suggest(source, CITIES)}"
        )
    return city(source)


def read_region(path: PathLike) -> Region:
    document = read_json(path)
    with located(path):
        check_format(document, FORMAT)
        return region_from_json(Fields(document, ("format", *REGION_KEYS)))


def write_region(region: Region, path: PathLike, *, overwrite: bool = False) -> None:
    document = {"format": FORMAT} | region_to_json(region, brief=True)
    write_file(path, json.dumps(document) + "\n", overwrite=overwrite)
