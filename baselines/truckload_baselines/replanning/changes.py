"""A new schedule beside the one in hand: the changes, what they save, and the locks not kept."""

import itertools
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from truckload_baselines.planners.schedule import schedule_table
from truckload_baselines.planners.solution import Solution
from truckload_baselines.replanning.costs import Costs, cost_table, costs_of, fees_by_load, shown
from truckload_baselines.replanning.state import CurrentPlan, DayState
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import TOLERANCE
from truckload_gym.days.working_day import Commitments
from truckload_gym.tables import TextTable


@dataclass(frozen=True)
class Change:
    """`kind` is `assigned`, `moved`, `reordered` or `contracted out`.

    The changes of one `group` share trucks, so they are made together. `group_saves` is the cost
    that they save, and `group_fees_saved` the fees. Each group can be made without the others.
    """

    group: int
    order: str
    kind: str
    from_truck: str | None
    to_truck: str | None
    group_saves: float
    group_fees_saved: float


@dataclass(frozen=True)
class LostLock:
    order: str
    truck: str
    reason: str


@dataclass(frozen=True)
class Outlook:
    """A forecast expects `requests` more. Leaving room for them adds `extra_cost`, fees included."""

    requests: float
    extra_cost: float

    def summary(self) -> str:
        if not self.requests:
            return "The forecast expects no more requests today."
        count = f"{self.requests:,.{int(self.requests < 10)}f}"
        text = f"The forecast expects {count} more requests, and this plan allows for them"
        if self.extra_cost < 0.05:
            return f"{text} at no extra cost."
        return (
            f"{text}: the cheapest for the open orders alone costs {shown(self.extra_cost)} less."
        )


@dataclass(frozen=True, eq=False)
class Replan:
    """`routes` is the new plan, and `before` what the plan in hand would do from this `state`.

    Both list positions in `day.loads`. A cost is empty miles plus the prices of unserved orders;
    the `fees` for giving up or moving an assigned order come on top.
    """

    state: DayState
    fees: Commitments
    before: Routes
    routes: Routes
    changes: list[Change]
    kept_locks: list[str]
    lost_locks: list[LostLock]
    outlook: Outlook | None = None

    @property
    def day(self) -> Day:
        return self.state.day

    @property
    def now(self) -> float:
        return self.state.now

    @property
    def problem(self) -> Problem:
        return self.state.problem

    @property
    def saved(self) -> float:
        return self.problem.cost(self.before) - self.problem.cost(self.routes)

    @property
    def fees_saved(self) -> float:
        return self.costs(self.before).fees - self.costs(self.routes).fees

    def costs(self, routes: Routes) -> Costs:
        return costs_of(self.state, self.fees, routes)

    def cost_table(self) -> TextTable:
        return cost_table(self.costs(self.before), self.costs(self.routes))

    def _shown_saving(self) -> Costs:
        return self.costs(self.before).rounded().minus(self.costs(self.routes).rounded())

    def summary(self) -> str:
        saving, count = self._shown_saving(), len(self.changes)
        old, new = (sum(map(len, routes)) for routes in (self.before, self.routes))
        served = f"Orders served: {new} of {self.problem.n_loads}"
        if not count:
            return f"No change pays. {served}."
        changes, s = ("1 change", "s") if count == 1 else (f"{count} changes", "")
        text, total = f"{changes} save{s} {shown(saving.cost)}", saving.cost + saving.fees
        if saving.cost < -0.05:
            text = f"{changes} cost{s} {shown(-saving.cost)}"
        if abs(saving.fees) > 0.05:
            text += f", and {'save' if saving.fees > 0 else 'cost'}{s} {shown(abs(saving.fees))} in fees"
            text += f": {shown(abs(total))} {'saved' if total > -0.05 else 'lost'} in all"
        if total < -0.2:
            looks_ahead = self.outlook and total + self.outlook.extra_cost >= -0.2
            text += (
                ", to allow for later requests" if looks_ahead else ", as locks come before cost"
            )
        return f"{text}. {served}, against {old} in hand."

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
        """A group's savings stand on its first row, rounded so as to add up to the whole."""
        groups = {c.group: (c.group_saves, c.group_fees_saved) for c in self.changes}
        savings = np.round(np.array(list(groups.values())).reshape(-1, 2), 1)
        if groups:
            whole, largest = self._shown_saving(), np.abs(savings).argmax(axis=0)
            savings[largest, [0, 1]] += (whole.cost, whole.fees) - savings.sum(axis=0)
        figures = {
            group: [f"{x + 0.0:.1f}" for x in row]
            for group, row in zip(groups, savings.round(1), strict=True)
        }
        rows = [
            [
                str(c.group),
                c.order,
                c.kind,
                c.from_truck or "",
                c.to_truck or "",
                *figures.pop(c.group, ["", ""]),
            ]
            for c in self.changes
        ]
        return TextTable(
            ["Group", "Load", "Change", "From", "To", "Saves", "Fees saved"], rows, names=5
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "now": self.now,
            "state": self.state.to_json(),
            "saved": self.saved,
            "fees_saved": self.fees_saved,
            "fees": {"before": self._fees(self.before), "after": self._fees(self.routes)},
            "before": self._plan(self.before),
            "after": self._plan(self.routes),
            "changes": list(map(asdict, self.changes)),
            "kept_locks": self.kept_locks,
            "lost_locks": list(map(asdict, self.lost_locks)),
        } | ({"forecast": asdict(self.outlook)} if self.outlook else {})

    def _fees(self, routes: Routes) -> dict[str, float]:
        costs = self.costs(routes)
        return {"broken": costs.broken_fees, "moves": costs.move_fees}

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
    state: DayState, fees: Commitments, before: Routes, found: Routes, steered: bool = False
) -> Replan:
    """A truck whose loads were only put in another order, for no saving, keeps its old one.

    In a `steered` plan the saving may come later, so the new order stands.
    """
    day, problem, current_plan = state.day, state.problem, state.plan
    routes = [
        old
        if not steered and set(old) == set(new) and _saving(problem, {truck: (old, new)}) < 1e-6
        else new
        for truck, (old, new) in enumerate(zip(before, found, strict=True))
    ]
    names = {load: day.scenario.truck_id(truck) for load, truck in _truck_of(routes).items()}
    kept, lost = [], []
    for load in np.flatnonzero(current_plan.locked).tolist():
        if names.get(load) == current_plan.trucks[load]:
            kept.append(day.load_id(load))
        else:
            reason = _why_not(state, load)
            lost.append(LostLock(day.load_id(load), current_plan.trucks[load], reason))
    changes = _changes(state, fees, before, routes)
    return Replan(state, fees, before, routes, changes, kept, lost)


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


