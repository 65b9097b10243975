"""A day, or the part of it that has been played, as things to draw."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.render.geometry import Map
from truckload_gym.simulator import records
from truckload_gym.simulator.promises import Promise
from truckload_gym.simulator.simulator import Simulator

# Colours that stay apart for colour-blind readers.
COLOURS = {
    "empty": "#d55e00",
    "loaded": "#0072b2",
    "handling": "#56b4e9",
    "idle": "#777777",
    "open": "#009e73",
    "shift": "#f3efe0",
    "road": "#d5d5d5",
}


@dataclass(frozen=True, eq=False)
class Activity:
    """One activity of a truck: `empty`, `handling` or `loaded`, along `path`.

    A drive home is `empty`, and its load is -1.
    """

    kind: str
    load: int
    start: float
    end: float
    path: np.ndarray
    miles: float = 0.0
    diverted: bool = False

    def share_done(self, time: float) -> float:
        return (
            1.0
            if time >= self.end
            else max(0.0, (time - self.start) / max(self.end - self.start, 1e-9))
        )

    @cached_property
    def _along(self) -> np.ndarray:
        return np.append(0, np.linalg.norm(np.diff(self.path, axis=0), axis=1).cumsum())

    def driven(self, time: float) -> np.ndarray:
        """The path up to where the truck is, taking its speed as even."""
        distance = self.share_done(time) * self._along[-1]
        here = [np.interp(distance, self._along, self.path[:, axis]) for axis in (0, 1)]
        return np.vstack([self.path[self._along <= distance], here])


@dataclass(frozen=True, eq=False)
class Scene:
    """`activities` has one list per truck. `loads` are the simulator's records of the known loads.

    `promises` holds the acceptances and moves of a day with commitments.
    """

    scenario: Scenario
    map: Map
    activities: list[list[Activity]]
    loads: np.ndarray
    promises: list[Promise]

    @property
    def end(self) -> float:
        times = [activity.end for of_truck in self.activities for activity in of_truck[-1:]]
        return float(max([self.scenario.opens + 1, *times, *np.nan_to_num(self.loads["ended_at"])]))

    @property
    def start(self) -> float:
        """Shortly before the first truck moves."""
        first = min((of_truck[0].start for of_truck in self.activities if of_truck), default=0)
        return float(max(self.scenario.opens, first - 15))

    @cached_property
    def closed_at(self) -> np.ndarray:
        """When each load stopped being open; infinite if it still is."""
        return np.nan_to_num(np.fmin(self.loads["pickup_at"], self.loads["ended_at"]), nan=np.inf)

    def changes_text(self) -> str:
        """The day's moves and broken promises."""
        counts = {"move": len(self.moves), "broken promise": int(self.broken.sum())}
        return ", ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items())

    def figures(self, time: float) -> tuple[float, int, int]:
        """Empty miles, loads picked up and loads given up, by then."""
        miles = sum(
            each.miles * each.share_done(time)
            for of_truck in self.activities
            for each in of_truck
            if each.start <= time
        )
        closed, served = self.closed_at <= time, self.loads["status"] == records.PICKED_UP
        return miles, int((closed & served).sum()), int((closed & ~served).sum())

    @property
    def broken(self) -> np.ndarray:
        """Which loads were accepted and then lost."""
        lost = np.isin(self.loads["status"], (records.CONTRACTED_OUT, records.EXPIRED))
        return lost & np.isin(np.arange(len(self.loads)), [p.load for p in self.promises])

    @property
    def moves(self) -> list[Promise]:
        """The moves of accepted loads from one truck to another."""
        return [promise for promise in self.promises if promise.before != records.NONE]

    def activity_at(self, truck: int, time: float) -> Activity | None:
        """The truck's present or last activity."""
        return next(
            (activity for activity in reversed(self.activities[truck]) if activity.start <= time),
            None,
        )


def scene_of(simulator: Simulator, layout: Map) -> Scene:
    state, clock = simulator.state, simulator.clock
    loads = state.loads[0, : clock["n_known"]].copy()
    activities: list[list[Activity]] = [[] for _ in simulator.scenario.trucks]
    # A forecast's sites come between the map's sites and the road nodes, and no truck visits them.
    sites, unmapped = (
        layout.region.n_sites,
        simulator.scenario.region.n_sites - layout.region.n_sites,
    )
    for truck, load, start, end, left_at, ended_at, diverted_at, miles in state.legs[
        0, : clock["n_legs"]
    ].tolist():
        if ended_at > left_at:
            start, end = (place - unmapped * (place >= sites) for place in (start, end))
            path = layout.path(start, end, end if load == records.NONE else loads["origin"][load])
            activities[truck].append(
                Activity("empty", load, left_at, ended_at, path, miles, not math.isnan(diverted_at))
            )
    for load in np.flatnonzero(loads["status"] == records.PICKED_UP).tolist():
        record = loads[load]
        origin, destination, truck = record[["origin", "destination", "truck"]].tolist()
        pickup, handled, delivered = record[["pickup_at", "handled_at", "ended_at"]].tolist()
        next_event = float(state.trucks["event_at"][0, truck])
        until = next_event if math.isnan(handled) else handled
        activities[truck].append(
            Activity("handling", load, pickup, until, layout.places[[origin, origin]])
        )
        if not math.isnan(handled):
            until = next_event if math.isnan(delivered) else delivered
            activities[truck].append(
                Activity(
                    "loaded", load, handled, until, layout.path(origin, destination, destination)
                )
            )
    for of_truck in activities:
        of_truck.sort(key=lambda activity: (activity.start, activity.end))
    return Scene(simulator.scenario, layout, activities, loads, simulator.promises())
