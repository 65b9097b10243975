"""General demand: Poisson streams of loads on any lanes, at rates that vary over the day."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.errors import InputError
from truckload_gym.fields import check_range, located

MOST_STREAMS, MOST_PERIODS, MOST_FACTORS = 500, 1500, 100

# A mixture of uniform distributions, as (low, high, weight). A single value has low equal to high.
Distribution = tuple[tuple[float, float, float], ...]
WeightedSites = tuple[tuple[int, float], ...]


def constant(value: float) -> Distribution:
    return ((float(value), float(value), 1.0),)


def mean_of(distribution: Distribution) -> float:
    low, high, weights = np.array(distribution).T
    return float(np.average((low + high) / 2, weights=weights))


@dataclass(frozen=True)
class Lanes:
    """Loads from any of `origins` to any of `destinations`, which hold (site, weight).

    The origin is drawn first, and then another site as the destination. Only a single
    destination is ever its own origin.
    """

    origins: WeightedSites
    destinations: WeightedSites
    weight: float = 1.0

    def mean_miles(self, miles: np.ndarray) -> float:
        origins, destinations = (
            np.array([pair for pair in sites if pair[1]]).T
            for sites in (self.origins, self.destinations)
        )
        trips = miles[np.ix_(origins[0].astype(int), destinations[0].astype(int))]
        weights = destinations[1] * (origins[0][:, None] != destinations[0])
        if not (others := weights.any(axis=1)).any():
            return float(trips[0, 0])
        means = np.average(trips[others], 1, weights[others])
        return float(np.average(means, weights=origins[1][others]))


@dataclass(frozen=True)
class Stream:
    """Loads of one kind. Times are in minutes.

    A Poisson number with mean `known` exist at the start, with a window from `known_windows`,
    which holds (earliest, latest, weight). Others are requested at `rates`, which holds
    (from, until, loads an hour). Their windows open `notice` later, and last `window`.
    A load's price is `outsource_miles` plus `outsource_per_mile` for each loaded mile; None stands
    for the scenario's and the demand's own.
    """

    lanes: tuple[Lanes, ...]
    known: float = 0.0
    known_windows: tuple[tuple[float, float, float], ...] = ()
    rates: tuple[tuple[float, float, float], ...] = ()
    notice: Distribution = ((0.0, 0.0, 1.0),)
    window: Distribution = ((240.0, 240.0, 1.0),)
    handling: Distribution = ((40.0, 40.0, 1.0),)
    outsource_miles: Distribution | None = None
    outsource_per_mile: Distribution | None = None

    def __post_init__(self) -> None:
        check_weights("lanes", [lanes.weight for lanes in self.lanes])
        for sites in self.site_lists:
            check_weights("each end of a lane", [weight for _, weight in sites])
            if len(dict(sites)) < len(sites):
                raise InputError("an end of a lane has a site twice; give each one once")
        check_range("known", self.known, 0, limits.LOADS)
        if self.known or self.known_windows:
            check_weights("known_windows", [weight for _, _, weight in self.known_windows])
        for earliest, latest, _ in self.known_windows:
            check_window("a window in known_windows", earliest, latest)
        for start, end, per_hour in self.rates:
            check_range("a time in rates", start, 0, limits.MINUTES / 2)
            check_range("a time in rates", end, 0, limits.MINUTES / 2)
            if end <= start:
                raise InputError(
                    f"the rate from {clock(start)} ends at {clock(end)}; end it later "
                    "(02:00 on the next day is 26:00)"
                )
            check_range("per_hour in rates", per_hour, 0, 60 * limits.LOADS)
        for name in "notice", "window", "handling":
            _check_distribution(name, getattr(self, name), limits.MINUTES / 5)
        for name, most in (
            ("outsource_miles", limits.OUTSOURCE_MILES / 2),
            ("outsource_per_mile", 1000),
        ):
            if getattr(self, name) is not None:
                _check_distribution(name, getattr(self, name), most)

    @property
    def site_lists(self) -> list[WeightedSites]:
        """The ends of its lanes. Thousands of lanes may share one list, which comes once."""
        ends = (sites for lanes in self.lanes for sites in (lanes.origins, lanes.destinations))
        return list({id(sites): sites for sites in ends}.values())

    @property
    def arrivals(self) -> float:
        return sum((end - start) * per_hour / 60 for start, end, per_hour in self.rates)

    def mean_miles(self, miles: np.ndarray) -> float:
        """Of its loaded trips."""
        weights = [lanes.weight for lanes in self.lanes]
        return float(np.average([lanes.mean_miles(miles) for lanes in self.lanes], weights=weights))


@dataclass(frozen=True)
class StreamDemand:
    """Independent streams, all of whose means are multiplied by one factor for the day.

    `day_factors` holds (factor, weight). `fitted_on` holds the fingerprints of the days that a
    fit used, and is only a label. The properties are those that `Demand` has too.
    """

    streams: tuple[Stream, ...]
    day_factors: tuple[tuple[float, float], ...] = ((1.0, 1.0),)
    outsource_per_mile: float = 0.0
    fitted_on: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.streams:
            raise InputError("demand.streams is empty; add a stream")
        limits.check_count("streams", len(self.streams), MOST_STREAMS)
        limits.check_count("day factors", len(self.day_factors), MOST_FACTORS)
        limits.check_count("different times in rates", len(self.edges), MOST_PERIODS)
        check_range("demand.outsource_per_mile", self.outsource_per_mile, 0, 1000)
        check_weights("demand.day_factors", [weight for _, weight in self.day_factors])
        for factor, _ in self.day_factors:
            check_range("a value in demand.day_factors", factor, 0.001, 1000)
        with located("on the busiest days"):
            limits.check_count("loads a day", self.most_loads, limits.LOADS)

    @cached_property
    def edges(self) -> np.ndarray:
        """The times at which some rate changes, from the first request to the last."""
        rates = [rate for stream in self.streams for rate in stream.rates if rate[2]]
        return np.unique([time for rate in rates for time in rate[:2]] or [0.0]).astype(float)

    @cached_property
    def per_minute(self) -> np.ndarray:
        """(periods between `edges`, streams): the rates at a day factor of 1."""
        table, starts = np.zeros((len(self.edges) - 1, len(self.streams))), self.edges[:-1]
        for index, stream in enumerate(self.streams):
            for start, end, per_hour in stream.rates:
                table[(start <= starts) & (starts < end), index] += per_hour / 60
        return table

    @cached_property
    def requested_by_edge(self) -> np.ndarray:
        """The expected requests up to each of `edges`, at a day factor of 1."""
        # Running sums add in one order on every processor, and `sum` does not.
        total = np.cumsum(self.per_minute, axis=1)[:, -1]
        return np.r_[0.0, np.cumsum(total * np.diff(self.edges))]

    @cached_property
    def mean_factor(self) -> float:
        return mean_of(tuple((factor, factor, weight) for factor, weight in self.day_factors))

    def expected_arrivals(self, now: float, until: Any) -> Any:
        """The mean number of requests from `now` until then, over all kinds of day."""
        first, last = (np.interp(t, self.edges, self.requested_by_edge) for t in (now, until))
        return self.mean_factor * np.maximum(0, last - first)

    @property
    def known(self) -> int:
        """The mean number of loads at the start, rounded."""
        return round(self.mean_factor * sum(stream.known for stream in self.streams))

    @property
    def arrivals(self) -> float:
        return self.mean_factor * float(self.requested_by_edge[-1])

    @property
    def arrivals_from(self) -> float:
        return float(self.edges[0])

    @property
    def arrivals_until(self) -> float:
        return float(self.edges[-1])

    @cached_property
    def most_loads(self) -> int:
        return self._most(self.requested_by_edge[-1] + sum(s.known for s in self.streams))

    @cached_property
    def most_arrivals(self) -> int:
        return self._most(self.requested_by_edge[-1])

    def _most(self, mean: float) -> int:
        return poisson_limit(mean * max(factor for factor, weight in self.day_factors if weight))

    @property
    def has_prices(self) -> bool:
        """Whether loads have prices of their own."""
        own = (stream.outsource_miles or stream.outsource_per_mile for stream in self.streams)
        return bool(self.outsource_per_mile) or any(own)

    def mean_prices(self, outsource_miles: float) -> tuple[float, float]:
        """The mean price of a request: its fixed part, and that for each loaded mile."""
        parts = self._mean_prices(outsource_miles)
        if len(set(parts)) == 1:
            return parts[0]
        weights = [stream.arrivals for stream in self.streams] if self.arrivals else None
        fixed, per_mile = np.average(parts, axis=0, weights=weights)
        return float(fixed), float(per_mile)

    def mean_price(self, outsource_miles: float, miles: np.ndarray) -> float:
        """Over all loads, whether known or requested."""
        parts = zip(self.streams, self._mean_prices(outsource_miles), strict=True)
        prices = [fixed + (rate and rate * each.mean_miles(miles)) for each, (fixed, rate) in parts]
        loads = [stream.known + stream.arrivals for stream in self.streams]
        return float(np.average(prices, weights=loads if any(loads) else None))

    def _mean_prices(self, outsource_miles: float) -> list[tuple[float, float]]:
        return [
            (
                mean_of(stream.outsource_miles or constant(outsource_miles)),
                mean_of(stream.outsource_per_mile or constant(self.outsource_per_mile)),
            )
            for stream in self.streams
        ]


def poisson_limit(mean: float) -> int:
    """A count that a Poisson variate exceeds with a chance below 1e-25."""
    return int(mean + 11 * mean**0.5 + 40) if mean else 0


def check_window(what: str, earliest: float, latest: float) -> None:
    check_range(f"the start of {what}", earliest, 0, limits.MINUTES / 2)
    check_range(f"the end of {what}", latest, 0, limits.MINUTES / 2)
    if latest < earliest:
        raise InputError(f"{what} ends at {latest:g}, before it starts at {earliest:g}; swap them")


def check_weights(name: str, weights: list[float]) -> None:
    if not all(0 <= weight < 1e100 for weight in weights) or sum(weights) == 0:
        raise InputError(f"{name} needs weights of 0 or more, and at least one above 0")


def _check_distribution(name: str, distribution: Distribution, most: float) -> None:
    check_weights(name, [weight for _, _, weight in distribution])
    for low, high, _ in distribution:
        check_range(name, low, 0, most)
        check_range(name, high, 0, most)
        if high < low:
            raise InputError(f"{name} has a low of {low:g} and a high of {high:g}; swap them")
