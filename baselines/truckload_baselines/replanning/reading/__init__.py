"""From a dispatcher's sheets to the state of the day."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from truckload_baselines.planners.solve import MOST_LOADS
from truckload_baselines.replanning.reading import assignments, progress, timeline, trucks
from truckload_baselines.replanning.reading.assignments import Plan, TruckNames
from truckload_baselines.replanning.reading.today import Now, choose_today, without_stale_faults
from truckload_baselines.replanning.reading.unread import warn_of_unread
from truckload_baselines.replanning.state import DayState
from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, print_note, some
from truckload_gym.importing.orders.day_builder import build_day
from truckload_gym.importing.orders.settings import Settings
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.places.fleet import Fleet
from truckload_gym.importing.statuses import DONE, OPEN, UNDER_WAY
from truckload_gym.importing.tables.reader import Reader


def read_state(
    orders: PathLike | Day,
    now: str | float,
    plan: Plan | None,
    locked: Iterable[str],
    settings: dict[str, Any],
) -> DayState:
    """The arguments are those of `replan`. Each of the state's warnings is also a note."""
    note, warnings = settings.get("note", print_note), list[str]()

    def warn(text: str) -> None:
        warnings.append(text)
        note(text)

    if isinstance(orders, Day):
        state = _from_day(orders, Now.of(now), plan, locked, settings, warn)
    elif "trucks" not in settings:
        raise InputError("the fleet is not given; add trucks=N or trucks=FILE")
    else:
        sheet = OrderSheet(orders, Settings(**settings), assignments.COLUMNS | progress.COLUMNS)
        state = _from_sheets(sheet, Now.of(now), plan, locked, warn)
    _warn_of_lateness(state, warn)
    return replace(state, warnings=warnings)


def _from_day(
    day: Day,
    now: Now,
    plan: Plan | None,
    locked: Iterable[str],
    settings: dict[str, Any],
    warn: Note,
) -> DayState:
    if unused := sorted(set(settings) - {"note", "columns", "encoding"}):
        raise InputError(f"{some(unused)} cannot apply to a Day; leave that out")
    limits.check_count("orders to replan", len(day.loads), MOST_LOADS)
    note, scenario = settings.get("note", print_note), day.scenario
    reader = Reader(note, settings.get("encoding"), settings.get("columns") or {})
    names = TruckNames(list(map(scenario.truck_id, range(len(scenario.trucks)))))
    planned = assignments.read_plan(plan, reader, names, warn)
    reader.check_mapped()
    current = assignments.current_plan(day, planned, [], locked, [], warn)
    state = DayState(day, now.minutes, scenario.shift_ends.copy(), current)
    assignments.warn_of_past_pickups(state, planned, warn)
    return state


def _from_sheets(
    sheet: OrderSheet, now: Now, plan: Plan | None, locked: Iterable[str], warn: Note
) -> DayState:
    settings = sheet.settings
    rows = progress.by_status(sheet, warn)
    today = choose_today(sheet, rows[OPEN], [*rows[UNDER_WAY], *rows[DONE]], now, warn)
    limits.check_count("orders to replan", len(today.orders), MOST_LOADS)
    today, stale = without_stale_faults(sheet, today, warn)
    open_rows = [order.parsed.row for order in today.orders]
    progress.warn_of_repeats(open_rows, rows, warn)
    sheet.place(open_rows)
    for row in *rows[UNDER_WAY], *(() if sheet.names_yards else rows[DONE]):
        with suppress(InputError):
            sheet.place([row])

    yards = sheet.yards()
    fleet = Fleet(settings.trucks, yards, sheet.places, sheet.reader, sheet.statuses, warn)
    line = timeline.Timeline(sheet, today, fleet)
    names = TruckNames.of(line.trucks)
    planned = assignments.read_plan(plan, sheet.reader, names, warn)
    sheet.reader.check_mapped()
    history = trucks.History(sheet, yards, rows[UNDER_WAY], rows[DONE], planned, names)
    free = history.next_free(line.trucks, line.now, warn)

    # A scenario refuses a shift that cannot be kept, so the ends are put in where they can be.
    endless = [replace(truck, until=np.inf) for truck in free]
    day = build_day(sheet, line.date, line.orders(warn), endless, yards, line.opens)
    day, until = trucks.with_shift_ends(day, free)
    listed = [assignments.of_row(row, day.load_id(k), names) for k, row in enumerate(open_rows)]
    left_out = {
        status: list(map(order_name, own)) for status, own in rows.items() if status != OPEN
    }
    left_out["of other days"] = [order_name(order.parsed.row) for order in today.others]
    left_out["past and unreadable"] = list(map(order_name, stale))
    closed = [order for orders in left_out.values() for order in orders]
    current = assignments.current_plan(day, planned, listed, locked, closed, warn)

    sheet.table.used.update(() if open_rows else sheet.table.positions)
    sheet.report(open_rows)
    warn_of_unread(sheet.table, "orders", warn, trucks=names.exact)
    if fleet.table:
        warn_of_unread(fleet.table, "trucks", warn)
    has_no_start = any(truck.free is None for truck in free)
    if settings.opens is None and has_no_start and line.now < day.scenario.opens:
        warn(f"trucks are taken to be free from {clock(day.scenario.opens)}; --opens changes that")
    state = DayState(day, line.now, until, current, {k: v for k, v in left_out.items() if v})
    assignments.warn_of_past_pickups(state, planned, warn)
    return state


def _warn_of_lateness(state: DayState, warn: Note) -> None:
    day, problem = state.day, state.problem
    if closed := [
        day.load_id(load) for load in np.flatnonzero(problem.latest < state.now).tolist()
    ]:
        warn(f"these orders are open, but their windows have closed: {some(closed)}")
    late = (t for t in range(problem.n_trucks) if state.truck_status(t) == "out of hours")
    if names := list(map(day.scenario.truck_id, late)):
        warn(f"these trucks are out of hours, so take nothing more and go home: {some(names)}")
