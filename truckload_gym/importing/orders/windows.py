"""An order's times as minutes of its working day, with what is left unsaid filled in."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.days.day import fold_delivery_window
from truckload_gym.errors import InputError
from truckload_gym.importing.notes import RowNotes
from truckload_gym.importing.orders.calendar import Order, WorkingHours
from truckload_gym.importing.orders.row_times import DELIVERY, PICKUP
from truckload_gym.importing.orders.settings import USUAL_OPENING, Settings
from truckload_gym.importing.times.moments import DAY
from truckload_gym.importing.times.timestamps import RowTimes

OVERNIGHT = 12 * 60  # A longer window that runs backward is more likely a slip of AM and PM.
Times = dict[str, float]


def clock_offset(orders: Sequence[Order]) -> float | None:
    """A day keeps the clock of the first of its times that states a zone."""
    offsets = (stamp.offset for order in orders for stamp in order.stamps.values())
    return next((offset for offset in offsets if offset is not None), None)


@dataclass(frozen=True)
class DayClock:
    """The clock of one working day. If it is the list's `only` day, a date column just names it."""

    date: datetime.date
    offset: float | None
    night: WorkingHours
    only: bool
    settings: Settings
    row_notes: RowNotes

    def times(self, order: Order) -> Times:
        parsed, number = order.parsed, order.parsed.row.number
        times = {name: stamp.after(self.date, self.offset) for name, stamp in order.stamps.items()}
        if any(stamp.offset not in (None, self.offset) for stamp in order.stamps.values()):
            self.row_notes.add("times in another zone are moved to that of the day's first", number)
        self._past_midnight(parsed, times, *PICKUP)
        if self.only and order.date == self.date:
            self._roll_overnight(parsed, times)
        if parsed.moments.get("earliest", 0) is parsed.moments.get("latest"):
            times["latest"] += (width := self.settings.appointment_minutes)
            remark = f"an appointment opens a window of {width:g} minutes; --appointment-minutes changes that"
            self.row_notes.add(remark, number)
        self._fill(order, times)
        self._past_midnight(parsed, times, *DELIVERY)
        if times.get("delivery_latest", limits.MINUTES) < times["earliest"]:
            before = times["delivery_latest"]
            self._past_midnight(parsed, times, "earliest", "delivery_latest")
            if "delivery_earliest" in times:
                times["delivery_earliest"] += times["delivery_latest"] - before
        return times

    def _past_midnight(self, parsed: RowTimes, times: Times, start: str, end: str) -> None:
        if start not in times or end not in times or times[end] >= times[start]:
            return
        length, row = times[end] + DAY - times[start], parsed.row
        if (
            not parsed.moments[end].date
            and length >= 0
            and (length <= OVERNIGHT or times[end] % DAY == 0)
        ):
            times[end] += DAY
            self.row_notes.add("a window that ends before it starts runs over midnight", row.number)
        elif end == "latest":
            column = parsed.columns[end]
            raise row.error(
                column,
                f"the window ends at {row[column]}, before it starts; check AM and PM or, if it "
                f"ends the next day, add dates or write {clock(times[end] % DAY + DAY)}",
            )

    def _roll_overnight(self, parsed: RowTimes, times: Times) -> None:
        ends = [times[name] for name in PICKUP if name in times]
        dated = any(parsed.moments[name].date for name in PICKUP if name in times)
        if not ends or dated or not self.night.claims(ends[0], ends[-1]):
            return
        for name, moment in parsed.moments.items():
            if not moment.date and (name != "release" or times[name] <= ends[-1]):
                times[name] += DAY
        remark = (
            f"these close before the trucks start at {clock(self.night.start)}, so are "
            "put after midnight, on the next day"
        )
        self.row_notes.add(remark, parsed.row.number)

    def _fill(self, order: Order, times: Times) -> None:
        if all(name in times for name in PICKUP):
            return
        opens = USUAL_OPENING if self.settings.opens is None else self.settings.opens
        start, end = self.settings.window or (opens, max(DAY, opens + OVERNIGHT))
        remark = (
            "a window that is not given"
            if times.keys().isdisjoint(PICKUP)
            else "the missing end of a window"
        )
        self.row_notes.add(
            f"{remark} is taken from the default, {clock(start)}-{clock(end)}; --window changes that",
            order.parsed.row.number,
        )
        due = min(times.get("latest", start), times.get("delivery_latest", start))
        times.setdefault("earliest", start if start <= due else 0.0)
        times.setdefault("latest", end if end >= times["earliest"] else max(DAY, times["earliest"]))


def _cannot_wait(title: str, last_pickup: float, opens: float, trip_minutes: float) -> str:
    return (
        f"a loaded truck cannot wait, and the last pickup, at {clock(last_pickup)}, would deliver at "
        f"{clock(last_pickup + trip_minutes)}, before {clock(opens)}. Add the "
        f"{math.ceil(opens - trip_minutes - last_pickup)} minutes of waiting to the order's "
        f"'handling', end its pickup window at {clock(math.ceil(opens - trip_minutes))} or later, "
        f"or give --column '{title}=ignore'"
    )


def folded(
    parsed: RowTimes, times: Times, trip_minutes: float, row_notes: RowNotes
) -> tuple[float, float, float]:
    """The release, and the pickup window with any delivery window folded in."""
    row, window = parsed.row, (times["earliest"], times["latest"])
    delivery = times.get(DELIVERY[0], 0.0), times.get(DELIVERY[1], limits.MINUTES)
    column = parsed.columns.get(DELIVERY[1]) or parsed.columns.get(DELIVERY[0])
    waits = delivery[0] - trip_minutes > window[1] and delivery[0] <= delivery[1]
    column = parsed.columns[DELIVERY[0]] if waits else column
    try:
        window = fold_delivery_window(window, delivery, trip_minutes)
    except InputError as error:
        title = row.sheet.title(column) if column else ""
        if column in DELIVERY and column not in row.sheet.guessed:
            cause = _cannot_wait(title, window[1], delivery[0], trip_minutes) if waits else error
            raise row.error(column, str(cause)) from None
        row_notes.add(
            f"'{title}' is not used, as no pickup in the window delivers then, at the estimated "
            "handling and speed",
            row.number,
        )
    if (release := times.get("release", 0.0)) > window[1]:
        raise row.error("release", "the order is requested after its window closes; correct either")
    return max(0.0, release), *window
