"""What a scenario leads one to expect: when and where loads are requested, and how late trucks run.

The demand is summed up from a fixed sample of its days, so every kind of demand is read alike.
The screening depends on these tables, so only sorting and exactly rounded arithmetic make them.
"""

import math
import weakref
from typing import Any

import numpy as np

from truckload_gym.compiling import inlined
from truckload_gym.days.day import DRAWN_LOAD
from truckload_gym.days.drawing import draw_loads, sampler_of
from truckload_gym.days.scenario import Scenario

STEPS = 32  # The period of requests is tabulated at this many equal steps.
SAMPLE, MOST_DAYS, SITE_SAMPLE = 2000, 64, 256
HORIZONS = 120.0, 240.0, 480.0  # Scaled minutes.
QUARTERS = 192  # Congestion is tabulated for this many quarter hours.
MEAN_MILES, MEAN_MINUTES = 20.0, 75.0  # Of a load, once scaled.
LEAST_MILES, LEAST_MINUTES = 0.1, 5.0

OUTLOOK = np.dtype(
    [
        *[(name, "f8") for name in ("start", "steps_per_minute", "end")],
        *[(name, "f8") for name in ("miles", "minutes", "price")],  # A load's means.
        *[(name, "f8") for name in ("dock_variance", "yard_variance")],
        *[(name, "f8") for name in ("link_variance", "trip_variance")],
        *[(name, "f8") for name in ("has_demand", "has_delays")],
        ("coming", "f8", STEPS + 2),  # Requests for each truck, from each step on.
        ("due", "f8", (STEPS + 2, len(HORIZONS))),  # Their minutes that close within each horizon.
        ("slowdown", "f8", QUARTERS),  # The share by which driving takes longer than estimated.
    ]
)
# The typical miles between a site and the nearest of as many requests as there are trucks.
NEAREST = np.dtype([("to_origin", "f8"), ("from_destination", "f8")])

_TABLES: weakref.WeakKeyDictionary[Scenario, tuple[np.ndarray, np.ndarray]]
_TABLES = weakref.WeakKeyDictionary()


def outlook_of(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """One OUTLOOK, and a NEAREST for each site."""
    if scenario not in _TABLES:
        outlook, nearest = np.zeros(1, OUTLOOK), np.zeros(scenario.region.n_sites, NEAREST)
        _describe_delays(scenario, outlook[0])
        loads, days = _sample(scenario)
        if len(loads):
            _describe_loads(scenario, loads, outlook[0])
        if len(requests := loads[loads["release"] > scenario.opens]):
            _describe_requests(requests, days * len(scenario.trucks), outlook[0])
            miles, some = scenario.region.miles, requests[:: -(-len(requests) // SITE_SAMPLE)]
            rank = len(some) // (len(scenario.trucks) + 1)
            nearest["to_origin"] = np.partition(miles[:, some["origin"]], rank, 1)[:, rank]
            nearest["from_destination"] = np.partition(miles[some["destination"]], rank, 0)[rank]
        _TABLES[scenario] = outlook, nearest
    return _TABLES[scenario]


def _sample(scenario: Scenario) -> tuple[np.ndarray, int]:
    """The loads of some days, and how many days that took. No real day has a negative seed."""
    if scenario.demand is None:
        return np.zeros(0, DRAWN_LOAD), 0
    loads, days = np.zeros(scenario.demand.most_loads, DRAWN_LOAD), list[np.ndarray]()
    while len(days) < MOST_DAYS and sum(map(len, days)) < SAMPLE:
        days.append(loads[: draw_loads(sampler_of(scenario), -1 - len(days), loads)].copy())
    return np.concatenate(days), len(days)


def _describe_loads(scenario: Scenario, loads: np.ndarray, outlook: Any) -> None:
    miles = scenario.region.miles[loads["origin"], loads["destination"]]
    minutes = loads["handling"] + miles * scenario.minutes_per_mile
    outlook["has_demand"] = True
    for name, values in ("miles", miles), ("minutes", minutes), ("price", loads["price"]):
        outlook[name] = math.fsum(values.tolist()) / len(values)


def _describe_requests(requests: np.ndarray, truck_days: int, outlook: Any) -> None:
    start, end = requests["release"].min() - 1, requests["release"].max()
    outlook["start"], outlook["end"] = start, end
    outlook["steps_per_minute"] = STEPS / (end - start)
    times = start + np.arange(STEPS)[:, None] * ((end - start) / STEPS)
    later, minutes = requests["release"] > times, max(outlook["minutes"], LEAST_MINUTES)
    outlook["coming"][:STEPS] = later.sum(axis=1) / truck_days
    for column, horizon in enumerate(HORIZONS):
        closing = requests["latest"] <= times + horizon * minutes / MEAN_MINUTES
        outlook["due"][:STEPS, column] = (later & closing).sum(axis=1) / truck_days * minutes


def _describe_delays(scenario: Scenario, outlook: Any) -> None:
    delays = scenario.delays
    outlook["has_delays"] = bool(delays)
    outlook["dock_variance"] = delays.dock_minutes * delays.dock_minutes
    outlook["yard_variance"] = delays.yard_minutes * delays.yard_minutes
    # On roads, a drive is taken as links of three minutes. Without them, it is one link.
    name, minutes = ("link_variance", 3) if scenario.region.roads else ("trip_variance", 1)
    outlook[name] = delays.link_noise * delays.link_noise * minutes
    for start, speed in delays.congestion:
        outlook["slowdown"][min(round(start / 15), QUARTERS - 1) :] = 1 / speed - 1


@inlined
def step_at(outlook: Any, time: float) -> float:
    return min(max((time - outlook.start) * outlook.steps_per_minute, 0.0), float(STEPS))


@inlined
def coming_after(outlook: Any, time: float) -> float:
    """The requests expected after a time, for each truck."""
    step = step_at(outlook, time)
    below = np.uint32(step)
    first, second = outlook.coming[below], outlook.coming[below + np.uint32(1)]
    return first + (second - first) * (step - below)


@inlined
def slowdown_at(outlook: Any, time: float) -> float:
    return outlook.slowdown[np.uint32(min(time * (1 / 15), QUARTERS - 1.0))]


@inlined
def drive_variance(outlook: Any, minutes: float) -> float:
    return minutes * (outlook.link_variance + minutes * outlook.trip_variance)
