"""A forecast: the demand of a scenario, joined to a given day so that it has futures to sample."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Demand, Scenario
from truckload_gym.days.scenario_file import ScenarioLike, load_scenario
from truckload_gym.days.scenario_json import digest
from truckload_gym.days.streams import Lanes, Stream, StreamDemand, WeightedSites
from truckload_gym.errors import InputError
from truckload_gym.roads.joining import joined_region, site_ids_of


@dataclass(frozen=True, eq=False)
class ForecastDay(Day):
    """A day whose scenario has a forecast's demand and sites. `given` is the day without them."""

    given: Day = field(kw_only=True, repr=False)


def load_forecast(forecast: ScenarioLike) -> Scenario:
    scenario = load_scenario(forecast)
    if scenario.demand is None:
        raise InputError(f"scenario '{scenario.name}' has no demand, so it forecasts nothing")
    return scenario


def with_forecast(day: Day, forecast: ScenarioLike) -> Day:
    """The same day, whose `fork` and `sample_arrivals` draw from the forecast's demand.

    Sites are matched by id, and those that only the forecast has are added after the day's own.
    The loads, fleet, prices, delays and the miles between the day's sites stay as they are.
    """
    day = without_forecast(day)
    parts = {each.name: getattr(day, each.name) for each in fields(Day)}
    parts["scenario"] = _joined(day.scenario, load_forecast(forecast))
    return ForecastDay(**parts, given=day)


def without_forecast(day: Day) -> Day:
    return day.given if isinstance(day, ForecastDay) else day


def refuse_for_drawn_days(forecast: ScenarioLike | None) -> None:
    if forecast is not None:
        raise InputError(
            "a forecast is for given days, and the days of a scenario already have its demand; "
            "give day files, or leave out the forecast"
        )


def fingerprint(day: Day) -> str:
    """Identifies a day by its lanes and windows, whatever fleet and roads it was imported with."""
    ids = site_ids_of(day.scenario.region)
    loads = day.loads[["origin", "destination", "latest"]].tolist()
    return digest(sorted((ids[a], ids[b], round(latest)) for a, b, latest in loads))[:12]


def was_fitted_on(forecast: Scenario, day: Day) -> bool:
    demand = forecast.demand
    return isinstance(demand, StreamDemand) and fingerprint(day) in demand.fitted_on


@functools.lru_cache(maxsize=8)  # Each policy of a run asks for the same days.
def _joined(scenario: Scenario, forecast: Scenario) -> Scenario:
    demand = as_streams(forecast)
    lists = {id(sites): sites for stream in demand.streams for sites in stream.site_lists}
    used = sorted({site for sites in lists.values() for site, _ in sites})
    region, place = joined_region(scenario.region, forecast.region, used)
    moved = {key: _merged((place[s], w) for s, w in sites) for key, sites in lists.items()}
    streams = []
    for stream in demand.streams:
        lanes = tuple(
            Lanes(moved[id(each.origins)], moved[id(each.destinations)], each.weight)
            for each in stream.lanes
        )
        streams.append(_opening_at(replace(stream, lanes=lanes), scenario.opens))
    return replace(scenario, region=region, demand=replace(demand, streams=tuple(streams)))


def _merged(sites: Iterable[tuple[int, float]]) -> WeightedSites:
    total: dict[int, float] = {}
    for site, weight in sites:
        total[site] = total.get(site, 0.0) + weight
    return tuple(total.items())


def _opening_at(stream: Stream, opens: float) -> Stream:
    """What is requested before a day opens is known when it does."""
    rates = tuple((max(a, opens), b, rate) for a, b, rate in stream.rates if b > opens)
    if rates == stream.rates:
        return stream
    later = replace(stream, rates=rates)
    longest = max(high for _, high, _ in stream.window)
    windows = stream.known_windows or ((opens, opens + longest, 1.0),)
    known = stream.known + max(0.0, stream.arrivals - later.arrivals)
    return replace(later, known=known, known_windows=windows)


def as_streams(scenario: Scenario) -> StreamDemand:
    """A demand around yards becomes one stream: counts are Poisson, and handling is by chance."""
    demand = scenario.demand
    if not isinstance(demand, Demand):
        assert demand is not None
        return demand
    yards = _merged(zip(scenario.yards, demand.yard_weights, strict=True))
    customers = _merged((site, weight) for site, weight, _ in demand.customers)
    minutes, kinds = np.unique([each[2] for each in demand.customers], return_inverse=True)
    weights = np.bincount(kinds, [each[1] for each in demand.customers]).tolist()
    start, end, outbound = demand.arrivals_from, demand.arrivals_until, demand.outbound_share
    stream = Stream(
        (Lanes(yards, customers, outbound), Lanes(customers, yards, 1 - outbound)),
        demand.known,
        demand.known_windows,
        ((start, end, 60 * demand.arrivals / (end - start)),) if demand.arrivals else (),
        window=tuple((length, length, weight) for length, weight in demand.arrival_windows),
        handling=tuple(zip(minutes.tolist(), minutes.tolist(), weights, strict=True)),
    )
    return StreamDemand((stream,), outsource_per_mile=demand.outsource_per_mile)
