"""Reading what a dispatcher has: the open orders, who has each, and which are locked."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.problem import Routes
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import print_note, some
from truckload_gym.importing.orders import read_orders
from truckload_gym.importing.tables.reader import Layout, Reader
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.tables.titles import Column
from truckload_gym.importing.times.moments import time_of

_TITLES = {
    "truck": ["assigned truck", "assigned to", "truck id", "tractor", "unit", "vehicle", "driver"],
    "locked": ["lock", "is locked", "pinned"],
}
_PROGRESS = {"progress": ["status", "order status", "load status"]}
_PLAN = Layout(
    {name: Column(titles) for name, titles in _TITLES.items()}
    | {"load": Column(["order", "order id", "load id"])},
    ["truck", "load"],
)
_NO_TRUCK = "contract out", "unassigned", "open", "tbd"
_UNDER_WAY = re.compile(r"picked up|loaded|in transit|delivered|completed?|done|finished")


class Assignment(NamedTuple):
    order: str
    truck: str
    locked: bool


@dataclass(frozen=True)
class CurrentPlan:
    """`routes` may be late, and are `in_order` only if they come from a schedule.

    `trucks` names the truck of each assigned load, which may have left the fleet.
    """

    routes: Routes
    in_order: bool
    trucks: dict[int, str]
    locked: np.ndarray


def read_sheets(
    orders: PathLike | Day, now: str | float, settings: dict[str, Any]
) -> tuple[Day, float, list[Assignment]]:
    """The orders that are yet to be picked up, the time in minutes, and the sheet's assignments."""
    if isinstance(orders, Day):
        if unused := sorted(set(settings) - {"note"}):
            raise InputError(f"{some(unused)} cannot apply to a Day; leave that out")
        return orders, _minutes(now), []
    if "trucks" not in settings:
        raise InputError("the fleet is not given; add trucks=N or trucks=FILE")
    note, notes = settings.get("note", print_note), list[str]()
    quietly: dict[str, Any] = settings | {"note": notes.append}
    read = read_orders(orders, order_extras=_TITLES | _PROGRESS, **quietly)
    day, minutes = read.day, read.minutes(now) if isinstance(now, str) else now
    for text in notes:
        # When the day opened is of no matter once it has.
        if minutes < day.scenario.opens or not text.startswith("trucks are taken to be free"):
            note(text)
    waiting = [load for load, row in enumerate(read.order_rows) if not _is_under_way(row)]
    if done := [day.load_id(load) for load in sorted(set(range(len(day.loads))) - set(waiting))]:
        note(f"these orders are under way or done, and are left out: {some(done)}")
    listed = [_assignment(read.order_rows[load], day.load_id(load)) for load in waiting]
    day = replace(
        day,
        loads=day.loads[waiting],
        load_ids=tuple(day.load_id(load) for load in waiting),
        own_prices=tuple(day.own_prices[load] for load in waiting) if day.own_prices else (),
    )
    return day, minutes, listed


def _minutes(now: str | float) -> float:
    try:
        return (time_of(now).minutes or 0.0) if isinstance(now, str) else now
    except ValueError as error:
        raise InputError(f"now: '{now}' {error}") from None


def _is_under_way(row: Row) -> bool:
    words = (re.sub("[-_]", " ", str(row[column]).lower()) for column in ("status", "progress"))
    return any(map(_UNDER_WAY.fullmatch, words))


def _assignment(row: Row, order: str) -> Assignment:
    truck = row.text("truck") if row.has("truck") else ""
    return Assignment(order, "" if truck.lower() in _NO_TRUCK else truck, row.flag("locked"))


def read_current_plan(
    day: Day,
    listed: list[Assignment],
    plan: PathLike | Mapping[str, Sequence[str]] | None,
    locked: Iterable[str],
    settings: dict[str, Any],
) -> CurrentPlan:
    """The plan's assignments and then the sheet's. The two must not disagree."""
    note = settings.get("note", print_note)
    loads = {day.load_id(load): load for load in range(len(day.loads))}
    fleet = {day.scenario.truck_id(truck): truck for truck in range(len(day.scenario.trucks))}
    planned = [] if plan is None else _planned(plan, Reader(note, settings.get("encoding")))
    given = [Assignment(str(order), "", True) for order in _ids(locked)]
    trucks: dict[str, str] = {}
    locks: dict[str, None] = {}
    for order, truck, lock in *planned, *listed, *given:
        order, truck = _spelt_as(order, loads), _spelt_as(truck, fleet)
        if truck and trucks.setdefault(order, truck) != truck:
            raise InputError(
                f"order {order} is given to both {trucks[order]} and {truck}; keep one"
            )
        if lock:
            locks[order] = None
    for order in locks:
        if order not in trucks:
            known = (
                "is on no truck; name its truck" if order in loads else "is unknown; check its id"
            )
            raise InputError(f"the locked order {order} {known}")
    closed = [order for order in trucks if order not in loads]
    if done := [order for order in closed if order not in locks]:
        note(f"these orders of the plan are not open, and are taken as done: {some(done)}")
    if ended := [order for order in closed if order in locks]:
        note(f"these locked orders are not open, so their locks have ended: {', '.join(ended)}")
    holders = {loads[order]: truck for order, truck in trucks.items() if order in loads}
    if unrecognised := sorted(set(holders.values()) - set(fleet)):
        note(
            f"these trucks are not in the fleet, so their orders are replanned: {some(unrecognised)}"
        )
    return CurrentPlan(
        [[load for load, holder in holders.items() if holder == truck] for truck in fleet],
        plan is not None,
        holders,
        np.array([order in locks for order in loads], bool),
    )


def _planned(plan: PathLike | Mapping[str, Sequence[str]], reader: Reader) -> list[Assignment]:
    if not isinstance(plan, str | os.PathLike):
        return [
            Assignment(str(order), str(truck), False)
            for truck, orders in plan.items()
            for order in _ids(orders)
        ]
    rows = [row for row in reader.read(plan, _PLAN).rows if row.has("load")]
    return [_assignment(row, row.text("load")) for row in rows if row["load"] != "drive home"]


def _ids(ids: Iterable[str]) -> Iterable[str]:
    return [ids] if isinstance(ids, str) else ids


def _spelt_as(name: str, known: Mapping[str, int]) -> str:
    """A known id that differs only in case, or by the quote that guards a CSV cell."""
    if name in known or not name:
        return name
    alike = [other for other in known if other.casefold() == name.removeprefix("'").casefold()]
    return alike[0] if len(alike) == 1 else name
