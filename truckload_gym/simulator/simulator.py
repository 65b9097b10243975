"""One day in the simulator, as seen from Python."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.day import LOAD, Day
from truckload_gym.days.drawing import draw_day, sampler_of
from truckload_gym.days.problem import Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError, MistakeError
from truckload_gym.simulator import futures, plans, records
from truckload_gym.simulator.promises import Promise, PromiseLog
from truckload_gym.simulator.records import NONE, BatchState
from truckload_gym.simulator.situation import KNOWN_LOAD, REASONS, Situation
from truckload_gym.simulator.world import blank_state, world_of

_FIRST_ROW = np.zeros(1, np.int64)


class Simulator:
    """Holds the state of one day, and keeps its log."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.world = scenario, world_of(scenario)
        self.state = self._blank_state(0, 0)
        self._given_day: Day | None = None
        self._is_fork = False
        self._promise_log: PromiseLog | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "world"}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled, world=world_of(pickled["scenario"]))
        self.state = BatchState(*(np.require(array, None, ["C", "W"]) for array in self.state))

    @property
    def clock(self) -> Any:
        return self.state.clock[0]

    @property
    def day(self) -> Day:
        if self._is_fork:
            raise InputError("a fork is an imagined future, so it has no day or log")
        return self._given_day or draw_day(self.scenario, int(self.clock["day_seed"]))

    def seed(self, stream: int, episode: int = 0) -> None:
        self.clock["stream"], self.clock["episode"] = stream, episode

    def open(self, day: Day | None) -> None:
        """Start this day or, given None, the next training day."""
        self._given_day, self._is_fork = day, False
        if day is None:
            if self.scenario.demand is None:
                raise InputError("a fork of a given day cannot be reset; fork it again")
            self._make_room(self.scenario.demand.most_loads)
            open_drawn(self.scenario, self.state, _FIRST_ROW)
        else:
            self._make_room(len(day.loads))
            open_given(day, self.state)

    def _blank_state(self, loads: int, legs: int) -> BatchState:
        return blank_state(1, len(self.scenario.trucks), loads, legs)

    def _make_room(self, loads: int) -> None:
        if loads > self.state.loads.shape[1] or not self.state.legs.size:
            state = self._blank_state(loads, loads + 5 * len(self.scenario.trucks))
            self.state = state._replace(clock=self.state.clock)
        self._steps_with_room = 0
        if self.scenario.commitments:
            self._promise_log = PromiseLog(loads, float(self.scenario.opens))

    def keep_room_in_log(self) -> None:
        """Call before each step, in which each load and each truck can add a leg at most."""
        if self._promise_log:
            self._promise_log.catch_up(self.state)
        self._steps_with_room -= 1
        if self._steps_with_room < 0 and self.state.legs.size:
            trucks, legs = len(self.scenario.trucks), self.state.legs
            # A leg that serves no load is a truck's one drive home, or else a diversion, and a
            # step has at most one of those per truck.
            spare = legs.size - self.clock["n_legs"] - self.clock["n_loads"] + self.clock["served"]
            spare -= trucks
            if spare < 3 * trucks:
                self.state = self.state._replace(legs=np.concatenate([legs, legs], axis=1))
            self._steps_with_room = int(spare) // (3 * trucks) - 1

    def promises(self) -> list[Promise]:
        """Every acceptance and move so far, in order."""
        if self._promise_log is None:
            return []
        self._promise_log.catch_up(self.state)
        return list(self._promise_log.promises)

    def apply_plan(self, routes: Routes, contract_out: Sequence[int], strict: bool) -> None:
        lines = [(truck, load, 0) for truck, route in enumerate(routes) for load in route]
        orders = np.array(lines + [(NONE, load, 0) for load in contract_out], plans.ORDER)
        taken = np.zeros(self.state.loads.shape[1], bool)
        call(plans.find_faults, self.world, self.state, orders, taken)
        if strict and orders["fault"].any():
            truck, load, fault = orders[orders["fault"] != plans.SOUND][0].tolist()
            where = "contracted out" if truck == NONE else f"on truck {truck}"
            raise MistakeError(f"load {load}, {where}, {plans.FAULTS[fault]}")
        call(plans.apply_orders, self.world, self.state, orders)

    def situation(self) -> Situation:
        clock, trucks = self.clock, self.state.trucks[0]
        loads = self.state.loads[0, : clock["n_known"]]
        open_loads = np.sort(self.state.queue[0, : clock["n_open"]]).astype(np.int64)
        first_miles, home_miles = np.empty((len(trucks), len(open_loads))), np.empty(len(trucks))
        call(plans.survey, self.world, self.state, open_loads, first_miles, home_miles)
        known = np.empty(len(loads), KNOWN_LOAD)
        for name in KNOWN_LOAD.names or ():
            known[name] = loads[name]
        following = loads["next"].tolist()
        routes: Routes = []
        for load in trucks["first"].tolist():
            routes.append([])
            while load != NONE:
                routes[-1].append(load)
                load = following[load]
        return Situation(
            self.scenario,
            float(clock["now"]),
            REASONS[clock["reason"]],
            known,
            open_loads,
            routes,
            trucks["free_at"].copy(),
            trucks["free_place"].astype(np.int64),
            trucks["status"] == records.EMPTY,
            first_miles,
            trucks["until"].copy(),
            home_miles,
            loads["price"].copy(),
            loads["last_truck"].astype(np.int64),
        )

    def fork(self, seed: int) -> "Simulator":
        """A copy of the present, with nothing left in it of the true future. It keeps no log."""
        state, demand, known = self.state, self.scenario.demand, self.clock["n_known"]
        room = known + (demand.most_arrivals if demand else 0)
        fork = Simulator.__new__(Simulator)
        vars(fork).update(vars(self), _given_day=None, _is_fork=True, _promise_log=None)
        fork.state = self._blank_state(room, 0)
        for mine, theirs in zip(state[:-1], fork.state[:-1], strict=True):
            count = known if mine is state.loads else min(mine.size, theirs.size)
            theirs.ravel()[:count].view(np.uint8)[:] = mine.ravel()[:count].view(np.uint8)
        sampler, has_delays = sampler_of(self.scenario), bool(self.scenario.delays)
        call(
            futures.redraw_future,
            self.world,
            sampler,
            fork.state,
            futures.fork_seed(seed),
            has_delays,
        )
        return fork

    def totals(self) -> dict[str, Any]:
        return {name: values.item() for name, values in totals(self.state.clock).items()}