def _changes(state: DayState, fees: Commitments, before: Routes, routes: Routes) -> list[Change]:
    day, problem, current_plan = state.day, state.problem, state.plan
    # A load joins the trucks that it leaves and goes to. Loads are numbered after the trucks.
    trucks, truck_of = problem.n_trucks, _truck_of(routes)
    links = np.array([*_truck_of(current_plan.routes).items(), *truck_of.items()], int).reshape(
        -1, 2
    )
    size = trucks + problem.n_loads
    graph = coo_array((np.ones(len(links)), (trucks + links[:, 0], links[:, 1])), (size, size))
    parts = connected_components(graph, directed=False)[1].tolist()
    shuffled = _reordered(current_plan, routes)
    fees_saved = (fees_by_load(state, fees, before) - fees_by_load(state, fees, routes)).sum(axis=0)
    changes, groups = [], dict[int, tuple[int, float, float]]()
    for load in sorted(range(problem.n_loads), key=lambda load: parts[trucks + load]):
        old, part = current_plan.trucks.get(load), parts[trucks + load]
        new = day.scenario.truck_id(truck_of[load]) if load in truck_of else None
        if old == new and load not in shuffled:
            continue
        if part not in groups:
            pairs = {t: (before[t], routes[t]) for t in range(trucks) if parts[t] == part}
            groups[part] = (
                len(groups) + 1,
                float(_saving(problem, pairs)),
                float(fees_saved[np.equal(parts[trucks:], part)].sum()),
            )
        kind = "reordered" if old == new else "moved"
        kind = "assigned" if old is None else "contracted out" if new is None else kind
        changes.append(
            Change(groups[part][0], day.load_id(load), kind, old, new, *groups[part][1:])
        )
    return changes


def _reordered(plan: CurrentPlan, new_routes: Routes) -> set[int]:
    """The loads that have another place among those that stay on their truck."""
    moved: set[int] = set()
    for old, new in itertools.compress(zip(plan.routes, new_routes, strict=True), plan.sequenced):
        staying = [load for load in old if load in new], [load for load in new if load in old]
        moved.update(was for was, now in zip(*staying, strict=True) if was != now)
    return moved


def _why_not(state: DayState, load: int) -> str:
    day, now, problem, current_plan = state.day, state.now, state.problem, state.plan
    truck, closes = _truck_of(current_plan.routes).get(load), clock(problem.latest[load], day.date)
    if problem.latest[load] < now:
        return f"its window closed at {closes}"
    if truck is None:
        return "that truck is not in the fleet"
    if state.truck_status(truck) == "out of service":
        return "that truck is out of service"
    (pickup,) = problem.pickups(truck, [load])
    if pickup > problem.latest[load] + TOLERANCE:
        return f"the truck cannot be there until {clock(pickup, day.date)}, and its window closes at {closes}"
    if pickup > problem.deadlines[truck, load] + TOLERANCE:
        return f"it does not fit the shift, which ends at {clock(problem.until[truck], day.date)}"
    others = [
        day.load_id(k) for k in current_plan.routes[truck] if current_plan.locked[k] and k != load
    ]
    return f"the truck has no time for it beside its other locks, {', '.join(others)}"
