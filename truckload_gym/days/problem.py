"""A static routing problem: what every planner takes, at the start of a day or in the middle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.tolerance import ROUNDING as ROUNDING
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.errors import InputError

Routes = list[list[int]]

_FROM_SCENARIO: Any = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Trucks and loads, with every distance looked up. Times are minutes from midnight.

    A route lists positions in these arrays; `ids` gives the load that each position stands for.

    | Field | Shape | Meaning |
    | --- | --- | --- |
    | `origin`, `destination` | (loads,) | Sites, which index `scenario.region.miles` |
    | `earliest`, `latest` | (loads,) | The window for the start of the pickup |
    | `duration` | (loads,) | From the start of the pickup to the delivery |
    | `ready` | (trucks,) | When each truck can set off |
    | `first_miles` | (trucks, loads) | Empty miles from a truck to a load |
    | `link_miles` | (loads, loads) | Empty miles from one load's delivery to another's pickup |
    | `prices` | (loads,) | The cost of leaving a load unserved |
    | `until` | (trucks,) | The end of the shift, or infinity; -1 for a truck that is off duty |
    | `home_miles` | (trucks, loads) | Empty miles home from a load's delivery; 0 without a home |
    | `unused_miles` | (trucks,) | Empty miles home of a truck that is given no load |

    The last four default to those of the scenario, with its trucks at their starting sites.
    """

    scenario: Scenario
    ids: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    duration: np.ndarray
    ready: np.ndarray
    first_miles: np.ndarray
    link_miles: np.ndarray
    prices: np.ndarray = _FROM_SCENARIO
    until: np.ndarray = _FROM_SCENARIO
    home_miles: np.ndarray = _FROM_SCENARIO
    unused_miles: np.ndarray = _FROM_SCENARIO

    def __post_init__(self) -> None:
        scenario, trucks = self.scenario, self.n_trucks
        if self.prices is None:
            object.__setattr__(self, "prices", np.full(self.n_loads, self.outsource_miles))
        if not (self.until is None or self.home_miles is None or self.unused_miles is None):
            return
        if scenario.shifts and trucks != len(scenario.trucks):
            raise InputError("for part of a fleet with shifts, use Problem.only")
        defaults = np.full(trucks, np.inf), np.zeros((trucks, self.n_loads)), np.zeros(trucks)
        if scenario.shifts:
            home_miles = scenario.miles_home(self.destination[:, None]).T.copy()
            defaults = scenario.shift_ends.copy(), home_miles, scenario.miles_home(scenario.trucks)
        for name, default in zip(("until", "home_miles", "unused_miles"), defaults, strict=True):
            if getattr(self, name) is None:
                object.__setattr__(self, name, default)

    @classmethod
    def from_day(cls, day: Day) -> "Problem":
        """The day in hindsight: a truck may set off before a load's release, but not pick it up."""
        scenario = day.scenario
        first_miles = scenario.region.miles[np.ix_(np.array(scenario.trucks), day.loads["origin"])]
        ids, ready = np.arange(len(day.loads)), scenario.shift_starts.copy()
        return cls.from_loads(scenario, day.loads, ids, ready, first_miles, prices=day.prices)

    @classmethod
    def from_loads(
        cls,
        scenario: Scenario,
        loads: np.ndarray,
        ids: np.ndarray,
        ready: np.ndarray,
        first_miles: np.ndarray,
        *,
        prices: np.ndarray = _FROM_SCENARIO,
        until: np.ndarray = _FROM_SCENARIO,
        unused_miles: np.ndarray = _FROM_SCENARIO,
    ) -> "Problem":
        """From records like those of `Day.loads`, for trucks that may be anywhere."""
        miles, origin, destination = scenario.region.miles, loads["origin"], loads["destination"]
        sites, site_of = np.unique(destination, return_inverse=True)  # Whole rows copy fastest.
        return cls(
            scenario=scenario,
            ids=ids,
            origin=origin.copy(),
            destination=destination.copy(),
            earliest=np.maximum(loads["earliest"], loads["release"]),
            latest=loads["latest"].copy(),
            duration=loads["handling"] + miles[origin, destination] * scenario.minutes_per_mile,
            ready=ready,
            first_miles=first_miles,
            link_miles=miles[sites[:, None], origin][site_of],
            prices=prices,
            until=until,
            unused_miles=unused_miles,
        )

    @property
    def minutes_per_mile(self) -> float:
        return self.scenario.minutes_per_mile

    @property
    def outsource_miles(self) -> float:
        return float(self.scenario.outsource_miles)

    @property
    def n_loads(self) -> int:
        return len(self.ids)

    @property
    def n_trucks(self) -> int:
        return len(self.ready)

    @cached_property
    def deadlines(self) -> np.ndarray:
        """(trucks, loads): the latest pickup that meets the window and leaves time to get home.

        It binds for every load of a route, and not only the last. Where miles obey the triangle
        rule, the two come to the same.
        """
        last_delivery = self.until[:, None] - self.home_miles * self.minutes_per_mile
        return np.minimum(self.latest, last_delivery - self.duration)

    def miles_home(self, truck: int, route: Sequence[int]) -> float:
        """The empty miles that follow a route."""
        return float(self.home_miles[truck, route[-1]] if len(route) else self.unused_miles[truck])

    def approach_miles(self, truck: int, route: Sequence[int]) -> list[float]:
        """The empty miles that lead to each load of a route."""
        return [
            float(self.link_miles[route[stop - 1], load] if stop else self.first_miles[truck, load])
            for stop, load in enumerate(route)
        ]

    def pickups(self, truck: int, route: Sequence[int]) -> list[float]:
        """The earliest start of each pickup, whether or not that is within its window."""
        times, free = [], float(self.ready[truck])
        for load, miles in zip(route, self.approach_miles(truck, route), strict=True):
            times.append(max(free + miles * self.minutes_per_mile, float(self.earliest[load])))
            free = times[-1] + float(self.duration[load])
        return times

    def is_feasible(self, routes: Routes) -> bool:
        """Whether there is one route per truck, with no load twice and every deadline met."""
        served = [load for route in routes for load in route]
        return (
            len(routes) == self.n_trucks
            and len(set(served)) == len(served)
            and all(
                pickup <= self.deadlines[truck, load] + TOLERANCE
                for truck, route in enumerate(routes)
                for load, pickup in zip(route, self.pickups(truck, route), strict=True)
            )
        )

    def empty_miles(self, routes: Routes) -> float:
        return float(
            sum(
                sum(self.approach_miles(truck, route)) + self.miles_home(truck, route)
                for truck, route in enumerate(routes)
            )
        )

    def cost(self, routes: Routes) -> float:
        """Empty miles, with those home, plus the prices of the loads that are on no route."""
        unserved = np.ones(self.n_loads, bool)
        unserved[[load for route in routes for load in route]] = False
        return self.empty_miles(routes) + float(self.prices[unserved].sum())

    def to_ids(self, routes: Routes) -> Routes:
        """Routes of positions, as routes of the load ids that a `Plan` takes."""
        ids = self.ids.tolist()
        return [[ids[load] for load in route] for route in routes]

    def from_ids(self, routes: Routes) -> Routes:
        """Routes of load ids as routes of positions, without the loads that are not here."""
        position = {load: index for index, load in enumerate(self.ids.tolist())}
        return [[position[load] for load in route if load in position] for route in routes]

    def only(self, loads: Sequence[int], trucks: Sequence[int] | None = None) -> "Problem":
        """The part of the problem that has just these loads and, if given, these trucks."""
        kept = np.array(loads, dtype=np.int64)
        fleet = np.arange(self.n_trucks) if trucks is None else np.array(trucks, dtype=np.int64)
        return replace(
            self,
            ids=self.ids[kept],
            origin=self.origin[kept],
            destination=self.destination[kept],
            earliest=self.earliest[kept],
            latest=self.latest[kept],
            duration=self.duration[kept],
            ready=self.ready[fleet],
            first_miles=self.first_miles[np.ix_(fleet, kept)],
            link_miles=self.link_miles[np.ix_(kept, kept)],
            prices=self.prices[kept],
            until=self.until[fleet],
            home_miles=self.home_miles[np.ix_(fleet, kept)],
            unused_miles=self.unused_miles[fleet],
        )