def open_drawn(scenario: Scenario, state: BatchState, rows: np.ndarray) -> None:
    """In each of these rows, start the next training day of the row's stream."""
    call(futures.open_training_days, world_of(scenario), sampler_of(scenario), state, rows)


def open_given(day: Day, state: BatchState) -> None:
    """Start a day in a state of one row, which has room for its loads."""
    order, clock = release_order(day), state.clock[0]
    loads = day.loads[order]
    state.loads["price"][0, : len(loads)] = day.prices[order]
    for name in LOAD.names or ():
        state.loads[name][0, : len(loads)] = loads[name]
    clock["n_loads"], clock["noise_key"] = len(loads), day.noise_key
    clock["has_delays"] = day.has_delays
    call(futures.open_given_day, world_of(day.scenario), state)


def totals(clock: np.ndarray) -> dict[str, np.ndarray]:
    """What the last `info` of a day holds, for each day of a batch."""
    cost = clock["empty_miles"] + clock["penalty_miles"]
    names = "empty_miles", "served", "unserved", "mistakes"
    return {"cost": cost} | {name: clock[name].copy() for name in names}


def release_order(day: Day) -> np.ndarray:
    """The index in the day file of each load id."""
    return np.argsort(np.maximum(day.loads["release"], day.scenario.opens), kind="stable")
