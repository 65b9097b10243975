"""What the scenario says of the loads to come."""

import weakref
from typing import Any

import numpy as np

from truckload_gym.compiling import as_int, inlined
from truckload_gym.days.drawing import typical_requests
from truckload_gym.days.scenario import Demand, Scenario
from truckload_gym.days.streams import StreamDemand
from truckload_gym.simulator.records import Sim

FAR = 60.0
RANKS = 8
WINDOWS = 4  # The lengths of the coming loads' windows are summed up in this many at most.
STEPS = 240  # Where rates vary, the requests so far are tabled at this many equal steps.
OUTLOOK = np.dtype(
    [(name, "f8") for name in ("start", "end", "per_minute", "outbound_share", "has_delays")]
    + [("work", "f8"), ("window_minutes", "f8", WINDOWS), ("window_shares", "f8", WINDOWS)]
    + [("has_streams", "f8"), ("steps_per_minute", "f8"), ("requested", "f8", STEPS + 2)]
)

_TABLES: weakref.WeakKeyDictionary[Scenario, tuple[np.ndarray, np.ndarray]]
_TABLES = weakref.WeakKeyDictionary()


def outlook_tables(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """One `OUTLOOK`; and for each site, the miles within which lie 1, 1/2, 1/4… of the requests.

    Those are miles to the requests' customers or, for streams, to their pickups. Streams have a
    second row for each site, after all the first: the miles to it from their deliveries.
    """
    if scenario not in _TABLES:
        outlook, demand = np.zeros(1, OUTLOOK), scenario.demand
        outlook["has_delays"] = bool(scenario.delays)
        if demand is None or not demand.arrivals:
            within = np.full((len(scenario.region.miles), RANKS), FAR)
        else:
            outlook["start"], outlook["end"] = demand.arrivals_from, demand.arrivals_until
            outlook["per_minute"] = demand.arrivals / (demand.arrivals_until - demand.arrivals_from)
            if isinstance(demand, StreamDemand):
                within = _describe_streams(outlook[0], scenario, demand)
            else:
                within = _describe_yard_demand(outlook[0], scenario, demand)
        _TABLES[scenario] = outlook, np.ascontiguousarray(within)
    return _TABLES[scenario]


def _describe_yard_demand(outlook: Any, scenario: Scenario, demand: Demand) -> np.ndarray:
    miles = scenario.region.miles
    outlook["outbound_share"] = demand.outbound_share
    _describe_windows(outlook, *np.array(demand.arrival_windows).T)
    sites, weights, handling = map(np.array, zip(*demand.customers, strict=True))
    trips = np.average(miles[np.ix_(np.array(scenario.yards), sites)], 0, demand.yard_weights)
    outlook["work"] = np.average(handling + trips * scenario.minutes_per_mile, None, weights)
    return _quantiles(miles, sites, weights)


def _describe_streams(outlook: Any, scenario: Scenario, demand: StreamDemand) -> np.ndarray:
    loads, miles = typical_requests(scenario), scenario.region.miles
    origins, destinations = loads["origin"], loads["destination"]
    outlook["has_streams"] = True
    outlook["steps_per_minute"] = STEPS / (demand.arrivals_until - demand.arrivals_from)
    times = demand.arrivals_from + np.arange(STEPS + 2) / outlook["steps_per_minute"]
    outlook["requested"] = demand.expected_arrivals(0.0, times)
    outlook["outbound_share"] = np.isin(origins, scenario.yards).mean()
    to_close = np.round(loads["latest"] - loads["release"], 2)
    _describe_windows(outlook, *np.unique(to_close, return_counts=True))
    trips = miles[origins, destinations] * scenario.minutes_per_mile
    outlook["work"] = (loads["handling"] + trips).mean()
    to_pickups = _quantiles(miles, *np.unique(origins, return_counts=True))
    return np.vstack(
        [to_pickups, _quantiles(miles.T, *np.unique(destinations, return_counts=True))]
    )


def _quantiles(miles: np.ndarray, sites: np.ndarray, weights: np.ndarray) -> np.ndarray:
    shares = 0.5 ** np.arange(RANKS)
    return np.quantile(miles[:, sites], shares, 1, weights=weights, method="inverted_cdf").T


def _describe_windows(outlook: Any, minutes: np.ndarray, weights: np.ndarray) -> None:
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
    if outlook.has_streams:
        return max(0.0, _requested_by(outlook, until) - _requested_by(outlook, now))
    return outlook.per_minute * max(0.0, min(until, outlook.end) - max(now, outlook.start))


@inlined
def _requested_by(outlook: Any, time: float) -> float:
    steps = (min(max(time, outlook.start), outlook.end) - outlook.start) * outlook.steps_per_minute
    step, requested = np.uint32(steps), outlook.requested
    return requested[step] + (steps - step) * (requested[step + 1] - requested[step])


@inlined
def partner_miles(sim: Sim, outlook: Any, within: np.ndarray, load: Any) -> float:
    """From a load's customer to the nearest likely to request one the other way before it closes.

    For streams it is from the delivery to the nearest pickup or, for a load that ends at a yard,
    from the nearest delivery to its pickup.
    """
    if outlook.has_streams:
        inbound = sim.world.sites[load.destination].is_yard
        row = len(sim.world.sites) + load.origin if inbound else as_int(load.destination)
        return _likely_miles(within[row], loads_to_come(outlook, sim.clock.now, load.latest))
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
