"""Drawing loads from a demand of streams: a non-homogeneous Poisson process, by inversion."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import as_int, inlined, inner, pasted
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.streams import Lanes, StreamDemand, WeightedSites, constant
from truckload_gym.days.variates import exponential, mix, pick, uniform

# Each of a load's variates has its own counter, so changing one distribution leaves the others.
STREAM, LANES, ORIGIN, DESTINATION, OTHER, NOTICE, WINDOW, HANDLING, FIXED, PER_MILE = range(10)

# An outcome is a pair of numbers: a range, a window, or the distributions of a lane's two ends.
# A site, a stream or a factor is just the first.
OUTCOME = np.dtype([("first", "f8"), ("second", "f8"), ("cumulative", "f8")])
_DISTRIBUTIONS = "lanes known_windows notice window handling outsource_miles outsource_per_mile"
STREAM_RECORD = np.dtype([(name, "i8") for name in _DISTRIBUTIONS.split()])
PERIOD = np.dtype([("start", "f8"), ("requested", "f8"), ("streams", "i8")])
DAY_FACTORS, KNOWN_STREAMS = 0, 1  # The first two distributions.


class StreamTables(NamedTuple):
    """Distribution k is `outcomes[starts[k]:starts[k + 1]]`, and records name one by its k.

    A period's `requested` is the mean number of requests before its start, at a day factor of 1.
    The last period only ends the one before. `streams` is empty for a demand of the other kind.
    """

    outcomes: np.ndarray
    starts: np.ndarray
    streams: np.ndarray
    periods: np.ndarray


def stream_tables(scenario: Scenario) -> StreamTables:
    demand, built = scenario.demand, _Distributions()
    streams, periods = [], []
    if isinstance(demand, StreamDemand):
        built.add((factor, 0, weight) for factor, weight in demand.day_factors)
        built.add((index, 0, stream.known) for index, stream in enumerate(demand.streams))
        streams = [
            (
                built.add([(*built.ends(lanes), lanes.weight) for lanes in stream.lanes]),
                *map(built.add, (stream.known_windows, stream.notice, stream.window)),
                built.add(stream.handling),
                built.add(stream.outsource_miles or constant(scenario.outsource_miles)),
                built.add(stream.outsource_per_mile or constant(demand.outsource_per_mile)),
            )
            for stream in demand.streams
        ]
        by_period: list[list[float]] = [*demand.per_minute.tolist(), []]
        shares = [
            built.add((index, 0, rate) for index, rate in enumerate(rates)) for rates in by_period
        ]
        periods = list(zip(demand.edges, demand.requested_by_edge, shares, strict=True))
    return StreamTables(
        np.array(built.outcomes, OUTCOME),
        np.array(built.starts, np.int64),
        np.array(streams, STREAM_RECORD),
        np.array(periods, PERIOD),
    )


class _Distributions:
    def __init__(self) -> None:
        self.outcomes: list[tuple[float, float, float]] = []
        self.starts = [0]
        self._of_sites: dict[tuple[int, int], int] = {}

    def add(self, weighted: Iterable[tuple[float, float, float]]) -> int:
        rows, total = [], 0.0
        for first, second, weight in weighted:
            if weight:
                rows.append((first, second, total := total + weight))
        self.outcomes += [(first, second, running / total) for first, second, running in rows]
        self.starts.append(len(self.outcomes))
        return len(self.starts) - 2

    def ends(self, lanes: Lanes) -> tuple[int, int]:
        """A single destination is taken out of the origins, unless it is the only one."""
        destinations = self._sites(lanes.destinations, -1)
        first, stop = self.starts[destinations : destinations + 2]
        only = int(self.outcomes[first][0]) if stop == first + 1 else -1
        return self._sites(lanes.origins, only), destinations

    def _sites(self, sites: WeightedSites, without: int) -> int:
        if (key := (id(sites), without)) not in self._of_sites:
            kept = [(site, weight) for site, weight in sites if weight and site != without]
            self._of_sites[key] = self.add((site, 0, weight) for site, weight in kept or sites)
        return self._of_sites[key]


@pasted
def _outcomes(tables: StreamTables, distribution: int) -> np.ndarray:
    return tables.outcomes[tables.starts[distribution] : tables.starts[distribution + 1]]


@inlined
def _draw_pair(tables: StreamTables, distribution: int, key: int, counter: int) -> Any:
    outcomes = _outcomes(tables, distribution)
    outcome = outcomes[pick(outcomes, key, counter) if len(outcomes) > 1 else 0]
    return outcome.first, outcome.second


@inlined
def _draw_value(tables: StreamTables, distribution: int, key: int, counter: int) -> float:
    low, high = _draw_pair(tables, distribution, key, counter)
    return low if low == high else low + (high - low) * uniform(mix(key, -1), counter)


@inlined
def _draw_destination(tables: StreamTables, distribution: int, key: int, origin: int) -> int:
    """If the origin comes up, draw again from the shares that lie below and above its own."""
    sites = _outcomes(tables, distribution)
    index = pick(sites, key, as_int(DESTINATION))
    if sites[index].first != origin or len(sites) == 1:
        return int(sites[index].first)
    below, above = sites[index - 1].cumulative if index else 0.0, sites[index].cumulative
    draw = uniform(key, as_int(OTHER)) * (below + 1 - above)
    draw += above - below if draw >= below else 0.0
    other = 0
    for candidate in range(len(sites)):
        if candidate != index:
            other = candidate
            if draw < sites[candidate].cumulative:
                break
    return int(sites[other].first)


@inner
def _draw_fields(
    tables: StreamTables, miles: np.ndarray, shares: int, key: int, release: float
) -> Any:
    """Origin, destination, earliest, latest, handling and price, from one of `shares`' streams."""
    stream = tables.streams[int(_draw_pair(tables, shares, key, as_int(STREAM))[0])]
    origins, destinations = _draw_pair(tables, stream.lanes, key, as_int(LANES))
    origin = int(_draw_pair(tables, int(origins), key, as_int(ORIGIN))[0])
    destination = _draw_destination(tables, int(destinations), key, origin)
    if shares == KNOWN_STREAMS:
        earliest, latest = _draw_pair(tables, stream.known_windows, key, as_int(WINDOW))
    else:
        earliest = release + _hundredths(_draw_value(tables, stream.notice, key, as_int(NOTICE)))
        latest = earliest + _draw_value(tables, stream.window, key, as_int(WINDOW))
    handling = _draw_value(tables, stream.handling, key, as_int(HANDLING))
    per_mile = _draw_value(tables, stream.outsource_per_mile, key, as_int(PER_MILE))
    price = _draw_value(tables, stream.outsource_miles, key, as_int(FIXED))
    price += np.rint(per_mile * miles[origin, destination] * 1e6) / 1e6
    earliest, latest, handling = _hundredths(earliest), _hundredths(latest), _hundredths(handling)
    return origin, destination, earliest, latest, handling, price


