"""What the scenario says of the loads to come."""

import weakref
from typing import Any

import numpy as np

from truckload_gym.compiling import inlined
from truckload_gym.days.scenario import Demand, Scenario
from truckload_gym.simulator.records import Sim

FAR = 60.0
RANKS = 8
WINDOWS = 4  # The lengths of the coming loads' windows are summed up in this many at most.
OUTLOOK = np.dtype(
    [(name, "f8") for name in ("start", "end", "per_minute", "outbound_share", "has_delays")]
    + [("work", "f8"), ("window_minutes", "f8", WINDOWS), ("window_shares", "f8", WINDOWS)]
)

_TABLES: weakref.WeakKeyDictionary[Scenario, tuple[np.ndarray, np.ndarray]]
_TABLES = weakref.WeakKeyDictionary()


def outlook_tables(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """One FORECAST; and for each site, the miles within which lie 1, 1/2, 1/4… of the requests."""
    if scenario not in _TABLES:
        outlook, demand, miles = np.zeros(1, OUTLOOK), scenario.demand, scenario.region.miles
        outlook["has_delays"], within = bool(scenario.delays), np.full((len(miles), RANKS), FAR)
        if demand is not None and demand.arrivals:
            outlook["start"], outlook["end"] = demand.arrivals_from, demand.arrivals_until
            outlook["per_minute"] = demand.arrivals / (demand.arrivals_until - demand.arrivals_from)
            outlook["outbound_share"] = demand.outbound_share
            _describe_windows(outlook[0], demand)
            sites, weights, handling = map(np.array, zip(*demand.customers, strict=True))
            trips = np.average(
                miles[np.ix_(np.array(scenario.yards), sites)], 0, demand.yard_weights
            )
            outlook["work"] = np.average(
                handling + trips * scenario.minutes_per_mile, None, weights
            )
            within[:] = np.quantile(
                miles[:, sites], 0.5 ** np.arange(RANKS), 1, weights=weights, method="inverted_cdf"
            ).T
        _TABLES[scenario] = outlook, within
    return _TABLES[scenario]


def _describe_windows(outlook: Any, demand: Demand) -> None:
    minutes, weights = np.array(demand.arrival_windows).T
    if len(minutes) > WINDOWS:
        middles = (np.arange(WINDOWS) + 0.5) / WINDOWS
        minutes = np.quantile(minutes, middles, weights=weights, method="inverted_cdf")
        weights = np.ones(WINDOWS)
    outlook["window_minutes"][: len(minutes)] = minutes
    outlook["window_shares"][: len(minutes)] = weights / weights.sum()


@inlined
def work_to_come(outlook: Any, now: float, due: float) -> float:
    """The expected minutes of handling and loaded driving in coming loads that close by `due`."""
    loads = 0.0
    for index in range(WINDOWS):
        requested_by = due - outlook.window_minutes[index]
        loads += outlook.window_shares[index] * loads_to_come(outlook, now, requested_by)
    return loads * outlook.work


@inlined
def loads_to_come(outlook: Any, now: float, until: float) -> float:
    return outlook.per_minute * max(0.0, min(until, outlook.end) - max(now, outlook.start))


@inlined
def partner_miles(sim: Sim, outlook: Any, within: np.ndarray, load: Any) -> float:
    """From a load's customer to the nearest likely to request one the other way before it closes."""
    outbound = sim.world.sites[load.origin].is_yard
    share = 1 - outlook.outbound_share if outbound else outlook.outbound_share
    requests = share * loads_to_come(outlook, sim.clock.now, load.latest)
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
