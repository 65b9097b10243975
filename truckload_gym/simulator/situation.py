"""All that a policy may know at a decision, exactly and in its own units."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.day import LOAD
from truckload_gym.days.drawing import odds_of
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.simulator.futures import draw_future, fork_seed
from truckload_gym.simulator.plans import miles_from_places
from truckload_gym.simulator.world import world_of

REASONS = ("opening", "arrival", "delay", "wake-up", "truck-free", "over")
KNOWN_LOAD = np.dtype([(name, kind) for name, kind, *_ in LOAD.descr if name != "delay"])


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

    @cached_property
    def problem(self) -> Problem:
        """The open loads, as planners take them."""
        loads = self.loads[self.open_loads]
        return Problem.from_loads(
            self.scenario, loads, self.open_loads, self.free_at, self.first_miles
        )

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
        demand, known = self.scenario.demand, len(self.loads)
        loads = np.zeros(known + (demand.most_loads if demand else 0), LOAD)
        count = call(draw_future, odds_of(self.scenario), fork_seed(seed), self.now, loads, known)
        return loads[known:count][list(KNOWN_LOAD.names or ())].astype(KNOWN_LOAD)

    def problem_with(self, arrivals: np.ndarray) -> Problem:
        """The open loads followed by imagined ones, whose ids go on from the known loads'."""
        return Problem.from_loads(
            self.scenario,
            np.concatenate([self.loads[self.open_loads], arrivals]),
            np.concatenate([self.open_loads, len(self.loads) + np.arange(len(arrivals))]),
            self.free_at,
            np.hstack([self.first_miles, self._miles_to(arrivals["origin"])]),
        )
