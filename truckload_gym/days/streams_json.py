"""A demand of streams as plain tables. docs/scenarios.md describes the keys."""

from collections import Counter
from typing import Any

from truckload_gym import limits
from truckload_gym.days.clock import read_time
from truckload_gym.days.streams import (
    Distribution,
    Lanes,
    Stream,
    StreamDemand,
    WeightedSites,
    check_weights,
    constant,
)
from truckload_gym.errors import InputError, suggest
from truckload_gym.fields import Fields, located
from truckload_gym.roads.region import Region

_DEMAND_KEYS = ("streams", "groups", "day_factors", "outsource_per_mile", "fitted_on")
_LANE_KEYS = ("from", "to", "reverse_share")
_RATE_KEYS = ("from", "until", "per_hour")
_DISTRIBUTIONS = ("notice", "window", "handling", "outsource_miles", "outsource_per_mile")
_STREAM_KEYS = ("name", *_LANE_KEYS, "lanes", "known", "known_windows", "rates", *_DISTRIBUTIONS)


def streams_to_json(demand: StreamDemand) -> dict[str, Any]:
    """Sites are indices. A list of them that is used more than once becomes a group."""
    ends = [
        e for s in demand.streams for lane in s.lanes for e in (lane.origins, lane.destinations)
    ]
    shared = (sites for sites, uses in Counter(ends).items() if uses > 1 and len(sites) > 1)
    names = {sites: f"group-{index}" for index, sites in enumerate(shared)}

    def end(sites: WeightedSites) -> Any:
        if len(sites) == 1 and sites[0][1] == 1:
            return sites[0][0]
        return names.get(sites) or tables(sites, "site", "weight")

    streams = []
    for stream in demand.streams:
        table: dict[str, Any] = {
            "lanes": [
                {"from": end(lanes.origins), "to": end(lanes.destinations), "weight": lanes.weight}
                for lanes in stream.lanes
            ],
            "known": stream.known,
            "known_windows": tables(stream.known_windows, "earliest", "latest", "weight"),
            "rates": tables(stream.rates, "from", "until", "per_hour"),
        }
        for key in _DISTRIBUTIONS:
            if distribution := getattr(stream, key):
                table[key] = tables(distribution, "low", "high", "weight")
        streams.append(table)
    return {
        "groups": {name: tables(sites, "site", "weight") for sites, name in names.items()},
        "streams": streams,
        "day_factors": tables(demand.day_factors, "value", "weight"),
        "outsource_per_mile": demand.outsource_per_mile,
    }


def tables(rows: tuple[tuple[float, ...], ...], *keys: str) -> list[dict[str, float]]:
    return [dict(zip(keys, row, strict=True)) for row in rows]


def read_streams(parent: Fields, region: Region) -> StreamDemand:
    fields = parent.table("demand", _DEMAND_KEYS)
    sites = _SiteLists(region)
    fields.table("groups", None, {})
    for name, members in fields.raw("groups", {}).items():
        with located(f"demand.groups.{name}"):
            sites.add_group(name, members)
    streams = []
    for index, table in enumerate(fields.items("streams")):
        name = Fields(table, None, f"demand.streams[{index}]").text("name", None)
        with located(f"demand.streams[{index}]" if name is None else f"stream '{name}'"):
            streams.append(_read_stream(Fields(table, _STREAM_KEYS), sites))
    factors = _read_distribution(fields, "day_factors") if "day_factors" in fields else constant(1)
    if any(low != high for low, high, _ in factors):
        raise fields.wrong("day_factors", "a list of values, such as [0.8, 1, 1.2]")
    return StreamDemand(
        tuple(streams),
        tuple((factor, weight) for factor, _, weight in factors),
        fields.number("outsource_per_mile", 0),
        fields.names("fitted_on"),
    )


