"""The plan in hand: who has each order, in what sequence, and which are locked."""

import datetime
import functools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from truckload_baselines.planners.schedule import HEADER
from truckload_baselines.replanning.reading.unread import TRUCK_TITLE, warn_of_unread
from truckload_baselines.replanning.state import CurrentPlan, DayState
from truckload_gym.days.day import Day
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.columns import COLUMNS as ORDER_COLUMNS
from truckload_gym.importing.places.fleet import Listed
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout, Reader
from truckload_gym.importing.tables.sheets import Row, Sheet
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.times.moments import DAY, Moment, is_time, moment_of

Plan = PathLike | Mapping[str, Sequence[str]]

_NUMBERS = "id", "", "no", "number", "num", "nbr", "code", "name", "assigned"
COLUMNS = {
    "truck": Column(
        joined(("", "assigned"), ("truck", "tractor", "power unit", "unit", "vehicle"), _NUMBERS)
    ),
    "driver": Column(["assigned to", *joined(("", "assigned"), ["driver"], _NUMBERS)]),
    "locked": Column(["lock", "is locked", "pinned"]),
}
_ID = ORDER_COLUMNS["id"]
_PLAN = Layout(
    COLUMNS
    | {
        "load": Column([*_ID.titles, *_ID.guesses]),
        "sequence": Column(["seq", *joined(("stop", "seq", "sequence"), _NUMBERS[:5]), "position"]),
    },
    ["truck|driver", "load"],
    called="plan|schedule",
)
_NO_TRUCK = "contract out", "unassigned", "not assigned", "open", "tbd", "tba", "none", "?"


class Assignment(NamedTuple):
    order: str
    truck: str
    locked: bool


class Schedule(NamedTuple):
    """Each truck's `assignments` are in its sequence. `pickups` has the times that it gives."""

    assignments: list[Assignment]
    source: str
    pickups: Mapping[str, Moment]


def _plain(name: str) -> str:
    """Its words and numbers. A data frame writes the id 17 as 17.0, and a spreadsheet 1700 as 1,700."""
    if re.fullmatch(r"[1-9]\d{0,2}([,. ]\d{3})+", name):
        return re.sub(r"\D", "", name)
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold().removesuffix(".0"))
    return " ".join(part.lstrip("0") or "0" for part in parts)


@functools.lru_cache(2**12)
def _number(name: str) -> str:
    return re.sub(r"^(t|trk|truck|tractor|unit|vehicle|rig)( no)? (?=\d)", "", _plain(name))


class Ids:
    """Finds an id that differs only in letter case, punctuation or leading zeros, if one does."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids, self.exact = ids, set(ids)
        self._alike: dict[str, set[str]] = {}
        for name in ids:
            self._alike.setdefault(_plain(name), set()).add(name)

    def find(self, name: str) -> str | None:
        if name in self.exact:
            return name
        alike = self._alike.get(_plain(name), ()) if name else ()
        return next(iter(alike)) if len(alike) == 1 else None


class TruckNames(Ids):
    """A truck also goes by what its row has under such titles as "Driver" and "Unit"."""

    @classmethod
    def of(cls, fleet: Sequence[Listed]) -> "TruckNames":
        rows = [each.truck.row for each in fleet if each.truck.row]
        names = cls([row.text("id") for row in rows] or list(map(str, range(len(fleet)))))
        taken = set(names._alike)
        for index, title in enumerate(map(str, rows[0].sheet.titles) if rows else ()):
            if TRUCK_TITLE.fullmatch(title) and not rows[0].sheet.matcher.ignores(title):
                for row in (row for row in rows if index < len(row.values)):
                    if (alias := _plain(cells.text_of(row.values[index]))) not in {"", *taken}:
                        names._alike.setdefault(alias, set()).add(row.text("id"))
        return names

    def find(self, name: str) -> str | None:
        """Failing all else, "Truck 7", "T7" and "7" are the same."""
        if found := super().find(name):
            return found
        same = [own for own in self.ids if _number(own) == _number(name)]
        return same[0] if len(same) == 1 else None

    def in_row(self, row: Row) -> str:
        """The truck that a row names, itself or by its driver; or else whatever is written."""
        written = [row.text(column) for column in ("truck", "driver") if row.has(column)]
        if not written or written[0].lower() in _NO_TRUCK:
            return ""
        return next(filter(None, map(self.find, written)), written[0])


def of_row(row: Row, order: str, names: TruckNames) -> Assignment:
    return Assignment(order, names.in_row(row), row.flag("locked"))


def read_plan(plan: Plan | None, reader: Reader, names: TruckNames, warn: Note) -> Schedule:
    if not isinstance(plan, str | os.PathLike):
        assignments = [
            Assignment(str(order), names.find(str(truck)) or str(truck), False)
            for truck, orders in (plan or {}).items()
            for order in _ids(orders)
        ]
        return Schedule(assignments, "the plan", {})
    table = reader.read(plan, _PLAN)
    rows = [row for row in table.rows if row.has("load") and row["load"] != "drive home"]
    pickups = _pickups(table, [row for row in rows if names.in_row(row)])
    if "sequence" in table.positions:
        rows.sort(key=lambda row: row.read("sequence", _rank) if row.has("sequence") else ("~", 0))
        if blank := [r.text("load") for r in rows if names.in_row(r) and not r.has("sequence")]:
            title = table.title("sequence")
            warn(f"{table.source}: these orders have no '{title}', so come last: {some(blank)}")
    else:
        _check_sequence(table.source, pickups, names, warn)
    if not rows:
        warn(f"{table.source} lists no orders")
    warn_of_unread(table, "plan", warn, expected=[*HEADER, "Change"])
    return Schedule(
        [of_row(row, row.text("load"), names) for row in rows],
        str(plan),
        {row.text("load"): moment for row, moment in pickups.items()},
    )


def _rank(cell: Any) -> tuple[str, float]:
    """A stop's number, or its time."""
    if cells.is_number(cell):
        return "", cells.number_of(cell, ".")
    moment = moment_of(cell)
    return moment.date, moment.minutes or 0.0


