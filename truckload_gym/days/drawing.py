"""Drawing loads from a scenario, in Numba, so that a batch of days can reset without Python."""

import math
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inner, kernel, pasted
from truckload_gym.days.day import DRAWN_LOAD, LOAD, Day
from truckload_gym.days.scenario import Demand, Scenario
from truckload_gym.days.stream_drawing import (
    StreamTables,
    draw_day_factor,
    draw_known,
    draw_requests,
    requested_by,
    stream_tables,
)
from truckload_gym.days.streams import StreamDemand
from truckload_gym.days.variates import exponential, mix, pick, uniform
from truckload_gym.errors import InputError

# Each source of chance has its own key: changing one leaves the draws of the others alone.
KNOWN, ARRIVING, TIMES, DOCKS, LINKS, DAY_FACTOR = range(6)
YARD, CUSTOMER, DIRECTION, WINDOW = range(4)

RATES = np.dtype(
    [
        ("known", "i8"),
        ("fixed_count", "i8"),
        ("arrivals", "f8"),
        ("arrivals_from", "f8"),
        ("arrivals_until", "f8"),
        ("outbound_share", "f8"),
        ("dock_minutes", "f8"),
        ("yard_minutes", "f8"),
        ("outsource_miles", "f8"),
        ("outsource_per_mile", "f8"),
        ("mean_known", "f8"),  # Of streams, at a day factor of 1.
    ]
)
SITE_CHOICE = np.dtype([("site", "i8"), ("handling", "f8"), ("cumulative", "f8")])
WINDOW_CHOICE = np.dtype([("earliest", "f8"), ("latest", "f8"), ("cumulative", "f8")])

_NO_DEMAND = Demand(0, 0, True, 0, 0, 0, ((0, 0, 1),), ((0, 1),), ((0, 1, 0),), (1,))


class Sampler(NamedTuple):
    """A scenario's demand as arrays, of one type for both kinds. `rates` holds one record."""

    rates: np.ndarray
    yards: np.ndarray
    customers: np.ndarray
    known_windows: np.ndarray
    arrival_windows: np.ndarray
    miles: np.ndarray
    tables: StreamTables


_SAMPLERS: weakref.WeakKeyDictionary[Scenario, Sampler] = weakref.WeakKeyDictionary()


def sampler_of(scenario: Scenario) -> Sampler:
    if scenario not in _SAMPLERS:
        given = scenario.demand
        demand = given if isinstance(given, Demand) else _NO_DEMAND
        streams = given.streams if isinstance(given, StreamDemand) else ()
        known = vars(demand) | vars(scenario.delays)
        known["outsource_miles"] = scenario.outsource_miles
        known["mean_known"] = math.fsum(stream.known for stream in streams)
        weights = demand.yard_weights if demand is given else [1.0] * len(scenario.yards)
        _SAMPLERS[scenario] = Sampler(
            np.array([tuple(known[name] for name in RATES.names or ())], RATES),
            _choices(
                [(s, 0, w) for s, w in zip(scenario.yards, weights, strict=True)], SITE_CHOICE
            ),
            _choices([(s, minutes, w) for s, w, minutes in demand.customers], SITE_CHOICE),
            _choices(demand.known_windows, WINDOW_CHOICE),
            _choices([(0, minutes, w) for minutes, w in demand.arrival_windows], WINDOW_CHOICE),
            scenario.region.miles,
            stream_tables(scenario),
        )
    return _SAMPLERS[scenario]


def _choices(rows: Sequence[tuple[float, ...]], dtype: np.dtype) -> np.ndarray:
    table = np.array(list(rows), dtype)
    running = np.cumsum(table["cumulative"])
    table["cumulative"] = running / running[-1]
    return table


def draw_day(scenario: Scenario, day_seed: int) -> Day:
    if isinstance(day_seed, bool) or not isinstance(day_seed, int | np.integer):
        raise InputError(f"a day seed is a whole number, not {day_seed!r}")
    if not 0 <= day_seed < 2**63:
        raise InputError(f"a day seed is from 0 to 2**63 - 1, not {day_seed}")
    if scenario.demand is None:
        raise InputError(f"scenario '{scenario.name}' has no demand to draw days from")
    loads = np.zeros(scenario.demand.most_loads, DRAWN_LOAD)
    loads = loads[: draw_loads(sampler_of(scenario), int(day_seed), loads)]
    prices = loads["price"].tolist() if scenario.demand.has_prices else ()
    unpriced = loads[list(LOAD.names or ())].astype(LOAD)
    return Day(scenario, unpriced, noise_key_of(int(day_seed)), own_prices=prices)


def typical_requests(scenario: Scenario) -> np.ndarray:
    """About 4,000 `DRAWN_LOAD`s requested during the day, from which to take means and quantiles.

    They are the same at every call. The demand must be one of streams, with arrivals.
    """
    assert isinstance(scenario.demand, StreamDemand)
    loads, factor = np.zeros(5000, DRAWN_LOAD), 4000 / scenario.demand.requested_by_edge[-1]
    return loads[: _draw_typical(sampler_of(scenario), factor, loads)]


