"""Where and when each truck is next free, given what it has on board."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from truckload_baselines.replanning.reading.assignments import Schedule, TruckNames
from truckload_baselines.replanning.state import OFF_DUTY
from truckload_gym.days.day import Day
from truckload_gym.days.working_day import Shift
from truckload_gym.errors import InputError
from truckload_gym.importing import statuses
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.day_builder import handling_minutes
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.places.fleet import Listed, Truck, has_place
from truckload_gym.importing.places.gazetteer import Site
from truckload_gym.importing.places.regions import miles_between
from truckload_gym.importing.tables.sheets import Row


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
            starts_later = (truck.free or 0) > now
            has_time = "free_from" in times or starts_later
            if truck.status == statuses.OUT_OF_SERVICE or (
                truck.status == statuses.OFF_DUTY and not starts_later
            ):
                truck = replace(truck, home=None, free=None, until=OFF_DUTY)
            elif (rows := self._on_board.get(name)) and not (has_site and has_time):
                truck = self._after_delivery(truck, name, rows, (has_site, has_time), now, warn)
            else:
                has_start = truck.row is not None and has_place(truck.row, "start")
                unplaced += [name] * (not has_site and (name in self._have_moved or not has_start))
                untimed += [name] * (truck.status == statuses.BUSY and not has_time)
            trucks.append(truck)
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
        """At the latest, as nothing tells how far it has come."""
        (has_site, has_time), orders = given, some(list(map(order_name, rows)))
        missing = " and ".join(
            t for t, has in zip(("'free at'", "'free from'"), given, strict=True) if not has
        )
        minutes = sum(map(self._minutes_left, rows))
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

    def _minutes_left(self, row: Row) -> float:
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
        miles = float(miles_between(sheet.places, [origin], [destination])[0, 0])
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
