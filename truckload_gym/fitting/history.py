"""Past days as one table of loads, on one region."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from truckload_gym.days.day import DRAWN_LOAD, LOAD, Day
from truckload_gym.days.day_file import day_from_json
from truckload_gym.days.day_folder import day_files
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.files import PathLike, collector_paused, read_json
from truckload_gym.roads.joining import disagreement, fill_missing, same_roads, site_ids_of
from truckload_gym.roads.region import Region

LEAST_DAYS = 5
MOST_SITES = 1000  # Rarer sites are merged into their nearest, which keeps the tables small.
PAST_LOAD = np.dtype([*DRAWN_LOAD.descr, ("day", "i8")])

PastDays = PathLike | Mapping[str, Day] | Sequence[Day]


@dataclass(frozen=True, eq=False)
class History:
    """`loads` holds `PAST_LOAD` records, with a `release` of 0 for those known at the start.

    `scenario` has the sites of all days, the fleet and rules that most of them share, and no demand.
    """

    days: dict[str, Day]
    scenario: Scenario
    loads: np.ndarray
    notes: list[str]


def read_history(past: PastDays) -> History:
    if isinstance(past, str | os.PathLike):
        if Path(past).is_file():
            raise InputError(
                f"{past} is one file; give a folder of day files, as `import orders --all-days` writes"
            )
        with collector_paused():
            days = _read_folder(past)
    elif isinstance(past, Mapping):
        days = {str(name): day for name, day in past.items()}
    else:
        days = {f"day {index}": day for index, day in enumerate(past)}
    if len(days) < LEAST_DAYS:
        raise InputError(
            f"a fit needs at least {LEAST_DAYS} days, as it holds some out, and there are only "
            f"{len(days)}; import more"
        )
    notes: list[str] = []
    usual = _usual_day(days, notes).scenario
    region, places = _union(days, usual, notes)
    own = places[next(name for name in days if days[name].scenario is usual)].tolist()
    scenario = replace(
        usual,
        region=region,
        demand=None,
        trucks=tuple(own[site] for site in usual.trucks),
        yards=tuple(dict.fromkeys(own[site] for site in usual.yards)),
        shifts=tuple(s if s.home is None else replace(s, home=own[s.home]) for s in usual.shifts),
    )
    loads = np.concatenate(
        [
            past_loads(day, index, places[name], scenario.opens)
            for index, (name, day) in enumerate(days.items())
        ]
    )
    if not loads["release"].any():
        raise InputError(
            "no load of these days is requested after its day opens, so there is nothing to "
            "forecast; import them with a column of request times, such as 'requested'"
        )
    if silent := len(days) - len(np.unique(loads["day"][loads["release"] > 0])):
        notes.append(f"{silent} of the {len(days)} days have no request after they open")
    if loads["delay"].any() and not scenario.delays:
        notes.append("the loads' own delays are not fitted; add a [delays] table to have some")
    return History(days, scenario, loads, notes)


def past_loads(day: Day, index: int, place: np.ndarray, opens: float) -> np.ndarray:
    """`place` gives the history's index for each of the day's sites."""
    loads = np.zeros(len(day.loads), PAST_LOAD)
    for name in LOAD.names or ():
        loads[name] = day.loads[name]
    loads["origin"], loads["destination"] = place[loads["origin"]], place[loads["destination"]]
    loads["earliest"] = np.maximum(loads["earliest"], loads["release"])
    loads["release"][loads["release"] <= max(opens, day.scenario.opens)] = 0
    loads["price"], loads["day"] = day.prices, index
    return loads


def _read_folder(folder: PathLike) -> dict[str, Day]:
    """Every day file repeats its roads. They are built once, and no day's paths are found again."""
    days: dict[str, Day] = {}
    network, roads = None, None
    for path in day_files(folder):
        document = read_json(path)
        own, nodes = _roads_in(document)
        with located(path):
            if own is None or own != network:
                days[path.stem] = day = day_from_json(document)
                network, roads = own, day.scenario.region.roads
                continue
            day = day_from_json(document | {"roads": None})
        region = replace(day.scenario.region, roads=roads, site_nodes=tuple(nodes))
        days[path.stem] = replace(day, scenario=replace(day.scenario, region=region))
    return days


def _roads_in(document: Any) -> tuple[dict[str, Any] | None, list[int]]:
    """A file's network and its sites' nodes, if they are sound and it has its miles too."""
    try:
        network = dict(document["roads"])
        nodes, count = network.pop("site_nodes"), len(network["nodes"])
        if len(nodes) == len(document["miles"]) and all(
            type(node) is int and 0 <= node < count for node in nodes
        ):
            return network, nodes
    except (KeyError, TypeError, ValueError):
        pass
    return None, []


