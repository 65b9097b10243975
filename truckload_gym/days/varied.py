"""`varied`: domain randomisation over the training cities. docs/cities.md gives its ranges."""

import functools
import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from truckload_gym.days.scenario import Delays, Scenario
from truckload_gym.days.streams import (
    Distribution,
    Lanes,
    Stream,
    StreamDemand,
    WeightedSites,
    constant,
    mean_of,
)
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.roads.cities import CUSTOMER_PREFIX, TRAINING_CITIES, City, city

NAME = "varied"
MIN_TRUCKS, MAX_TRUCKS = 5, 60
MAX_MEAN_LOADS = 500  # A fleet is made smaller, if need be, so that no day costs far more to play.
# Minutes of work over the fleet's minutes on duty. `paper` has about 0.8, and `surge` 1.4.
UTILISATIONS = (0.25, 0.55), (0.55, 0.9), (0.55, 0.9), (0.9, 1.4)
EMPTY_SHARE = 0.35  # A guess at the empty miles for each loaded mile, to size the demand.

Item = TypeVar("Item")


class _Draws:
    """Only `random()` is the same in every Python, and only `sqrt` in every maths library."""

    def __init__(self, seed: int) -> None:
        self._next = random.Random(f"{NAME} {seed}").random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def uniform(self, low: float, high: float, digits: int = 2) -> float:
        return round(low + (high - low) * self._next(), digits)

    def whole(self, low: float, high: float) -> int:
        """From `low` to `high`, both included."""
        return int(low) + int((int(high) - int(low) + 1) * self._next())

    def log_uniform(self, low: float, high: float) -> int:
        """A whole number, by bisecting the range at its geometric mean."""
        for _ in range(8):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self.chance(0.5) else (middle, high)
        return round(math.sqrt(low * high))

    def choice(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def sample(self, items: Sequence[Item], count: int) -> list[Item]:
        return sorted(items, key=lambda _: self._next())[:count]


def varied_scenario(seed: int, fleet: int | None = None) -> Scenario:
    """The member with this seed, the same on every platform. Members of a city share its region.

    `fleet` fixes the number of trucks.
    """
    draw = _Draws(seed)
    region = city(draw.choice(TRAINING_CITIES))
    yards, customers = _sites(draw, region)
    opens, span, speed = 30 * draw.whole(8, 16), 30 * draw.whole(14, 30), draw.whole(18, 55)

    lane_sets = [_lanes(draw, yards, customers) for _ in range(draw.whole(1, 3))]
    trips = [_mean_miles(region, lanes) for lanes in lane_sets]
    shares = [draw.uniform(0.3, 1) for _ in lane_sets]
    trip, drive = _mean(trips, shares), _mean(trips, shares) * 60 / speed
    priced, static = draw.chance(0.35), draw.chance(0.03)
    streams = [_stream(draw, lanes, opens, span, drive, static) for lanes in lane_sets]
    if priced:
        streams = [_with_prices(draw, stream, trip) for stream in streams]

    handling = _mean([mean_of(stream.handling) for stream in streams], shares)
    periods = _shift_periods(draw, opens, span, drive) if draw.chance(0.45) else []
    on_duty = min(span, _mean([end - start for start, end in periods] or [span]))
    each = (
        draw.uniform(*draw.choice(UTILISATIONS)) * on_duty / (handling + drive * (1 + EMPTY_SHARE))
    )
    drawn = draw.log_uniform(MIN_TRUCKS, MAX_TRUCKS)
    fleet = fleet or max(MIN_TRUCKS, min(drawn, int(MAX_MEAN_LOADS / each)))
    loads = [fleet * each * share / math.fsum(shares) for share in shares]

    # Trucks wait at the yards or at one depot, or else start wherever their drivers live.
    bases = yards or [draw.choice(customers)[0]]
    if draw.chance(0.2 if yards else 0.6):
        bases = [site for site, _ in draw.sample(customers, fleet)]
    trucks = [bases[truck % len(bases)] for truck in range(fleet)]
    returns, shifts = draw.chance(0.7), []
    for truck, site in enumerate(trucks if periods else []):
        start, until = periods[truck * len(periods) // fleet]
        shifts.append(Shift(start, until, site if returns else None))

    swing = draw.uniform(0.1, 0.4) if draw.chance(0.35) else 0
    factors = ((1 - swing, 1.0), (1.0, 2.0), (1 + swing, 1.0)) if swing else ((1.0, 1.0),)
    price = 200 if draw.chance(0.3) else draw.log_uniform(1.5 * trip + 5, 15 * trip + 50)
    return Scenario(
        region,
        tuple(trucks),
        opens=float(opens),
        speed_mph=float(speed),
        outsource_miles=float(price),
        yards=tuple(yards),
        demand=StreamDemand(tuple(map(_scaled, streams, loads)), factors),
        delays=_delays(draw, handling) if draw.chance(0.4) else Delays(),
        name=NAME,
        shifts=tuple(shifts),
        commitments=_commitments(draw, trip, price) if draw.chance(0.4) else None,
    )


def _mean(values: Sequence[float], weights: Sequence[float] | None = None) -> float:
    """`fsum` rounds once, where `sum` differs between Pythons."""
    weights = weights or [1.0] * len(values)
    return math.fsum(v * w for v, w in zip(values, weights, strict=True)) / math.fsum(weights)


@functools.cache
def _terminals_and_customers(region: City) -> tuple[list[int], list[int]]:
    named = [name.startswith(CUSTOMER_PREFIX) for name in region.site_ids]
    return np.flatnonzero(np.logical_not(named)).tolist(), np.flatnonzero(named).tolist()


def _sites(draw: _Draws, region: City) -> tuple[list[int], WeightedSites]:
    """The yards, which may be none, and the customers: all over the city, or in one part of it."""
    terminals, pool = _terminals_and_customers(region)
    count = 0 if draw.chance(0.25) else draw.choice((1, 1, 2, 3, len(terminals)))
    if draw.chance(0.3):
        # Short trips. Terminals are far apart, so some of the nearest sites stand in as yards.
        nearest = np.argsort(region.miles[draw.choice(pool)], kind="stable").tolist()
        local = draw.sample(nearest[: draw.log_uniform(15, 60)], 60)
        yards, chosen = local[:count], local[count:]
    else:
        yards, chosen = draw.sample(terminals, count), draw.sample(pool, draw.log_uniform(10, 80))
    zipf = draw.chance(0.5)
    return yards, tuple((site, 1 / (2 + rank * zipf)) for rank, site in enumerate(chosen))


def _lanes(draw: _Draws, yards: list[int], customers: WeightedSites) -> tuple[Lanes, ...]:
    """Drayage, shuttles between yards, a few regular lanes, or trips between any two customers."""
    at_yards = tuple((site, draw.uniform(0.2, 1)) for site in yards)
    if yards and draw.chance(0.7):
        outbound = 0.5 if draw.chance(0.4) else draw.uniform(0.1, 0.9)
        return Lanes(at_yards, customers, outbound), Lanes(customers, at_yards, 1 - outbound)
    if len(yards) > 1 and draw.chance(0.4):
        return (Lanes(at_yards, at_yards),)
    if draw.chance(0.25):
        ends = [((site, 1.0),) for site, _ in draw.sample(customers + at_yards, 8)]
        pairs = [draw.sample(ends, 2) for _ in range(draw.whole(3, 10))]
        return tuple(Lanes(origin, destination) for origin, destination in pairs)
    shippers = customers if draw.chance(0.6) else tuple(draw.sample(customers, draw.whole(2, 8)))
    return (Lanes(shippers, customers),)


def _mean_miles(region: City, lanes: Sequence[Lanes]) -> float:
    """Roughly, and at least 1: among the first sites of each end, which weigh the most."""
    means = []
    for lane in lanes:
        rows, columns = (
            [site for site, _ in end[:12]] for end in (lane.origins, lane.destinations)
        )
        miles = [m for m in region.miles[rows][:, columns].ravel().tolist() if m]
        means.append(math.fsum(miles) / max(1, len(miles)))
    return max(1.0, _mean(means, [lane.weight for lane in lanes]))


def _about(draw: _Draws, typical: int) -> Distribution:
    """That value, a range around it, or one of three values."""
    low, high = float(round(0.6 * typical)), float(round(1.5 * typical))
    three = tuple((value, value, 1.0) for value in (low, float(typical), 2.0 * typical))
    return draw.choice((constant(typical), ((low, high, 1.0),), three))


def _stream(
    draw: _Draws, lanes: tuple[Lanes, ...], opens: int, span: int, drive: float, static: bool
) -> Stream:
    """With one load a day, on average, whose window mostly closes within `span` of the opening."""
    notice = 0 if draw.chance(0.45) else draw.log_uniform(15, span / 3)
    # A truck needs about `drive` minutes to reach a load, from the notice and the window together.
    window = draw.log_uniform(min(span / 3, max(20, 1.3 * drive - notice)), span / 2)
    known = 1.0 if static else 0.0 if draw.chance(0.15) else draw.uniform(0.1, 0.8)

    last = max(90, span - notice - window - round(drive))
    first = draw.whole(0, last * known / 2)
    edges = [opens + first + (last - first) * part // 3 for part in range(4)]
    heights = draw.choice(((1, 1, 1), (1, 1, 1), (4, 2, 1), (1, 2, 3), (1, 3, 1), (3, 1, 3)))
    periods = list(zip(edges, edges[1:], heights, strict=False))
    per_hour = 60 * (1 - known) / sum((end - start) * height for start, end, height in periods)

    windows, count = [], draw.whole(2, 6)
    for number in range(count):
        width = draw.log_uniform(max(20, window / 2), min(span, 3 * window))
        earliest = opens + (span - width) * (number + draw.uniform(0, 1)) // (count + 0.5)
        windows.append((earliest, max(earliest + width, opens + round(drive)), float(width)))
    return Stream(
        lanes,
        known,
        tuple(windows),
        () if static else tuple((start, end, height * per_hour) for start, end, height in periods),
        _about(draw, notice),
        _about(draw, window),
        _about(draw, draw.log_uniform(10, 80)),
    )


def _scaled(stream: Stream, loads: float) -> Stream:
    rates = tuple((start, end, round(rate * loads, 3)) for start, end, rate in stream.rates)
    return replace(stream, known=round(stream.known * loads, 2), rates=rates)


def _with_prices(draw: _Draws, stream: Stream, trip: float) -> Stream:
    """From prices at which many loads are best contracted out, to those at which none is."""
    fixed = _about(draw, draw.log_uniform(trip / 2 + 2, 8 * trip + 10))
    per_mile = constant(draw.choice((0, 0.5, 1, 2, 3)))
    return replace(stream, outsource_miles=fixed, outsource_per_mile=per_mile)


def _shift_periods(draw: _Draws, opens: int, span: int, drive: float) -> list[tuple[float, float]]:
    """One to three shifts, staggered so that together they cover the day."""
    count, whole = draw.whole(1, 3), span + 30 * math.ceil(drive / 15)
    length = whole if count == 1 else 30 * draw.whole(0.6 * whole / 30, 0.9 * whole / 30)
    starts = (opens + (whole - length) * number // max(1, count - 1) for number in range(count))
    return [(float(start), float(start + length)) for start in starts]


def _delays(draw: _Draws, handling: float) -> Delays:
    slow = draw.uniform(0.6, 0.95)
    rush_hours = (420.0, slow), (540.0, 1.0), (930.0, slow), (1110.0, 1.0)
    return Delays(
        dock_minutes=draw.uniform(0, handling / 2, 0),
        yard_minutes=draw.uniform(0, handling * 0.7, 0),
        link_noise=draw.uniform(0, 0.7),
        congestion=rush_hours if draw.chance(0.7) else (),
    )


def _commitments(draw: _Draws, trip: float, price: float) -> Commitments:
    move = 0.0 if draw.chance(0.1) else draw.uniform(0.05 * trip, 0.7 * trip, 1)
    return Commitments(move, draw.uniform(0.5 * price, 3 * price, 0))
