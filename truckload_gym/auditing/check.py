"""Recomputing feasibility and cost from a day and its event log."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from truckload_gym.auditing.driving import junction, mileposts
from truckload_gym.days.day import Day
from truckload_gym.errors import AuditError

Event = Mapping[str, Any]
TOLERANCE = 1e-5


def audit(
    day: Day, log: Sequence[Event], claimed: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Check that a log obeys the rules, and return the figures that follow from it.

    They are `cost`, `empty_miles`, `loaded_miles`, `served`, `unserved`, `system_minutes`,
    `idle_minutes` and `routes`. Raises `AuditError` at the first broken rule, or at a figure
    in `claimed` that differs.
    """
    try:
        figures = _figures(day, log)
    except (KeyError, IndexError, TypeError) as error:
        raise AuditError(f"the log is malformed: {error!r}") from error
    for name, value in figures.items():
        if claimed is not None and name in claimed:
            same = claimed[name] == value if name == "routes" else _close(claimed[name], value)
            _require(same, f"{name} is claimed as {claimed[name]}, but the log gives {value}")
    return figures


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise AuditError(complaint)


def _close(a: float, b: float) -> bool:
    return abs(a - b) <= TOLERANCE + 1e-12 * abs(b)


def _figures(day: Day, log: Sequence[Event]) -> dict[str, Any]:
    fleet = [_Truck(day, number) for number in range(len(day.scenario.trucks))]
    fates: Counter[int] = Counter()
    for event in log:
        _require(0 <= event["load"] < len(day.loads), f"there is no load {event['load']}")
        if event["kind"] == "unserved":
            _check_unserved(day, event)
        else:
            _require(0 <= event["truck"] < len(fleet), f"there is no truck {event['truck']}")
            fleet[event["truck"]].follow(event)
        fates[event["load"]] += event["kind"] != "empty"
    for load in range(len(day.loads)):
        _require(fates[load] == 1, f"load {load} is served or given up {fates[load]} times")

    empty_miles = sum(truck.empty_miles for truck in fleet)
    served = sum(len(truck.route) for truck in fleet)
    on_duty = sum(truck.free_at - truck.first_start for truck in fleet if truck.has_moved)
    return {
        "cost": empty_miles + day.scenario.outsource_miles * (len(day.loads) - served),
        "empty_miles": empty_miles,
        "loaded_miles": sum(truck.loaded_miles for truck in fleet),
        "served": served,
        "unserved": len(day.loads) - served,
        "system_minutes": on_duty / len(fleet),
        "idle_minutes": sum(truck.idle for truck in fleet) / len(fleet),
        "routes": [truck.route for truck in fleet],
    }


def _check_unserved(day: Day, event: Event) -> None:
    load, name = day.loads[event["load"]], f"load {event['load']}"
    closes = max(load["latest"], day.scenario.opens)
    if event["why"] == "expired":
        _require(_close(event["at"], closes), f"{name} does not expire as its window closes")
    else:
        is_open = load["release"] <= event["at"] <= closes + TOLERANCE
        _require(is_open, f"{name} is contracted out when it is not open")


class _Truck:
    """Follows one truck through its events."""

    def __init__(self, day: Day, number: int) -> None:
        self.day, self.number, self.region = day, number, day.scenario.region
        self.place, self.free_at = day.scenario.trucks[number], day.scenario.opens
        self.at_pickup_of: int | None = None
        self.has_moved = False
        self.first_start = self.empty_miles = self.loaded_miles = self.idle = 0.0
        self.route: list[dict[str, Any]] = []

    def follow(self, event: Event) -> None:
        who = f"truck {self.number}, load {event['load']}"
        load, start = self.day.loads[event["load"]], event["start"]
        _require(start >= self.free_at - TOLERANCE, f"{who}: starts before the truck is free")
        _require(start >= load["release"] - TOLERANCE, f"{who}: starts before the load's release")
        if self.has_moved:
            self.idle += start - self.free_at
        else:
            self.has_moved, self.first_start = True, start
        {"empty": self._drive_empty, "load": self._carry}[event["kind"]](event, load, who)
        self.free_at = event["end"]

    def _drive_empty(self, event: Event, load: Any, who: str) -> None:
        _require(event["from"] == self.place, f"{who}: leaves from where the truck is not")
        origin = int(load["origin"])
        posts = mileposts(self.day, self.place, origin, event["start"])
        usual_arrival = event["start"] + posts[-1][1] * 60 / self.day.scenario.speed_mph
        _require(usual_arrival >= load["earliest"] - TOLERANCE, f"{who}: leaves too early")
        stops = posts[-1:]
        if "diverted" in event:
            # It stops at the first milepost that it has not passed. Rounding may leave two.
            at = event["diverted"]
            _require(at >= event["start"], f"{who}: is diverted before it leaves")
            stops = [
                post
                for before, post in zip([None, *posts], posts, strict=False)
                if post[2] >= at - TOLERANCE and (before is None or before[2] <= at + TOLERANCE)
            ]
        else:
            _require(event["to"] == origin, f"{who}: does not drive to the pickup")
        stops = [post for post in stops if post[0] == junction(self.region, event["to"])]
        _require(stops, f"{who}: stops somewhere other than the end of its link")
        _, miles, time = min(stops, key=lambda post: abs(post[1] - event["miles"]))
        _require(_close(event["miles"], miles), f"{who}: drove {miles} empty miles")
        _require(_close(event["end"], time), f"{who}: cannot end its empty drive at {event['end']}")
        self.place, self.empty_miles = event["to"], self.empty_miles + miles
        self.at_pickup_of = None if "diverted" in event else event["load"]

    def _carry(self, event: Event, load: Any, who: str) -> None:
        _require(self.at_pickup_of == event["load"], f"{who}: has not driven to the pickup")
        start = event["start"]
        in_window = load["earliest"] - TOLERANCE <= start <= load["latest"] + TOLERANCE
        _require(in_window, f"{who}: the pickup at {start} is outside its window")
        handled = start + load["handling"] + load["delay"]
        _require(_close(event["handled"], handled), f"{who}: handling ends at {handled}")
        _, miles, time = mileposts(self.day, self.place, int(load["destination"]), handled)[-1]
        _require(_close(event["end"], time), f"{who}: the delivery is at {time}")
        self.place, self.at_pickup_of = int(load["destination"]), None
        self.loaded_miles += miles
        self.route.append({"load": event["load"], "pickup": start})