def _usual_day(days: dict[str, Day], notes: list[str]) -> Day:
    """The latest of the days with the most common fleet and rules."""

    def rules(scenario: Scenario) -> tuple[Any, ...]:
        site = scenario.region.site_id
        shifts = (
            (s.start, s.until, None if s.home is None else site(s.home)) for s in scenario.shifts
        )
        terms = scenario.opens, scenario.speed_mph, scenario.outsource_miles
        return *map(site, scenario.trucks), *shifts, terms, scenario.commitments, scenario.delays

    kinds = {name: rules(days[name].scenario) for name in reversed(days)}
    commonest, count = Counter(kinds.values()).most_common(1)[0]
    name = next(name for name in kinds if kinds[name] == commonest)
    if count < len(days):
        notes.append(
            f"the fleet and hours differ between days; the scenario has those of {name}, "
            f"which {count} of the {len(days)} days share"
        )
    return days[name]


def _union(
    days: dict[str, Day], usual: Scenario, notes: list[str]
) -> tuple[Region, dict[str, np.ndarray]]:
    """One region for all days, and for each day the index there of each of its sites."""
    regions = {name: day.scenario.region for name, day in days.items()}
    if all(region is usual.region for region in regions.values()) and usual.region.site_ids:
        return usual.region, dict.fromkeys(days, np.arange(usual.region.n_sites))
    roads, ids = usual.region.roads, {name: site_ids_of(r) for name, r in regions.items()}
    on_one_map = all(same_roads(region.roads, roads) for region in regions.values())
    if not on_one_map:
        _check_connected(ids)
    uses: Counter[str] = Counter()
    for name, day in days.items():
        ends = np.r_[day.loads["origin"], day.loads["destination"]].tolist()
        uses.update(ids[name][site] for site in ends)
    homes = (shift.home for shift in usual.shifts if shift.home is not None)
    kept = {usual.region.site_id(site) for site in (*usual.trucks, *usual.yards, *homes)}
    kept |= {site for site, _ in uses.most_common(MOST_SITES)}
    index = {site: number for number, site in enumerate(sorted(kept))}
    if merged := len(uses.keys() - kept):
        notes.append(
            f"{merged:,} seldom used sites count as the nearest of the other {len(kept):,}"
        )

    miles, places = np.full((len(index), len(index)), np.nan), {}
    nodes = np.zeros(len(index), np.int64)
    for name, region in regions.items():
        place = np.array([index.get(site, -1) for site in ids[name]])
        own = np.flatnonzero(place >= 0)
        if len(own) == 0:
            raise InputError(f"{name} has only sites that the other days do not use; leave it out")
        cells, table = np.ix_(place[own], place[own]), region.miles[np.ix_(own, own)]
        if trip := disagreement([ids[name][site] for site in own], table, miles[cells]):
            raise InputError(
                f"{name} and the days before it are of different places or units: {trip}; "
                "fit each place alone"
            )
        miles[cells] = table
        if on_one_map:
            nodes[place[own]] = np.array(region.site_nodes)[own]
        place[place < 0] = place[own[region.miles[np.ix_(place < 0, own)].argmin(axis=1)]]
        places[name] = place
    if roads and on_one_map:
        return Region.on_roads(roads, nodes.tolist(), tuple(index)), places
    if missing := int(np.isnan(miles).sum()):
        notes.append(
            f"{missing:,} of the {miles.size:,} trips between sites are on no one day's table, "
            "and are measured by way of other sites"
        )
    miles = fill_missing(miles, [index[site] for site in sorted(index, key=lambda s: -uses[s])])
    if not np.isfinite(miles).all():
        a, b = (list(index)[site] for site in np.argwhere(~np.isfinite(miles))[0])
        raise InputError(f"no chain of days leads from '{a}' to '{b}'; fit each place alone")
    return Region(miles, tuple(index)), places


def _check_connected(ids: dict[str, tuple[str, ...]]) -> None:
    """Days of one place are linked by the sites that they share."""
    names, first_day = list(ids), dict[str, int]()
    links = {(day, first_day.setdefault(s, day)) for day, name in enumerate(ids) for s in ids[name]}
    graph = coo_array((np.ones(len(links)), tuple(zip(*links, strict=True))), (len(ids), len(ids)))
    count, labels = connected_components(graph, directed=False)
    if count > 1:
        raise InputError(
            f"{names[0]} and {names[int(np.argmax(labels != labels[0]))]} are of different places: "
            "they share no site and no roads, even through other days; fit each place alone"
        )
