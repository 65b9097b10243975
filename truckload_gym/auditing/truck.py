"""One truck's day: its drives, its loads, its shift and its way home."""

from typing import Any

from truckload_gym.auditing.driving import junction, mileposts
from truckload_gym.auditing.findings import TOLERANCE, Event, close, require
from truckload_gym.days.day import Day
from truckload_gym.days.working_day import Shift


class Truck:
    """Follows one truck through its events."""

    def __init__(self, day: Day, number: int) -> None:
        self.day, self.number, self.region = day, number, day.scenario.region
        self.shift = day.scenario.shifts[number] if day.scenario.shifts else Shift()
        self.pace = 60 / day.scenario.speed_mph
        self.place = day.scenario.trucks[number]
        self.free_at = max(day.scenario.opens, self.shift.start)
        self.at_pickup_of: int | None = None
        self.has_moved = False
        self.first_start = self.empty_miles = self.loaded_miles = self.idle = 0.0
        self.route: list[dict[str, Any]] = []

    def follow(self, event: Event) -> None:
        who = f"truck {self.number}, load {event['load']}"
        load, start = self.day.loads[event["load"]], event["start"]
        require(start >= self.free_at - TOLERANCE, f"{who}: starts before the truck is free")
        require(start >= load["release"] - TOLERANCE, f"{who}: starts before the load's release")
        require(start <= self.shift.until + TOLERANCE, f"{who}: starts after the shift")
        self._begin(start)
        {"empty": self._drive_empty, "load": self._carry}[event["kind"]](event, load, who)
        self.free_at = event["end"]

    def _begin(self, start: float) -> None:
        if self.has_moved:
            self.idle += start - self.free_at
        else:
            self.has_moved, self.first_start = True, start

    def _drive_empty(self, event: Event, load: Any, who: str) -> None:
        require(event["from"] == self.place, f"{who}: leaves from where the truck is not")
        origin = int(load["origin"])
        posts = mileposts(self.day, self.place, origin, event["start"])
        usual_arrival = event["start"] + posts[-1][1] * self.pace
        require(usual_arrival >= load["earliest"] - TOLERANCE, f"{who}: leaves too early")
        stops = posts[-1:]
        if "diverted" in event:
            # It stops at the first milepost that it has not passed. Rounding may leave two.
            at = event["diverted"]
            require(at >= event["start"], f"{who}: is diverted before it leaves")
            stops = [
                post
                for before, post in zip([None, *posts], posts, strict=False)
                if post[2] >= at - TOLERANCE and (before is None or before[2] <= at + TOLERANCE)
            ]
        else:
            require(event["to"] == origin, f"{who}: does not drive to the pickup")
        stops = [post for post in stops if post[0] == junction(self.region, event["to"])]
        require(stops, f"{who}: stops somewhere other than the end of its link")
        _, miles, time = min(stops, key=lambda post: abs(post[1] - event["miles"]))
        require(close(event["miles"], miles), f"{who}: drove {miles} empty miles")
        require(close(event["end"], time), f"{who}: cannot end its empty drive at {event['end']}")
        self.place, self.empty_miles = event["to"], self.empty_miles + miles
        self.at_pickup_of = None if "diverted" in event else event["load"]

    def _carry(self, event: Event, load: Any, who: str) -> None:
        require(self.at_pickup_of == event["load"], f"{who}: has not driven to the pickup")
        start = event["start"]
        in_window = load["earliest"] - TOLERANCE <= start <= load["latest"] + TOLERANCE
        require(in_window, f"{who}: the pickup at {start} is outside its window")
        handled = start + load["handling"] + load["delay"]
        require(close(event["handled"], handled), f"{who}: handling ends at {handled}")
        _, miles, time = mileposts(self.day, self.place, int(load["destination"]), handled)[-1]
        require(close(event["end"], time), f"{who}: the delivery is at {time}")
        self.place, self.at_pickup_of = int(load["destination"]), None
        done = start + load["handling"] + miles * self.pace + self._minutes_home()
        require(done <= self.shift.until + TOLERANCE, f"{who}: does not fit in the shift")
        self.loaded_miles += miles
        self.route.append({"load": event["load"], "pickup": start})

    def finish(self, drives_home: list[Event], day_over: float) -> None:
        """End the day. The truck leaves for home when it must, or once the day is over."""
        who, home = f"truck {self.number}", self.shift.home
        needed = int(home not in (None, self.place))
        found = len(drives_home)
        require(found == needed, f"{who}: has {found} drives home, and needs {needed}")
        if home is None or not needed:
            return
        event, start = drives_home[0], drives_home[0]["start"]
        ends = event["from"], event["to"]
        require(ends == (self.place, home), f"{who}: does not drive home from where it is")
        due = max(self.free_at, min(self.shift.until - self._minutes_home(), day_over))
        require(start >= due - TOLERANCE, f"{who}: leaves for home before {due}")
        # Where a load can be a short cut home, a truck may have stayed on for one that it lost.
        last = due if self.region.obeys_triangle else max(self.free_at, day_over)
        require(start <= last + TOLERANCE, f"{who}: leaves for home after {last}")
        _, miles, time = mileposts(self.day, self.place, home, start)[-1]
        require(close(event["miles"], miles), f"{who}: drove {miles} miles home")
        require(close(event["end"], time), f"{who}: gets home at {time}")
        self._begin(start)
        self.place, self.free_at, self.empty_miles = home, time, self.empty_miles + miles

    def _minutes_home(self) -> float:
        """By the estimates, from where the truck is."""
        if self.shift.home is None or self.shift.home == self.place:
            return 0.0
        return mileposts(self.day, self.place, self.shift.home, 0.0)[-1][1] * self.pace

    @property
    def overtime(self) -> float:
        late = self.free_at - self.shift.until
        return late if late > TOLERANCE else 0.0
