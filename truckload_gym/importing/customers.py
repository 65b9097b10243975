"""A list of customers as a scenario: the demand of `paper`, on the user's own map."""

import json
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import FORMAT, scenario_from_toml
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike, refuse_existing, write_file
from truckload_gym.importing.notes import Note, print_note, some
from truckload_gym.importing.places import SNAP_MILES, FarFromRoad, Gazetteer, Site
from truckload_gym.importing.roads import import_roads
from truckload_gym.importing.sheets import Reader
from truckload_gym.roads.region_file import write_region

RANDOM_CUSTOMERS = 200


def import_customers(
    customers: PathLike | None,
    out: PathLike,
    *,
    roads: Any = "los-angeles",
    yards: Sequence[str] = (),
    trucks: int | PathLike = 20,
    weight: str | None = None,
    within_miles: float | None = None,
    skip_far: bool = False,
    snap_miles: float = SNAP_MILES,
    sheet: str | None = None,
    encoding: str | None = None,
    overwrite: bool = False,
    note: Note = print_note,
) -> Scenario:
    """Write the scenario `out`, a TOML file to edit, with its region in a file beside it.

    `customers` is a CSV or XLSX list; with None, up to 200 nodes are drawn at random. `weight`
    names the column by which loads are shared out. `within_miles` keeps the customers that near a
    yard by road, and `skip_far` leaves out those far from any road. See also `import_orders`.
    """
    out = Path(out)
    region_file = out.with_suffix(".region.json")
    if out.suffix != ".toml":
        raise InputError(f"a scenario's name ends in .toml, and {out} does not")
    for path in out, region_file:
        refuse_existing(path, overwrite)
    reader = Reader(note, encoding)
    places = Gazetteer(import_roads(roads, encoding=encoding, note=note), snap_miles)
    if customers is None:
        sites = _random_sites(places, bool(yards), note)
    else:
        try:
            sites, far = places.read_sites(
                customers, reader, weight=weight, skip_far=skip_far, sheet=sheet
            )
        except FarFromRoad as error:
            raise InputError(f"{error}, or leave such rows out with --skip-far") from None
        if far:
            note(
                f"{customers}: left out {len(far):,} rows over {snap_miles:g} miles from a road: {some(far)}"
            )
    bases = [places.named(yard) for yard in yards] or [site for site in sites if site.is_yard]
    if not bases:
        raise InputError("no yard is named; give --yard LAT,LON, or a column 'kind' that says yard")
    starts, truck_ids = places.read_fleet(trucks, bases, reader)
    if truck_ids:
        note("a scenario's trucks are numbered, in the order of the file")

    pool = _merged([site for site in sites if all(site.name != base.name for base in bases)], note)
    if within_miles is not None:
        miles = places.miles_to_nearest(bases)
        if beyond := [site.name for site in pool if not miles[site.node] <= within_miles]:
            note(
                f"left out {len(beyond):,} sites over {within_miles:g} road miles from a yard: "
                f"{some(beyond, 3)}"
            )
        pool = [site for site in pool if miles[site.node] <= within_miles]
    if not pool:
        raise InputError("no customer is left; check the list, the yard and the distances")
    region = places.region(list({site.name: site for site in (*bases, *starts, *pool)}.values()))
    text = _toml(region_file.name, bases, trucks if isinstance(trucks, int) else starts, pool)
    scenario = scenario_from_toml(text, out, region)
    write_region(region, region_file, overwrite=overwrite)
    write_file(out, text, overwrite=overwrite)
    return scenario


def _random_sites(places: Gazetteer, has_yard: bool, note: Note) -> list[Site]:
    road_map, rng = places.road_map, random.Random(0)
    nodes = sorted(range(len(road_map.ids)), key=lambda _: rng.random())[: RANDOM_CUSTOMERS + 1]
    sites = [places.add(road_map.ids[node], node) for node in nodes]
    if not has_yard:
        miles = places.region(sites).miles
        central = sites[int(np.argmin(miles.sum(axis=0) + miles.sum(axis=1)))]
        central.is_yard = True
        note(f"no yard is named, so it is put at a central node, {central.name}")
    return sites


def _merged(sites: list[Site], note: Note) -> list[Site]:
    """Customers at one junction with the same handling cannot be told apart, so they share a site."""
    groups: dict[tuple[int, float | None], Site] = {}
    for site in sites:
        first = groups.setdefault(
            (site.node, site.handling), Site(site.name, site.node, False, site.handling, 0)
        )
        first.weight += site.weight
    if len(groups) < len(sites):
        note(
            f"{len(sites):,} customers share {len(groups):,} road junctions, and their weights are added up"
        )
    return list(groups.values())


def _toml(region: str, yards: list[Site], trucks: int | list[Site], customers: list[Site]) -> str:
    def quoted(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    fleet = trucks if isinstance(trucks, int) else [site.name for site in trucks]
    size = trucks if isinstance(trucks, int) else len(trucks)
    lines = [
        "# What is not set here is as in `paper`. docs/scenarios.md describes every key.",
        f'format = {FORMAT}\nbase = "paper"\nregion = {quoted(region)}',
        f"yards = {quoted(list(dict.fromkeys(site.name for site in yards)))}\ntrucks = {quoted(fleet)}",
        f"\n[demand]\nknown = {round(3.75 * size)}\narrivals = {3.75 * size:g}\ncustomers = [",
    ]
    for site in customers:
        handling = "" if site.handling is None else f", handling = {site.handling!r}"
        lines.append(f"    {{ site = {quoted(site.name)}, weight = {site.weight!r}{handling} }},")
    return "\n".join([*lines, "]", ""])
