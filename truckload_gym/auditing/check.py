"""Recomputing feasibility and cost from a day and its event log."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from truckload_gym.auditing.findings import TOLERANCE, Event, close, require
from truckload_gym.auditing.promises import PROMISES, count_promises
from truckload_gym.auditing.truck import Truck
from truckload_gym.days.day import Day
from truckload_gym.errors import AuditError


def audit(
    day: Day, log: Sequence[Event], claimed: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Check that a log obeys the rules, and return the figures that follow from it.

    They are `cost`, `empty_miles`, `loaded_miles`, `served`, `unserved`, `system_minutes`,
    `idle_minutes`, `overtime_minutes`, `broken`, `routes` and, on a day with commitments, `moves`.
    Raises `AuditError` at the first broken rule, or at a figure in `claimed` that differs.
    """
    try:
        figures = _figures(day, log)
    except (KeyError, IndexError, TypeError) as error:
        raise AuditError(f"the log is malformed: {error!r}") from error
    for name, value in figures.items():
        if claimed is not None and name in claimed:
            same = claimed[name] == value if name == "routes" else close(claimed[name], value)
            require(same, f"{name} is claimed as {claimed[name]}, but the log gives {value}")
    return figures


def _figures(day: Day, log: Sequence[Event]) -> dict[str, Any]:
    scenario, terms = day.scenario, day.scenario.commitments
    fleet = _follow_fleet(day, log)
    fates = Counter(event["load"] for event in log if event["kind"] in ("load", "unserved"))
    for load in range(len(day.loads)):
        require(fates[load] == 1, f"load {load} is served or given up {fates[load]} times")

    unserved = [event["load"] for event in log if event["kind"] == "unserved"]
    prices = day.own_prices or [None] * len(day.loads)
    empty_miles = sum(truck.empty_miles for truck in fleet)
    on_duty = sum(truck.free_at - truck.first_start for truck in fleet if truck.has_moved)
    figures: dict[str, Any] = {
        "cost": empty_miles
        + sum(scenario.outsource_miles if prices[k] is None else prices[k] for k in unserved),
        "empty_miles": empty_miles,
        "loaded_miles": sum(truck.loaded_miles for truck in fleet),
        "served": len(day.loads) - len(unserved),
        "unserved": len(unserved),
        "system_minutes": on_duty / len(fleet),
        "idle_minutes": sum(truck.idle for truck in fleet) / len(fleet),
        "overtime_minutes": sum(truck.overtime for truck in fleet),
        "broken": 0,
        "routes": [truck.route for truck in fleet],
    }
    if terms:
        figures["moves"], figures["broken"] = moves, broken = count_promises(day, log)
        figures["cost"] += terms.move_miles * moves + terms.broken_miles * broken
    return figures


def _follow_fleet(day: Day, log: Sequence[Event]) -> list[Truck]:
    fleet = [Truck(day, number) for number in range(len(day.scenario.trucks))]
    drives_home: list[list[Event]] = [[] for _ in fleet]
    day_over = day.scenario.opens
    for event in log:
        kind = event["kind"]
        if kind != "home":
            require(0 <= event["load"] < len(day.loads), f"there is no load {event['load']}")
        if kind != "unserved":
            require(0 <= event["truck"] < len(fleet), f"there is no truck {event['truck']}")
        if kind == "home":
            drives_home[event["truck"]].append(event)
        elif kind == "unserved":
            _check_unserved(day, event)
            day_over = max(day_over, event["at"])
        elif kind in PROMISES:
            require(day.scenario.commitments, f"a load is {kind} on a day without commitments")
        else:
            fleet[event["truck"]].follow(event)
            day_over = max(day_over, event["end"])
    for truck, drives in zip(fleet, drives_home, strict=True):
        truck.finish(drives, day_over)
    return fleet


def _check_unserved(day: Day, event: Event) -> None:
    load, name = day.loads[event["load"]], f"load {event['load']}"
    closes = max(load["latest"], day.scenario.opens)
    if event["why"] == "expired":
        require(close(event["at"], closes), f"{name} does not expire as its window closes")
    else:
        is_open = load["release"] <= event["at"] <= closes + TOLERANCE
        require(is_open, f"{name} is contracted out when it is not open")
