"""The state of a day at one moment: all that replanning starts from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.importing.notes import some

OFF_DUTY = -1.0  # The `until` of a truck that is out of service, as a `Problem` takes it.


@dataclass(frozen=True)
class CurrentPlan:
    """`routes` may be late. A truck's is `sequenced` only if all of it comes from a schedule.

    `trucks` names the truck of each assigned load, which may have left the fleet. `source` says
    where the plan was read.
    """

    routes: Routes
    sequenced: list[bool]
    trucks: dict[int, str]
    locked: np.ndarray
    source: str


@dataclass(frozen=True, eq=False)
class DayState:
    """`day` has the open orders, and each truck at the site where it is next free.

    Times are minutes from the midnight that `day` starts with. `until` has each truck's end of
    shift, even one that it can no longer keep, or `OFF_DUTY`. `left_out` has the other orders by
    reason, and `warnings` all that was guessed and may be wrong.
    """

    day: Day
    now: float
    until: np.ndarray
    plan: CurrentPlan
    left_out: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def problem(self) -> Problem:
        problem = Problem.from_day(self.day)
        return replace(problem, ready=np.maximum(problem.ready, self.now), until=self.until)

    def truck_status(self, truck: int) -> str:
        """`available`, `out of service`, or `out of hours` if it has no time but to go home."""
        problem = self.problem
        if problem.until[truck] == OFF_DUTY:
            return "out of service"
        home = problem.ready[truck] + problem.unused_miles[truck] * problem.minutes_per_mile
        return "out of hours" if home > problem.until[truck] + TOLERANCE else "available"

    def lines(self) -> list[str]:
        """The reading, for a dispatcher to check before acting on the plan."""
        sections = {
            "Now": [clock(self.now, self.day.date)],
            "Orders": list(self._order_lines()),
            "Trucks": list(map(self._truck_line, range(self.problem.n_trucks))),
            "In hand": [self._plan_line()],
            "Check": self.warnings,
        }
        return [
            f"{'' if number else title + ':':9}{text}"
            for title, texts in sections.items()
            for number, text in enumerate(texts)
        ]

    def _order_lines(self) -> Iterator[str]:
        for reason, orders in ({"open": self._open} | self.left_out).items():
            yield f"{len(orders)} {reason}{': ' * bool(orders)}{some(orders)}"

    @property
    def _open(self) -> list[str]:
        return list(map(self.day.load_id, range(len(self.day.loads))))

    def _truck_line(self, truck: int) -> str:
        scenario, status = self.day.scenario, self.truck_status(truck)
        name, site = scenario.truck_id(truck), scenario.region.site_id(scenario.trucks[truck])
        if status == "out of service":
            text = f"{name} is out of service"
        else:
            text = f"{name} is free at {site} from {self._time(self.problem.ready[truck])}"
            if self.until[truck] < math.inf:
                text += f", off at {self._time(self.until[truck])}"
            text += ", so takes nothing more" * (status == "out of hours")
        orders = list(map(self.day.load_id, self.plan.routes[truck]))
        return f"{text}; has {some(orders)}" if orders else text

    def _time(self, minutes: float) -> str:
        same_day = minutes // 1440 == self.now // 1440 and self.day.date
        return clock(minutes % 1440) if same_day else clock(minutes, self.day.date)

    def _plan_line(self) -> str:
        plan = self.plan
        if not plan.trucks:
            return "no open order has a truck"
        locks = f", {plan.locked.sum()} locked" * bool(plan.locked.any())
        return f"{len(plan.trucks)} of {len(plan.locked)} open orders assigned{locks}, by {plan.source}"

    def to_json(self) -> dict[str, Any]:
        scenario, trucks = self.day.scenario, {}
        for truck, until in enumerate(self.until.tolist()):
            status = self.truck_status(truck)
            works = status != "out of service"
            trucks[scenario.truck_id(truck)] = {
                "status": status,
                "free_at": scenario.region.site_id(scenario.trucks[truck]) if works else None,
                "free_from": float(self.problem.ready[truck]) if works else None,
                "until": until if works and until < math.inf else None,
                "orders": list(map(self.day.load_id, self.plan.routes[truck])),
            }
        return {
            "date": self.day.date and str(self.day.date),
            "open": self._open,
            "left_out": self.left_out,
            "trucks": trucks,
            "warnings": self.warnings,
        }
