"""A list of customers as a scenario: the demand of `paper`, on the user's own map."""

import json
import math
import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import scenario_from_toml
from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.files import PathLike, refuse_existing, write_file
from truckload_gym.importing.notes import Note, print_note, some
from truckload_gym.importing.places.fleet import Fleet, Truck, truck_ids
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.regions import miles_between, region_of
from truckload_gym.importing.places.site_list import read_sites
from truckload_gym.importing.places.snapping import (
    ELSEWHERE_MILES,
    SNAP_MILES,
    FarFromRoad,
    Misplaced,
    Unplaced,
)
from truckload_gym.importing.roads import import_roads
from truckload_gym.importing.statuses import Statuses
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.importing.tables.sheets import refuse_rows
from truckload_gym.importing.units import to_cartesian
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
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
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
    road_map = import_roads(roads, columns=columns, encoding=encoding, note=note)
    reader = Reader(note, encoding, columns or {}, set(road_map.mapped))
    places = Gazetteer(road_map, snap_miles)
    unplaced: dict[int, Unplaced] = {}
    if customers is None:
        sites = _random_sites(places, bool(yards), note)
    else:
        sites, unplaced = read_sites(
            customers, places, reader, weighed=True, weight=weight, sheet=sheet
        )
    with located("--yard"):
        bases = [places.named(yard) for yard in yards] or [site for site in sites if site.is_yard]
    far = [row for row, error in unplaced.items() if _is_far(error, places, bases, within_miles)]
    refuse_rows(
        {row: unplaced[row] for row in sorted(unplaced.keys() - set(far if skip_far else ()))},
        ", or leave such rows out with --skip-far" * bool(far and not skip_far),
    )
    if off_road := [row for row in far if isinstance(unplaced[row], FarFromRoad)]:
        note(
            f"{customers}: left out {len(off_road):,} rows over {snap_miles:g} miles from a road: "
            f"{some(off_road)}"
        )
    if faulty := [row for row in far if isinstance(unplaced[row], Misplaced)]:
        note(
            f"{customers}: left out {len(faulty):,} rows that cannot be placed, and whose city or "
            f"state is far away: {some(faulty)}"
        )
    if not bases:
        raise InputError("no yard is named; give --yard LAT,LON, or a column 'kind' that says yard")
    fleet = Fleet(trucks, bases, places, reader, Statuses(statuses)).on(roster=True)
    reader.check_mapped()
    places.report(note)
    if truck_ids(fleet):
        note("a scenario's trucks are numbered, in the order of the file")

    pool = _merged([site for site in sites if all(site.name != base.name for base in bases)], note)
    if pool and (within_miles is not None or road_map.miles is not None):
        pool = _near(places, pool, bases, within_miles, note)
    if not pool:
        raise InputError("no customer is left; check the list, the yard and the distances")
    used = (*bases, *(truck.start for truck in fleet), *pool, *(t.home for t in fleet if t.home))
    region = region_of(places, list({site.name: site for site in used}.values()))
    text = _toml(region_file.name, bases, fleet, pool)
    scenario = scenario_from_toml(text, out, region)
    write_region(region, region_file, overwrite=overwrite)
    write_file(out, text, overwrite=overwrite)
    return scenario


def _is_far(
    error: Unplaced, places: Gazetteer, yards: list[Site], within_miles: float | None
) -> bool:
    """Whether a row would be left out for its distance, even if its fault were mended."""
    if not isinstance(error, Misplaced) or not error.vicinity:
        return isinstance(error, FarFromRoad)
    if places.snapper.is_off_map(error.vicinity):
        return True
    points = [places.snapper.point_of(yard.node) for yard in yards]
    if within_miles is None or not points or None in points:
        return False
    miles = cdist(*(to_cartesian(np.array(each)[:, ::-1]) for each in (points, error.vicinity)))
    return bool(miles.min() > within_miles + ELSEWHERE_MILES)


def _near(
    places: Gazetteer, sites: list[Site], yards: list[Site], within_miles: float | None, note: Note
) -> list[Site]:
    miles = miles_between(places, sites, yards).min(axis=1)
    if places.road_map.miles is not None:
        miles[np.isinf(miles_between(places, yards, sites).min(axis=0))] = np.inf
    near = np.isfinite(miles) if within_miles is None else miles <= within_miles
    if beyond := [site.name for site, kept in zip(sites, near, strict=True) if not kept]:
        why = "cut off" if within_miles is None else f"over {within_miles:g} road miles"
        note(f"left out {len(beyond):,} sites {why} from a yard: {some(beyond, 3)}")
    return [site for site, kept in zip(sites, near, strict=True) if kept]


def _random_sites(places: Gazetteer, has_yard: bool, note: Note) -> list[Site]:
    road_map, rng = places.road_map, random.Random(0)
    if not road_map.ids:
        raise InputError(
            "straight lines have no places to draw customers from; import a list of them"
        )
    nodes = sorted(range(len(road_map.ids)), key=lambda _: rng.random())
    if road_map.miles is not None:
        ways = np.isfinite(road_map.miles)
        linked = (ways & ways.T).sum(axis=0) > (len(nodes) > 1)
        nodes = [node for node in nodes if linked[node]] or nodes
    sites = [places.add(road_map.ids[node], node) for node in nodes[: RANDOM_CUSTOMERS + 1]]
    if not has_yard:
        miles = region_of(places, sites).miles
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


def _toml(region: str, yards: list[Site], trucks: list[Truck], customers: list[Site]) -> str:
    def quoted(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    def shift(truck: Truck) -> str:
        until = truck.until if truck.until < math.inf else None
        terms = {"from": truck.free, "until": until, "home": truck.home and truck.home.name}
        return ", ".join(
            f"{key} = {quoted(value)}" for key, value in terms.items() if value is not None
        )

    size, shifts = len(trucks), [shift(truck) for truck in trucks]
    fleet = [truck.start.name for truck in trucks] if trucks and trucks[0].row else size
    lines = [
        "# What is not set here is as in `paper`. docs/scenarios.md describes every key.",
        f'format = {2 if any(shifts) else 1}\nbase = "paper"\nregion = {quoted(region)}',
        f"yards = {quoted(list(dict.fromkeys(site.name for site in yards)))}\ntrucks = {quoted(fleet)}",
        *(["shifts = [", *(f"    {{ {terms} }}," for terms in shifts), "]"] if any(shifts) else []),
        f"\n[demand]\nknown = {round(3.75 * size)}\narrivals = {3.75 * size:g}\ncustomers = [",
    ]
    for site in customers:
        handling = "" if site.handling is None else f", handling = {site.handling!r}"
        lines.append(f"    {{ site = {quoted(site.name)}, weight = {site.weight!r}{handling} }},")
    return "\n".join([*lines, "]", ""])