@inlined
def _hundredths(minutes: float) -> float:
    return np.rint(minutes * 100) / 100


@pasted
def _append(
    tables: StreamTables, miles: np.ndarray, shares: int, key: int, release: float, room: np.ndarray
) -> None:
    if len(room) == 0:
        raise OverflowError("more loads were requested than this day can hold")
    load, drawn = room[0], _draw_fields(tables, miles, shares, key, release)
    load.origin, load.destination, load.earliest, load.latest, load.handling, load.price = drawn
    load.release = release


@inner
def draw_known(
    tables: StreamTables, miles: np.ndarray, key: int, mean: float, loads: np.ndarray
) -> int:
    """Fill `loads` with a Poisson number that are known at the start, and return that number."""
    gaps, count = mix(key, -1), as_int(0)
    total = exponential(gaps, count)
    while total < mean:
        _append(tables, miles, as_int(KNOWN_STREAMS), mix(key, count), 0.0, loads[count:])
        count += 1
        total += exponential(gaps, count)
    return count


@inner
def draw_requests(
    tables: StreamTables,
    miles: np.ndarray,
    key: int,
    factor: float,
    now: float,
    loads: np.ndarray,
    count: int,
) -> int:
    """Append the loads requested after `now` on a day with this factor; return the new count."""
    periods, gaps = tables.periods, mix(key, -1)
    requested, index, drawn = requested_by(periods, now), 0, as_int(0)
    while True:
        requested += exponential(gaps, drawn) / factor
        if requested >= periods[-1].requested:
            return count
        while requested >= periods[index + 1].requested:
            index += 1
        period, following = periods[index], periods[index + 1]
        share = (requested - period.requested) / (following.requested - period.requested)
        release = np.ceil((period.start + share * (following.start - period.start)) * 100) / 100
        _append(tables, miles, period.streams, mix(key, drawn), release, loads[count:])
        count, drawn = count + 1, drawn + 1


@inner
def requested_by(periods: np.ndarray, time: float) -> float:
    for index in range(len(periods) - 1):
        period, following = periods[index], periods[index + 1]
        if time < following.start:
            share = max(0.0, time - period.start) / (following.start - period.start)
            return period.requested + share * (following.requested - period.requested)
    return periods[-1].requested


@inner
def draw_day_factor(tables: StreamTables, key: int, seen: int, expected: float) -> float:
    """From the posterior, given `seen` loads where a factor of 1 would have a mean of `expected`.

    With none expected it is the prior, and calls no maths library.
    """
    factors = _outcomes(tables, as_int(DAY_FACTORS))
    if len(factors) == 1 or expected == 0:
        return _draw_pair(tables, as_int(DAY_FACTORS), key, as_int(0))[0]
    chosen, best, below = 1.0, -np.inf, 0.0
    for index in range(len(factors)):  # The Gumbel-max trick needs no normalising constant.
        factor, prior = factors[index].first, factors[index].cumulative - below
        score = np.log(prior / exponential(key, index)) + seen * np.log(factor) - factor * expected
        if score > best:
            chosen, best = factor, score
        below = factors[index].cumulative
    return chosen
