"""Where and when each truck is next free, given what it has on board."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from truckload_baselines.replanning.reading.assignments import Schedule, TruckNames
from truckload_baselines.replanning.state import OFF_DUTY
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.working_day import Shift
from truckload_gym.errors import InputError
from truckload_gym.importing import statuses
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.day_builder import handling_minutes
from truckload_gym.importing.orders.settings import USUAL_OPENING
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.places.fleet import Listed, Truck, has_place
from truckload_gym.importing.places.gazetteer import Site
from truckload_gym.importing.places.regions import miles_between
from truckload_gym.importing.tables.sheets import Row
from truckload_gym.importing.times.moments import DAY

_NOT_PLANNED = "to have that fetched, list it as open from where it is"


def _names(rows: Sequence[Row]) -> str:
    return some(list(map(order_name, rows)))


def _is_position_now(row: Row) -> bool:
    """A loaded truck will not be free at its "current location"."""
    titles = (row.sheet.title(name) for name in row.sheet.positions if name.startswith("free_at"))
    return any(re.search("current|last|now", title, re.IGNORECASE) for title in titles)


def _may_be_pm(truck: Truck, times: dict[str, float], now: float) -> bool:
    """Whether its `free from` is before its day starts, and would lie ahead 12 hours later."""
    free = times.get("free_from", 0)
    early = 60 <= free < min(times.get("shift_start", USUAL_OPENING), DAY / 2)
    return early and (truck.free or 0) <= now < free + DAY / 2 <= truck.until and now > DAY / 3


class History:
    """The orders that each truck has on board, and the trucks that have delivered some."""

    def __init__(
        self,
        sheet: OrderSheet,
        yards: Sequence[Site],
        under_way: Sequence[Row],
        done: Sequence[Row],
        schedule: Schedule,
        names: TruckNames,
    ) -> None:
        self._sheet, self._yards, self._ids = sheet, yards, names.ids
        planned = {order.casefold(): truck for order, truck, _ in schedule.assignments}

        def truck_of(row: Row) -> str:
            return names.in_row(row) or planned.get(order_name(row).casefold(), "")

        self._on_board: dict[str, list[Row]] = {}
        for row in under_way:
            self._on_board.setdefault(truck_of(row), []).append(row)
        self._have_moved = set(map(truck_of, done))

    def next_free(self, listed: Sequence[Listed], now: float, warn: Note) -> list[Truck]:
        """The list's `free at` and `free from` are trusted. Otherwise a load on board tells."""
        trucks, unplaced, untimed = [], [], []
        for name, (truck, times, _) in zip(self._ids, listed, strict=True):
            has_site = truck.row is not None and has_place(truck.row, "free_at", "free_at_")
            rows = self._on_board.get(name, [])
            if rows and truck.row and _is_position_now(truck.row):
                has_site = False
            starts_later = (truck.free or 0) > now
            has_time = "free_from" in times or starts_later
            if truck.status == statuses.OUT_OF_SERVICE or (
                truck.status == statuses.OFF_DUTY and not starts_later
            ):
                truck = replace(truck, home=None, free=None, until=OFF_DUTY)
                if rows:
                    warn(f"{name} does not work, but has {_names(rows)} on board; {_NOT_PLANNED}")
            elif rows and not (has_site and has_time):
                truck = self._after_delivery(truck, name, rows, (has_site, has_time), now, warn)
            else:
                has_start = truck.row is not None and has_place(truck.row, "start")
                unplaced += [name] * (not has_site and (name in self._have_moved or not has_start))
                untimed += [name] * (truck.status == statuses.BUSY and not has_time)
            if _may_be_pm(truck, times, now):
                warn(
                    f"{name} is taken to be free already, since {clock(times['free_from'])}; "
                    f"if that is PM, write {clock(times['free_from'] + DAY / 2)}"
                )
            trucks.append(truck)
        if adrift := [r for t, own in self._on_board.items() if t not in self._ids for r in own]:
            warn(
                "these orders are under way on no truck of the fleet, so they keep none busy: "
                f"{_names(adrift)}"
            )
        if unplaced:
            warn(
                "these trucks have no 'free at', and are taken to be where they start the day: "
                f"{some(unplaced)}"
            )
        if untimed:
            warn(
                f"these trucks are busy, but are taken to be free now, with no 'free from': {some(untimed)}"
            )
        return trucks

    def _after_delivery(
        self,
        truck: Truck,
        name: str,
        rows: list[Row],
        given: tuple[bool, bool],
        now: float,
        warn: Note,
    ) -> Truck:
        """At the latest, unless its position tells how far it has come."""
        (has_site, has_time), orders = given, _names(rows)
        missing = " and ".join(
            t for t, has in zip(("'free at'", "'free from'"), given, strict=True) if not has
        )
        seen = truck.row and has_place(truck.row, "free_at", "free_at_") and not has_site
        here = truck.start if seen and len(rows) == 1 else None
        minutes = sum(self._minutes_left(row, here) for row in rows)
        if minutes == np.inf:
            warn(f"{name} has {orders} on board, whose trip cannot be read; give its {missing}")
            return truck
        warn(
            f"{name} has {orders} on board, so is taken to be free once that is delivered; "
            f"give its {missing} if you know better"
        )
        return replace(
            truck,
            start=truck.start if has_site else self._sheet.trips[rows[-1]][1],
            free=truck.free if has_time else now + minutes,
        )

    def _minutes_left(self, row: Row, here: Site | None) -> float:
        sheet = self._sheet
        try:
            (origin, destination), handling = (
                sheet.trips[row],
                handling_minutes(sheet, row, self._yards),
            )
        except (KeyError, InputError):
            return np.inf
        if statuses.is_unloading(row["status"]):
            return handling
        miles = float(miles_between(sheet.places, [here or origin], [destination])[0, 0])
        return handling + 60 * miles / sheet.settings.speed_mph


def with_shift_ends(day: Day, trucks: Sequence[Truck]) -> tuple[Day, np.ndarray]:
    """The day with those ends of shifts that can be kept; and all the ends."""
    scenario, until = day.scenario, np.array([truck.until for truck in trucks], float)
    home = scenario.shift_starts + scenario.miles_home(scenario.trucks) * scenario.minutes_per_mile
    shifts = tuple(
        replace(shift, until=float(end)) if end >= soonest else shift
        for shift, end, soonest in zip(
            scenario.shifts or [Shift()] * len(trucks), until, home, strict=True
        )
    )
    return replace(day, scenario=replace(scenario, shifts=shifts)), until