def _pickups(table: Sheet, rows: Sequence[Row]) -> dict[Row, Moment]:
    titles = [str(title).lower() for title in table.titles]
    if "pickup" not in titles or table.matcher.ignores("pickup"):
        return {}
    index = titles.index("pickup")
    filled = (row for row in rows if index < len(row.values))
    return {row: moment_of(row.values[index]) for row in filled if is_time(row.values[index])}


def _check_sequence(source: str, pickups: dict[Row, Moment], names: TruckNames, warn: Note) -> None:
    """A schedule that was sorted by another column no longer has its sequence in its rows."""
    last: dict[str, Moment] = {}
    unsorted: dict[str, None] = {}
    for row, moment in pickups.items():
        before = last.get(truck := names.in_row(row), moment)
        back = (before.minutes or 0) - (moment.minutes or 0)
        if moment.date == before.date and 0 < back < DAY / 2:
            unsorted[truck] = None
        last[truck] = moment
    if unsorted:
        warn(
            f"{source}: the rows of {some(list(unsorted))} are taken as their sequence, though the "
            "pickups are in another; --column 'Pickup=sequence' goes by those"
        )


def current_plan(
    day: Day,
    schedule: Schedule,
    listed: list[Assignment],
    locked: Iterable[str],
    left_out: Sequence[str],
    warn: Note,
) -> CurrentPlan:
    """The schedule's assignments, then those `listed` with the orders. They must not disagree.

    `left_out` has the orders that are known, but not open.
    """
    loads = {day.load_id(load): load for load in range(len(day.loads))}
    fleet = list(map(day.scenario.truck_id, range(len(day.scenario.trucks))))
    open_ids, other_ids = Ids(list(loads)), Ids(left_out)

    def spelt(order: str) -> str:
        return (
            order
            if order in other_ids.exact
            else open_ids.find(order) or other_ids.find(order) or order
        )

    given = [Assignment(str(order), "", True) for order in _ids(locked)]
    trucks: dict[str, str] = {}
    locks: dict[str, None] = {}
    for order, truck, lock in *schedule.assignments, *listed, *given:
        order = spelt(order)
        if truck and trucks.setdefault(order, truck) != truck and order in loads:
            where = " (in the plan and in the list of orders)" * (
                (order, truck) in {(spelt(a.order), a.truck) for a in listed}
            )
            raise InputError(
                f"order {order} is given to both {trucks[order]} and {truck}{where}; keep one"
            )
        if lock:
            locks[order] = None
    for order in locks:
        if order in loads and order not in trucks:
            raise InputError(f"the locked order {order} is on no truck; name its truck")
        if order not in trucks and order not in other_ids.exact:
            raise InputError(f"the locked order {order} is unknown; check its id")
    accounted = {*loads, *locks, *left_out}
    if absent := [order for order in trucks if order not in accounted]:
        warn(f"these orders of the plan are not listed, and are taken as done: {some(absent)}")
    if ended := [order for order in locks if order not in loads]:
        warn(f"these locked orders are not open, so their locks have ended: {', '.join(ended)}")
    holders = {loads[order]: truck for order, truck in trucks.items() if order in loads}
    if unknown := sorted(set(holders.values()) - set(fleet)):
        warn(
            f"these trucks are not in the fleet, so their orders count as unserved in hand, and are "
            f"planned afresh: {some(unknown)}"
            + "; if those are not trucks, name the right column with --column 'TITLE=truck'"
            * set(holders.values()).isdisjoint(fleet)
        )
    routes = [[load for load, holder in holders.items() if holder == truck] for truck in fleet]
    scheduled = {loads.get(spelt(order)) for order, truck, _ in schedule.assignments if truck}
    sources = [schedule.source] * bool(scheduled) + ["the list of orders"] * any(
        a.truck for a in listed
    )
    return CurrentPlan(
        routes,
        [scheduled.issuperset(route) for route in routes],
        holders,
        np.array([order in locks for order in loads], bool),
        " and ".join(sources),
    )


def warn_of_past_pickups(state: DayState, schedule: Schedule, warn: Note) -> None:
    """A sheet that is not kept up to date still has the morning's orders as open."""
    day, past = state.day, []
    open_ids = Ids(list(map(day.load_id, range(len(day.loads)))))
    today = day.date and day.date + datetime.timedelta(state.now // DAY)
    for order, moment in schedule.pickups.items():
        if (name := open_ids.find(order)) and moment.date in ("", str(today)):
            past += [name] * (0 < (state.now - (moment.minutes or 0)) % DAY < DAY / 2)
    if past:
        warn(
            f"by {schedule.source} these orders were due to be picked up by now, but they are "
            f"planned as open; give them a status if they are not: {some(past)}"
        )


def _ids(ids: Iterable[str]) -> Iterable[str]:
    return [ids] if isinstance(ids, str) else ids