def _read_stream(fields: Fields, sites: "_SiteLists") -> Stream:
    entries = [fields]
    if "lanes" in fields:
        if key := next((key for key in _LANE_KEYS if key in fields), None):
            raise InputError(f"it has both 'lanes' and '{key}'; move '{key}' into a lane")
        entries = fields.tables("lanes", (*_LANE_KEYS, "weight"))
    if "known" not in fields and "rates" not in fields:
        raise InputError("it has no loads; give it 'known', 'rates' or both")
    if "known_windows" in fields and "known" not in fields:
        raise InputError("it has 'known_windows', but 'known' is missing; add it")
    known, rates = fields.number("known", 0), fields.tables("rates", _RATE_KEYS, [])
    if known:
        fields.raw("known_windows")
    if rates:
        fields.raw("window")
    windows = fields.tables("known_windows", ("earliest", "latest", "weight"), [])
    given: dict[str, Any] = {
        k: _read_distribution(fields, k) for k in _DISTRIBUTIONS if k in fields
    }
    return Stream(
        tuple(lanes for entry in entries for lanes in _read_lanes(entry, sites)),
        known,
        tuple(
            (read_time(w, "earliest"), read_time(w, "latest"), w.number("weight", 1))
            for w in windows
        ),
        tuple((read_time(r, "from"), read_time(r, "until"), r.number("per_hour")) for r in rates),
        **given,
    )


def _read_lanes(fields: Fields, sites: "_SiteLists") -> list[Lanes]:
    origins, destinations = (sites.read(fields.raw(key)) for key in ("from", "to"))
    weight, reverse = fields.number("weight", 1), fields.number("reverse_share", 0)
    if not 0 <= reverse <= 1:
        raise fields.wrong("reverse_share", "from 0 to 1")
    forward = Lanes(origins, destinations, weight * (1 - reverse))
    return [forward, Lanes(destinations, origins, weight * reverse)] if reverse else [forward]


def _read_distribution(fields: Fields, key: str) -> Distribution:
    """A number, `{low, high}` or `{value}`; or a list of these, each with an optional weight."""
    given, parts = fields.raw(key), list[Any]()
    for index, part in enumerate(given if isinstance(given, list) else [given]):
        if not isinstance(part, dict):
            parts += constant(Fields({key: part}, None).number(key))
            continue
        ends = ("value", "value") if "value" in part else ("low", "high")
        where = f"{key}[{index}]" if isinstance(given, list) else key
        table = Fields(part, (*dict.fromkeys(ends), "weight"), where)
        parts.append((table.number(ends[0]), table.number(ends[1]), table.number("weight", 1)))
    return tuple(parts)


class _SiteLists:
    """Reads the ends of lanes. Each name is looked up once, and its lanes share the result."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._groups: list[str] = []
        self._named: dict[str | int, WeightedSites] = {}
        self._entries = 0

    def add_group(self, name: str, members: Any) -> None:
        self._named[name] = self.read(members)
        self._groups.append(name)

    def read(self, given: Any) -> WeightedSites:
        """In a list, a weight holds for each site. In a table, the sites of a key share it."""
        if not isinstance(given, list | dict):
            return self._lookup(given)
        total: dict[int, float] = {}
        for entry in given:
            if isinstance(given, dict):
                sites = self._lookup(entry)
                scale = Fields(given, None).number(entry) / sum(weight for _, weight in sites)
            elif isinstance(entry, dict):
                fields = Fields(entry, ("site", "weight"))
                sites, scale = self._lookup(fields.raw("site")), fields.number("weight", 1)
            else:
                sites, scale = self._lookup(entry), 1.0
            if scale < 0:
                raise InputError("a site has a negative weight; make it 0 or more")
            self._count(sites)
            for site, weight in sites:
                total[site] = total.get(site, 0.0) + scale * weight
        check_weights("a list of sites", list(total.values()))
        return tuple(total.items())

    def _count(self, sites: WeightedSites) -> None:
        self._entries += len(sites)
        limits.check_count("sites in the lists of all lanes", self._entries, limits.ROWS)

    def _lookup(self, name: Any) -> WeightedSites:
        if type(name) not in (str, int):
            raise InputError(f"{name!r} is no site, group or pattern; put an id in quotes")
        if name not in self._named:
            self._named[name] = tuple((site, 1.0) for site in self._matching(name))
            self._count(self._named[name])
        return self._named[name]

    def _matching(self, name: str | int) -> list[int]:
        region = self._region
        try:
            return [region.find_site(name)]
        except InputError:
            if isinstance(name, int):
                raise
            if not name.endswith("*"):
                if (cure := suggest(name, self._groups)).startswith("did"):
                    raise InputError(f"unknown site or group '{name}'; {cure}") from None
                raise
        if sites := [s for s in range(region.n_sites) if region.site_id(s).startswith(name[:-1])]:
            return sites
        raise InputError(f"no site's id starts with '{name[:-1]}'; one is '{region.site_id(0)}'")
