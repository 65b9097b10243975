"""What the scenario says of the loads to come, and whether the fleet has time for those in hand."""

import weakref
from typing import Any

import numpy as np

from truckload_gym.compiling import inlined, inner
from truckload_gym.days.scenario import Demand, Scenario
from truckload_gym.simulator.records import Sim

FAR = 60.0
RANKS = 8
WINDOWS = 4  # The lengths of the coming loads' windows are summed up in this many at most.
FORECAST = np.dtype(
    [(name, "f8") for name in ("start", "end", "per_minute", "outbound_share", "has_delays")]
    + [("work", "f8"), ("window_minutes", "f8", WINDOWS), ("window_shares", "f8", WINDOWS)]
)

_TABLES: weakref.WeakKeyDictionary[Scenario, tuple[np.ndarray, np.ndarray]]
_TABLES = weakref.WeakKeyDictionary()


def forecast_of(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """One FORECAST; and for each site, the miles within which lie 1, 1/2, 1/4… of the requests."""
    if scenario not in _TABLES:
        forecast, demand, miles = np.zeros(1, FORECAST), scenario.demand, scenario.region.miles
        forecast["has_delays"], within = bool(scenario.delays), np.full((len(miles), RANKS), FAR)
        if demand is not None and demand.arrivals:
            forecast["start"], forecast["end"] = demand.arrivals_from, demand.arrivals_until
            forecast["per_minute"] = demand.arrivals / (
                demand.arrivals_until - demand.arrivals_from
            )
            forecast["outbound_share"] = demand.outbound_share
            _describe_windows(forecast[0], demand)
            sites, weights, handling = map(np.array, zip(*demand.customers, strict=True))
            trips = np.average(
                miles[np.ix_(np.array(scenario.yards), sites)], 0, demand.yard_weights
            )
            forecast["work"] = np.average(
                handling + trips * scenario.minutes_per_mile, None, weights
            )
            within[:] = np.quantile(
                miles[:, sites], 0.5 ** np.arange(RANKS), 1, weights=weights, method="inverted_cdf"
            ).T
        _TABLES[scenario] = forecast, within
    return _TABLES[scenario]


def _describe_windows(forecast: Any, demand: Demand) -> None:
    minutes, weights = np.array(demand.arrival_windows).T
    if len(minutes) > WINDOWS:
        middles = (np.arange(WINDOWS) + 0.5) / WINDOWS
        minutes = np.quantile(minutes, middles, weights=weights, method="inverted_cdf")
        weights = np.ones(WINDOWS)
    forecast["window_minutes"][: len(minutes)] = minutes
    forecast["window_shares"][: len(minutes)] = weights / weights.sum()


@inlined
def work_to_come(forecast: Any, now: float, due: float) -> float:
    """The expected minutes of handling and loaded driving in coming loads that close by `due`."""
    loads = 0.0
    for index in range(WINDOWS):
        requested_by = due - forecast.window_minutes[index]
        loads += forecast.window_shares[index] * loads_to_come(forecast, now, requested_by)
    return loads * forecast.work


@inlined
def loads_to_come(forecast: Any, now: float, until: float) -> float:
    return forecast.per_minute * max(0.0, min(until, forecast.end) - max(now, forecast.start))


@inlined
def partner_miles(sim: Sim, forecast: Any, within: np.ndarray, load: Any) -> float:
    """From a load's customer to the nearest likely to request one the other way before it closes."""
    outbound = sim.world.sites[load.origin].is_yard
    share = 1 - forecast.outbound_share if outbound else forecast.outbound_share
    requests = share * loads_to_come(forecast, sim.clock.now, load.latest)
    return _likely_miles(within[load.destination if outbound else load.origin], requests)


@inlined
def _likely_miles(within: np.ndarray, requests: float) -> float:
    """The typical miles from a site to the nearest of this many requests."""
    if requests <= 0:
        return FAR
    rank, share = 0, 1 + requests
    while share >= 2 and rank < RANKS - 2:
        rank, share = rank + 1, share / 2
    between = within[rank] + (within[rank + 1] - within[rank]) * min(share - 1, 1.0)
    return min(between, FAR)


@inner
def rehearse(
    nodes: np.ndarray, approach: np.ndarray, free_at: np.ndarray, slack: np.ndarray
) -> None:
    """Give each load in turn to the truck that is free first, and note its minutes to spare.

    `nodes` holds the loads and then the trucks. `approach` is the empty driving before each load,
    in minutes, and is infinite for one that is left out. `free_at` is used up.
    """
    n = len(approach)
    for index in range(n):
        load, slack[index] = nodes[index], np.inf if approach[index] == np.inf else -np.inf
        while slack[index] == -np.inf:
            first, soonest = 0, np.inf
            for truck in range(len(free_at)):
                sooner = free_at[truck] < soonest
                first, soonest = truck if sooner else first, free_at[truck] if sooner else soonest
            if soonest == np.inf:
                break
            pickup = max(soonest + approach[index], load.earliest)
            free_at[first] = pickup + load.duration
            if free_at[first] > nodes[n + first].until - load.end_miles:
                free_at[first] = np.inf  # Its shift is over.
            else:
                slack[index] = load.latest - pickup
