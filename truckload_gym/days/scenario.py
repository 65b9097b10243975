"""What is known of a day before it starts: region, fleet, distributions of loads and delays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.streams import StreamDemand, check_weights, check_window, poisson_limit
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.errors import InputError
from truckload_gym.fields import check_range, located
from truckload_gym.roads.region import Region, check_ids

NO_HOME = -1


@dataclass(frozen=True)
class Demand:
    """How loads are drawn. Each runs between a yard and a customer; times are in minutes.

    `known` loads exist at the start, with a window from `known_windows`, which holds
    (earliest, latest, weight). A Poisson number with mean `arrivals` (exactly that many, if
    `fixed_count`) are requested between `arrivals_from` and `arrivals_until`, with a window
    from `arrival_windows`, which holds (length, weight). `customers` holds
    (site, weight, handling minutes), and `yard_weights` one weight for each yard.
    A load's price is the day's `outsource_miles`, plus `outsource_per_mile` for each loaded mile.
    """

    known: int
    arrivals: float
    fixed_count: bool
    arrivals_from: float
    arrivals_until: float
    outbound_share: float
    known_windows: tuple[tuple[float, float, float], ...]
    arrival_windows: tuple[tuple[float, float], ...]
    customers: tuple[tuple[int, float, float], ...]
    yard_weights: tuple[float, ...]
    outsource_per_mile: float = 0.0

    def __post_init__(self) -> None:
        check_range("demand.known", self.known, 0, limits.LOADS)
        check_range("demand.arrivals", self.arrivals, 0, limits.LOADS)
        limits.check_count("loads a day", self.most_loads, limits.LOADS)
        if self.fixed_count and self.arrivals != int(self.arrivals):
            raise InputError("demand.arrivals must be a whole number when fixed_count is true")
        check_range("demand.outbound_share", self.outbound_share, 0, 1)
        check_range("demand.outsource_per_mile", self.outsource_per_mile, 0, 1000)
        check_window("the arrival period", self.arrivals_from, self.arrivals_until)
        if self.arrivals and self.arrivals_from == self.arrivals_until:
            raise InputError("demand.arrivals_until must be later than arrivals_from")
        for earliest, latest, _ in self.known_windows:
            check_window("a window in demand.known_windows", earliest, latest)
        for minutes, _ in self.arrival_windows:
            check_range("minutes in demand.arrival_windows", minutes, 0, limits.MINUTES / 2)
        for _, _, handling in self.customers:
            check_range("handling", handling, 0, limits.MINUTES)
        check_weights("demand.known_windows", [weight for _, _, weight in self.known_windows])
        check_weights("demand.arrival_windows", [weight for _, weight in self.arrival_windows])
        check_weights("demand.customers", [weight for _, weight, _ in self.customers])
        check_weights("demand.yard_weights", list(self.yard_weights))

    @property
    def most_loads(self) -> int:
        """A number of loads that a day exceeds with a chance below 1e-25."""
        return self.known + self.most_arrivals

    @property
    def most_arrivals(self) -> int:
        return int(self.arrivals) if self.fixed_count else poisson_limit(self.arrivals)

    @property
    def has_prices(self) -> bool:
        """Whether loads have prices of their own."""
        return bool(self.outsource_per_mile)

    def mean_prices(self, outsource_miles: float) -> tuple[float, float]:
        """The price of a request: its fixed part, and that for each loaded mile."""
        return outsource_miles, self.outsource_per_mile

    def expected_arrivals(self, now: float, until: Any) -> Any:
        """The mean number of requests from `now` until then."""
        if self.arrivals == 0:
            return np.zeros_like(until)
        minutes = np.minimum(until, self.arrivals_until) - max(now, self.arrivals_from)
        return self.arrivals * np.maximum(0, minutes) / (self.arrivals_until - self.arrivals_from)


@dataclass(frozen=True)
class Delays:
    """How the day departs from its estimates. E is an exponential variate with mean 1.

    Handling takes `dock_minutes × (E − 1)` longer at a customer and `yard_minutes × (E − 1)`
    longer at a yard, drawn per load. A link takes `1 + link_noise × (E − 1)` times as long,
    drawn per link and day. `congestion` holds (from this time, share of the usual speed).
    """

    dock_minutes: float = 0.0
    yard_minutes: float = 0.0
    link_noise: float = 0.0
    congestion: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        check_range("delays.dock_minutes", self.dock_minutes, 0, 1440)
        check_range("delays.yard_minutes", self.yard_minutes, 0, 1440)
        check_range("delays.link_noise", self.link_noise, 0, 0.95)
        for start, speed in self.congestion:
            check_range("a time in delays.congestion", start, 0, limits.MINUTES)
            check_range("a speed in delays.congestion", speed, 0.05, 5)
        if any(a[0] >= b[0] for a, b in pairwise(self.congestion)):
            raise InputError("delays.congestion must be in order of time")

    def __bool__(self) -> bool:
        return self != Delays()


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything about a day but its random outcomes. A policy may know all of it.

    `trucks` holds each truck's starting site, and `yards` the sites that are yards; by default,
    the first truck's. `demand` is None for a day that came with its loads. `shifts` is empty,
    or has an entry for each truck.
    """

    region: Region = field(repr=False)
    trucks: tuple[int, ...]
    opens: float = 330.0
    speed_mph: float = 35.0
    outsource_miles: float = 200.0
    yards: tuple[int, ...] = ()
    demand: Demand | StreamDemand | None = field(default=None, repr=False)
    delays: Delays = Delays()
    name: str = "custom"
    truck_ids: tuple[str, ...] = ()
    shifts: tuple[Shift, ...] = field(default=(), repr=False)
    commitments: Commitments | None = None

    def __post_init__(self) -> None:
        if len(self.trucks) == 0:
            raise InputError("there are no trucks; add at least one")
        limits.check_count("trucks", len(self.trucks), limits.TRUCKS)
        check_ids("truck", self.truck_ids, len(self.trucks))
        object.__setattr__(self, "trucks", tuple(map(int, self.trucks)))
        object.__setattr__(self, "yards", tuple(map(int, self.yards)) or self.trucks[:1])
        check_range("opens", self.opens, 0, limits.MINUTES)
        check_range("speed_mph", self.speed_mph, 0.1, limits.MPH)
        check_range("outsource_miles", self.outsource_miles, 0, limits.OUTSOURCE_MILES)
        customers = self._demand_sites()
        sites = self.region.n_sites
        for what, used in ("truck", self.trucks), ("yard", self.yards), ("customer", customers):
            for index, site in enumerate(used):
                if not 0 <= site < sites:
                    raise InputError(
                        f"{what} {index} is at unknown site {site}; sites are 0 to {sites - 1}"
                    )
        if isinstance(self.demand, Demand) and len(self.demand.yard_weights) != len(self.yards):
            raise InputError(f"demand.yard_weights needs one weight for each of {len(self.yards)}")
        if self.demand and self.demand.arrivals and self.demand.arrivals_from < self.opens:
            key = "demand.arrivals_from" if isinstance(self.demand, Demand) else "a stream's rate"
            raise InputError(f"{key} is before the day opens at {clock(self.opens)}; make it later")
        if self.shifts:
            self._check_shifts()
        binding = any(shift != Shift() for shift in self.shifts)
        object.__setattr__(self, "shifts", tuple(self.shifts) if binding else ())

    def _demand_sites(self) -> list[int]:
        if isinstance(self.demand, StreamDemand):
            lists = (sites for stream in self.demand.streams for sites in stream.site_lists)
            return [site for sites in lists for site, _ in sites]
        return [site for site, _, _ in self.demand.customers] if self.demand else []

    def _check_shifts(self) -> None:
        if len(self.shifts) != len(self.trucks):
            raise InputError(
                f"there are {len(self.shifts)} shifts; give one for each of "
                f"{len(self.trucks)} trucks"
            )
        for truck, shift in enumerate(self.shifts):
            with located(f"truck {self.truck_id(truck)}"):
                self._check_shift(shift, self.trucks[truck])

    def _check_shift(self, shift: Shift, site: int) -> None:
        sites = self.region.n_sites
        check_range("the start of its shift", shift.start, 0, limits.MINUTES)
        if shift.until != math.inf:
            check_range("the end of its shift", shift.until, 0, limits.MINUTES)
        if shift.home is not None and shift.home not in range(sites):
            raise InputError(f"home {shift.home} is an unknown site; sites are 0 to {sites - 1}")
        start = max(shift.start, self.opens)
        if shift.until < start:
            raise InputError(
                f"its shift ends at {clock(shift.until)}, before it can start at {clock(start)}; "
                "end it later (02:00 on the next day is 26:00)"
            )
        if shift.home not in (None, site):
            drive = self.region.miles[site, shift.home] * self.minutes_per_mile
            if start + drive > shift.until + TOLERANCE:
                raise InputError(
                    f"its shift from {clock(start)} until {clock(shift.until)} is too short for "
                    f"the {math.ceil(drive)} minutes from site {self.region.site_id(site)} to its "
                    f"home at site {self.region.site_id(shift.home)}; lengthen it"
                )

    def truck_id(self, truck: int) -> str:
        return self.truck_ids[truck] if self.truck_ids else str(truck)

    @cached_property
    def shift_starts(self) -> np.ndarray:
        """When each truck can first set off."""
        return self._per_truck([float(max(s.start, self.opens)) for s in self.shifts], self.opens)

    @cached_property
    def shift_ends(self) -> np.ndarray:
        """Each truck's `until`, or infinity."""
        return self._per_truck([s.until for s in self.shifts], math.inf)

    @cached_property
    def homes(self) -> np.ndarray:
        """Each truck's home site, or -1."""
        homes = [NO_HOME if s.home is None else s.home for s in self.shifts]
        return self._per_truck(homes, NO_HOME, np.int64)

    def _per_truck(self, values: Sequence[float], default: float, kind: type = float) -> np.ndarray:
        array: np.ndarray = np.array(values or [default] * len(self.trucks), kind)
        array.flags.writeable = False
        return array

    def miles_home(self, sites: Any) -> np.ndarray:
        """From sites whose last axis broadcasts over the trucks: 0 at home, or without one."""
        homes = self.homes
        return np.where((homes == NO_HOME) | (homes == sites), 0.0, self.region.miles[sites, homes])

    def drawn_prices(self, loads: np.ndarray) -> np.ndarray:
        """The prices that the demand gives these loads or, where those vary, their means."""
        usual = self.outsource_miles
        fixed, per_mile = self.demand.mean_prices(usual) if self.demand else (usual, 0.0)
        loaded_miles = self.region.miles[loads["origin"], loads["destination"]]
        return fixed + np.rint(per_mile * loaded_miles * 1e6) / 1e6

    @cached_property
    def mean_price(self) -> float:
        """The expected price of a drawn load; with no demand, `outsource_miles`."""
        demand, miles = self.demand, self.region.miles
        if demand is None or not demand.has_prices:
            return self.outsource_miles
        if isinstance(demand, StreamDemand):
            return demand.mean_price(self.outsource_miles, miles)
        sites, weights, _ = zip(*demand.customers, strict=True)
        pairs, outbound = np.ix_(np.array(self.yards), np.array(sites)), demand.outbound_share
        trips = outbound * miles[pairs] + (1 - outbound) * miles.T[pairs]
        mean_miles = np.average(trips, weights=np.outer(demand.yard_weights, weights))
        return float(self.outsource_miles + demand.outsource_per_mile * mean_miles)

    @property
    def minutes_per_mile(self) -> float:
        return 60.0 / self.speed_mph

    def __deepcopy__(self, memo: dict[int, Any]) -> "Scenario":
        return self