@kernel
def _draw_typical(sampler: Sampler, factor: float, loads: np.ndarray) -> int:
    return draw_requests(
        sampler.tables, sampler.miles, mix(as_int(0), 2), factor, 0.0, loads, as_int(0)
    )


@kernel
def noise_key_of(day_seed: int) -> int:
    """Kept below 2**53, which every JSON reader holds exactly."""
    return mix(mix(day_seed, 0), LINKS) >> 10


@kernel
def draw_loads(sampler: Sampler, day_seed: int, loads: np.ndarray) -> int:
    """Fill `loads` with a day's priced loads in order of release, and return their number."""
    key, known = mix(day_seed, 0), sampler.rates[0].known
    tables, miles, known_key = sampler.tables, sampler.miles, mix(key, KNOWN)
    if len(tables.streams):
        factor = draw_day_factor(tables, mix(key, DAY_FACTOR), as_int(0), 0.0)
        known = draw_known(tables, miles, known_key, factor * sampler.rates[0].mean_known, loads)
        count = draw_requests(tables, miles, mix(key, ARRIVING), factor, 0.0, loads, known)
    else:
        for index in range(known):
            loads[index].release = 0.0
            _draw_load(sampler, sampler.known_windows, known_key, index, loads[index])
        count = draw_arrivals(sampler, key, 0.0, loads, known)
    for index in range(count):
        draw_delay(sampler, key, index, loads[index])
    return count


@inner
def draw_arrivals(sampler: Sampler, key: int, now: float, loads: np.ndarray, count: int) -> int:
    """Append the loads requested after `now` to the first `count`, and return the new count.

    The records need a `price`. `count` is all that has been released: it tells a busy day from a
    quiet one, and how many of a fixed number are left.
    """
    rates, tables = sampler.rates[0], sampler.tables
    if len(tables.streams):
        expected = rates.mean_known + requested_by(tables.periods, now)
        factor = draw_day_factor(tables, mix(key, DAY_FACTOR), count, expected)
        return draw_requests(tables, sampler.miles, mix(key, ARRIVING), factor, now, loads, count)
    start, end = max(now, rates.arrivals_from), rates.arrivals_until
    if rates.arrivals == 0 or start >= end:
        return count
    # Poisson arrivals are running sums of exponential gaps. Scaled so that the sum of one more
    # gap ends the period, the same sums are a fixed number of sorted uniform times.
    times, load_key = mix(key, TIMES), mix(key, ARRIVING)
    mean_gap, most = (end - rates.arrivals_from) / rates.arrivals, len(loads) + 1
    if rates.fixed_count:
        most = rates.known + int(rates.arrivals) - count
        total = 0.0
        for index in range(most + 1):
            total += exponential(times, index)
        mean_gap = (end - start) / total
    time = start
    for index in range(most):
        time += mean_gap * exponential(times, index)
        if time > end and not rates.fixed_count:
            break
        if count == len(loads):
            raise OverflowError("more loads were requested than this day can hold")
        loads[count].release = np.ceil(time * 100) / 100
        _draw_load(sampler, sampler.arrival_windows, load_key, index, loads[count])
        count += 1
    return count


# These two fill records of two types, and Numba would warn as it took one for the other.
@pasted
def _draw_load(sampler: Sampler, windows: np.ndarray, key: int, index: int, load: Any) -> None:
    yard = sampler.yards[pick(sampler.yards, mix(key, YARD), index)].site
    customer = sampler.customers[pick(sampler.customers, mix(key, CUSTOMER), index)]
    outbound = uniform(mix(key, DIRECTION), index) < sampler.rates[0].outbound_share
    load.origin = yard if outbound else customer.site
    load.destination = customer.site if outbound else yard
    load.handling = customer.handling
    window = windows[pick(windows, mix(key, WINDOW), index)]
    load.earliest = np.rint((load.release + window.earliest) * 100) / 100
    load.latest = np.rint((load.release + window.latest) * 100) / 100
    # To the last bit as `Scenario.drawn_prices` does.
    extra = sampler.rates[0].outsource_per_mile * sampler.miles[load.origin, load.destination]
    load.price = sampler.rates[0].outsource_miles + np.rint(extra * 1e6) / 1e6


@pasted
def draw_delay(sampler: Sampler, key: int, index: int, load: Any) -> None:
    load.delay = 0.0
    spread = dock_spread(sampler, load.origin)
    if spread > 0:
        delay = spread * (exponential(mix(key, DOCKS), index) - 1.0)
        load.delay = max(-load.handling, np.rint(delay * 100) / 100)


@inner
def dock_spread(sampler: Sampler, site: int) -> float:
    for index in range(len(sampler.yards)):
        if sampler.yards[index].site == site:
            return sampler.rates[0].yard_minutes
    return sampler.rates[0].dock_minutes
