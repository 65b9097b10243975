"""All that a policy may know at a decision, exactly and in its own units."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.day import DRAWN_LOAD, LOAD
from truckload_gym.days.drawing import sampler_of
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.simulator.futures import draw_future, fork_seed
from truckload_gym.simulator.plans import miles_from_places
from truckload_gym.simulator.world import world_of

REASONS = ("opening", "arrival", "delay", "wake-up", "truck-free", "over")
KNOWN_LOAD = np.dtype([(name, kind) for name, kind, *_ in LOAD.descr if name != "delay"])
_AS_AT_OPENING: Any = None


@dataclass(frozen=True, eq=False)
class Situation:
    """A copy of the present: nothing in it changes later, and nothing depends on the future.

    | Field | Meaning |
    | --- | --- |
    | `now` | Minutes from midnight |
    | `reason` | `opening`, `arrival`, `delay`, `wake-up`, `truck-free` or `over` |
    | `loads` | Every load released so far, indexed by id, in order of release: records of `origin`, `destination`, `release`, `earliest`, `latest` and `handling` |
    | `open_loads` | The ids of those that can still be planned, ascending |
    | `routes` | Each truck's planned open loads, in order |
    | `free_at` | When each truck could set off for a new first load, by the estimates |
    | `free_place` | From where: a site or, from `len(scenario.region.miles)` on, a road node |
    | `driving_empty` | Which trucks a new first load would divert |
    | `first_miles` | (trucks, open loads): empty miles from `free_place` |
    | `until` | The end of each truck's shift: infinite if it has none, and -1 once it is off duty |
    | `home_miles` | From each truck's `free_place` to its home, if it has one |
    | `prices` | Indexed by id: the cost of leaving a load unserved |
    | `last_truck` | Indexed by id: the truck that has or last had a load, or -1 |
    """  # noqa: E501

    scenario: Scenario
    now: float
    reason: str
    loads: np.ndarray = field(repr=False)
    open_loads: np.ndarray
    routes: Routes
    free_at: np.ndarray
    free_place: np.ndarray
    driving_empty: np.ndarray
    first_miles: np.ndarray = field(repr=False)
    until: np.ndarray = field(default=_AS_AT_OPENING, repr=False)
    home_miles: np.ndarray = field(default=_AS_AT_OPENING, repr=False)
    prices: np.ndarray = field(default=_AS_AT_OPENING, repr=False)
    last_truck: np.ndarray = field(default=_AS_AT_OPENING, repr=False)

    def __post_init__(self) -> None:
        scenario = self.scenario
        if self.until is None:
            object.__setattr__(self, "until", scenario.shift_ends)
        if self.home_miles is None:
            object.__setattr__(self, "home_miles", scenario.miles_home(scenario.trucks))
        if self.prices is None:
            object.__setattr__(self, "prices", scenario.drawn_prices(self.loads))
        if self.last_truck is None:
            object.__setattr__(self, "last_truck", np.full(len(self.loads), -1))

    @cached_property
    def accepted(self) -> np.ndarray:
        """Indexed by id: whether a load was promised. None is, on a day without commitments."""
        return (self.last_truck >= 0) & (self.scenario.commitments is not None)

    @cached_property
    def problem(self) -> Problem:
        """The open loads, as planners take them."""
        ids = self.open_loads
        return self._problem(self.loads[ids], ids, self.first_miles, self.prices[ids])

    def _problem(
        self, loads: np.ndarray, ids: np.ndarray, first_miles: np.ndarray, prices: np.ndarray
    ) -> Problem:
        terms = {"prices": prices, "until": self.until, "unused_miles": self.home_miles}
        return Problem.from_loads(self.scenario, loads, ids, self.free_at, first_miles, **terms)

    @cached_property
    def yard_miles(self) -> np.ndarray:
        """From each truck's `free_place` to the nearest yard."""
        return self._miles_to(np.array(self.scenario.yards)).min(axis=1)

    def _miles_to(self, sites: np.ndarray) -> np.ndarray:
        miles = np.empty((len(self.free_at), len(sites)))
        sites = sites.astype(np.int64)
        call(miles_from_places, world_of(self.scenario), self.free_place.copy(), sites, miles)
        return miles

    def sample_arrivals(self, seed: int) -> np.ndarray:
        """Loads that might be requested later, drawn afresh: those of `fork(seed)`."""
        return _unpriced(self._draw_future(seed))

    def sample_problem(self, seed: int, most: int | None = None) -> Problem:
        """The open loads, then the first `most` of `sample_arrivals(seed)` at their drawn prices."""
        arrivals = self._draw_future(seed)[:most]
        return self._problem_with(_unpriced(arrivals), arrivals["price"])

    def problem_with(self, arrivals: np.ndarray) -> Problem:
        """The open loads followed by sampled ones, whose ids go on from the known loads'.

        Where the demand's prices vary by chance, the sampled loads have the mean for their miles.
        """
        return self._problem_with(arrivals, self.scenario.drawn_prices(arrivals))

    def _draw_future(self, seed: int) -> np.ndarray:
        demand, known = self.scenario.demand, len(self.loads)
        loads = np.zeros(known + (demand.most_loads if demand else 0), DRAWN_LOAD)
        count = call(
            draw_future, sampler_of(self.scenario), fork_seed(seed), self.now, loads, known
        )
        return loads[known:count]

    def _problem_with(self, arrivals: np.ndarray, prices: np.ndarray) -> Problem:
        return self._problem(
            np.concatenate([self.loads[self.open_loads], arrivals]),
            np.concatenate([self.open_loads, len(self.loads) + np.arange(len(arrivals))]),
            np.hstack([self.first_miles, self._miles_to(arrivals["origin"])]),
            np.concatenate([self.prices[self.open_loads], prices]),
        )


def _unpriced(loads: np.ndarray) -> np.ndarray:
    return loads[list(KNOWN_LOAD.names or ())].astype(KNOWN_LOAD)
