"""A new schedule beside the one in hand: the changes, what they save, and the locks not kept."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from truckload_baselines.planners.schedule import schedule_table
from truckload_baselines.planners.solution import Solution
from truckload_baselines.replanning.current_plan import CurrentPlan
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.tables import TextTable


@dataclass(frozen=True)
class Change:
    """`kind` is `assigned`, `moved`, `reordered` or `contracted out`.

    The changes of one `group` share trucks, so they are made together, and `group_saves` is the
    cost that they save together. Each group can be made without the others.
    """

    group: int
    order: str
    kind: str
    from_truck: str | None
    to_truck: str | None
    group_saves: float


@dataclass(frozen=True)
class LostLock:
    order: str
    truck: str
    reason: str


@dataclass(frozen=True, eq=False)
class Replan:
    """`routes` is the new plan, and `before` the part of the plan in hand that can be driven.

    Both list positions in `day.loads`. Costs are empty miles plus the prices of unserved orders.
    """

    day: Day
    now: float
    problem: Problem
    before: Routes
    routes: Routes
    changes: list[Change]
    kept_locks: list[str]
    lost_locks: list[LostLock]

    @property
    def saved(self) -> float:
        return self.problem.cost(self.before) - self.problem.cost(self.routes)

    def schedule(self) -> TextTable:
        """As `truckload solve` gives it, with the locks and changes. It can be the next `plan`."""
        table = schedule_table(self.day, Solution(self.problem, self.routes, 0.0, "replanned"))
        remarks = {
            change.order: change.kind + f" from {change.from_truck}" * (change.kind == "moved")
            for change in self.changes
        }
        remarks |= {lock.order: f"LOCK ON {lock.truck} NOT KEPT" for lock in self.lost_locks}
        kept = set(self.kept_locks)
        rows = [[*row, "yes" * (row[1] in kept), remarks.get(row[1], "")] for row in table.rows]
        return TextTable([*table.header, "Locked", "Change"], rows, table.names)

    def change_table(self) -> TextTable:
        """A group's saving stands on its first row."""
        rows, last = [], 0
        for change in self.changes:
            names = change.order, change.kind, change.from_truck or "", change.to_truck or ""
            saves = f"{change.group_saves:.1f}" * (change.group != last)
            rows.append([str(last := change.group), *names, saves])
        return TextTable(["Group", "Load", "Change", "From", "To", "Saves"], rows, names=5)

    def to_json(self) -> dict[str, Any]:
        return {
            "now": self.now,
            "saved": self.saved,
            "before": self._plan(self.before),
            "after": self._plan(self.routes),
            "changes": list(map(asdict, self.changes)),
            "kept_locks": self.kept_locks,
            "lost_locks": list(map(asdict, self.lost_locks)),
        }

    def _plan(self, routes: Routes) -> dict[str, Any]:
        problem, day, truck_of = self.problem, self.day, _truck_of(routes)
        return {
            "cost": problem.cost(routes),
            "empty_miles": problem.empty_miles(routes),
            "routes": {
                day.scenario.truck_id(truck): [
                    {"order": day.load_id(load), "pickup": pickup}
                    for load, pickup in zip(route, problem.pickups(truck, route), strict=True)
                ]
                for truck, route in enumerate(routes)
            },
            "unserved": [day.load_id(k) for k in range(problem.n_loads) if k not in truck_of],
        }


def compare(
    day: Day, now: float, problem: Problem, current_plan: CurrentPlan, before: Routes, found: Routes
) -> Replan:
    """A truck whose loads were only put in another order, for no saving, keeps its old one."""
    routes = [
        old if set(old) == set(new) and _saving(problem, {truck: (old, new)}) < 1e-6 else new
        for truck, (old, new) in enumerate(zip(before, found, strict=True))
    ]
    names = {load: day.scenario.truck_id(truck) for load, truck in _truck_of(routes).items()}
    kept, lost = [], []
    for load in np.flatnonzero(current_plan.locked).tolist():
        if names.get(load) == current_plan.trucks[load]:
            kept.append(day.load_id(load))
        else:
            reason = _why_not(day, now, problem, current_plan, load)
            lost.append(LostLock(day.load_id(load), current_plan.trucks[load], reason))
    changes = _changes(day, problem, current_plan, before, routes)
    return Replan(day, now, problem, before, routes, changes, kept, lost)


def _truck_of(routes: Routes) -> dict[int, int]:
    return {load: truck for truck, route in enumerate(routes) for load in route}


def _saving(problem: Problem, routes: dict[int, tuple[list[int], list[int]]]) -> float:
    """From these trucks' old routes to their new ones."""
    return sum(
        sign * (sum(problem.approach_miles(truck, route)) + problem.miles_home(truck, route))
        - sign * float(problem.prices[route].sum())
        for truck, pair in routes.items()
        for sign, route in zip((1, -1), pair, strict=True)
    )


def _changes(
    day: Day, problem: Problem, current_plan: CurrentPlan, before: Routes, routes: Routes
) -> list[Change]:
    # A load joins the trucks that it leaves and goes to. Loads are numbered after the trucks.
    trucks, truck_of = problem.n_trucks, _truck_of(routes)
    links = np.array([*_truck_of(current_plan.routes).items(), *truck_of.items()], int).reshape(
        -1, 2
    )
    size = trucks + problem.n_loads
    graph = coo_array((np.ones(len(links)), (trucks + links[:, 0], links[:, 1])), (size, size))
    parts = connected_components(graph, directed=False)[1].tolist()
    shuffled = _reordered(current_plan.routes, routes) if current_plan.in_order else set()
    changes, groups = [], dict[int, tuple[int, float]]()
    for load in sorted(range(problem.n_loads), key=lambda load: parts[trucks + load]):
        old, part = current_plan.trucks.get(load), parts[trucks + load]
        new = day.scenario.truck_id(truck_of[load]) if load in truck_of else None
        if old == new and load not in shuffled:
            continue
        if part not in groups:
            pairs = {t: (before[t], routes[t]) for t in range(trucks) if parts[t] == part}
            groups[part] = len(groups) + 1, float(_saving(problem, pairs))
        kind = "reordered" if old == new else "moved"
        kind = "assigned" if old is None else "contracted out" if new is None else kind
        changes.append(Change(groups[part][0], day.load_id(load), kind, old, new, groups[part][1]))
    return changes


def _reordered(old_routes: Routes, new_routes: Routes) -> set[int]:
    """The loads that have another place among those that stay on their truck."""
    moved: set[int] = set()
    for old, new in zip(old_routes, new_routes, strict=True):
        staying = [load for load in old if load in new], [load for load in new if load in old]
        moved.update(was for was, now in zip(*staying, strict=True) if was != now)
    return moved


def _why_not(day: Day, now: float, problem: Problem, current_plan: CurrentPlan, load: int) -> str:
    truck, closes = _truck_of(current_plan.routes).get(load), clock(problem.latest[load], day.date)
    if problem.latest[load] < now:
        return f"its window closed at {closes}"
    if truck is None:
        return "that truck is not in the fleet"
    (pickup,) = problem.pickups(truck, [load])
    if pickup > problem.latest[load] + TOLERANCE:
        return f"the truck cannot be there until {clock(pickup, day.date)}, and its window closes at {closes}"
    if pickup > problem.deadlines[truck, load] + TOLERANCE:
        return f"it does not fit the shift, which ends at {clock(problem.until[truck], day.date)}"
    others = [
        day.load_id(k) for k in current_plan.routes[truck] if current_plan.locked[k] and k != load
    ]
    return f"the truck has no time for it beside its other locks, {', '.join(others)}"
