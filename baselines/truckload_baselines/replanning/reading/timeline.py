"""The times of orders and trucks on one axis, where the sheets give only a time of day."""

import datetime
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from truckload_baselines.replanning.reading.today import SOON, Today
from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Note, some
from truckload_gym.importing.orders.calendar import WorkingHours
from truckload_gym.importing.orders.days import working_hours
from truckload_gym.importing.orders.row_times import PICKUP
from truckload_gym.importing.orders.settings import USUAL_OPENING
from truckload_gym.importing.orders.sheet import OrderSheet, order_name
from truckload_gym.importing.orders.windows import DayClock, Times, clock_offset
from truckload_gym.importing.places.fleet import LONGEST_SHIFT, Fleet, Listed, shift_end
from truckload_gym.importing.times.moments import DAY, Moment
from truckload_gym.importing.times.timestamps import NO_DATE, RowTimes
from truckload_gym.importing.times.zones import zone_of

RECENT = 4 * 60  # A time this long past may be yesterday's.
HANDOVER = 60  # With less than this left, a night shift is over.


def day_of(start: float, end: float, now: float) -> int:
    """Whether a span with no date is yesterday's (-1), today's (0) or tomorrow's (1)."""
    if end < now:
        ahead = start + DAY - now
        return int(ahead <= SOON and ahead < now - end)
    past, ahead = now + DAY - end, start - now
    return -int((past <= 0 and ahead >= SOON) or (past <= RECENT and ahead > DAY / 2))


def _day_of_start(start: float, now: float) -> int:
    """For a start with no end: a time in the morning has passed, and is not tomorrow's."""
    if start < now:
        return int(start < USUAL_OPENING and start + DAY - now <= SOON)
    return -int(start - now > LONGEST_SHIFT)


class Timeline:
    """Minutes count from the midnight of `date`: today's, or yesterday's if the work began then.

    `trucks` have their `free` and `until` on that axis, whether or not they can keep them.
    """

    def __init__(self, sheet: OrderSheet, today: Today, fleet: Fleet) -> None:
        self._sheet, self._today, self._clock = sheet, today, today.now.minutes % DAY
        settings, dates = sheet.settings, {order.date for order in today.orders}
        self._offset = clock_offset(today.orders)
        trucks = self._around_now(self._listed(fleet))
        self._began = self._yesterdays_start(trucks)
        self._hours = working_hours([each.truck for each in trucks], settings.opens)

        # One date in a column only names a night's work, as it does for an import.
        self._floating = not any(order.parsed.date for order in today.orders) or (
            len(dates) == 1
            and not today.now.date
            and (self._began is not None or self._hours.end > DAY)
            and not any(m.date for order in today.orders for m in _pickup(order.parsed))
        )
        self._frame = min(dates, default=today.date) if self._floating else today.date
        self._is_named = self._floating and not (today.now.date and today.is_known)
        self._times = self._order_times()
        self._days_in = self._days_since_start(dates)
        self.date = self._frame - datetime.timedelta(0 if self._is_named else self._days_in)
        self.now = self._clock + DAY * self._days_in
        self.opens = settings.opens
        self.trucks = [
            _shifted(each, DAY * ((today.date - self.date).days if each.dated else self._days_in))
            for each in trucks
        ]

    def _listed(self, fleet: Fleet) -> list[Listed]:
        """Today's trucks. In a roster, a shift of yesterday that is still running comes first."""
        settings, today = self._sheet.settings, self._today
        zone = zone_of(settings.time_zone) if settings.time_zone else None
        on = partial(fleet.listed, order=settings.date_order, zone=zone, offset=self._offset)
        if today.is_known:
            fleet.forget_before(today.date, settings.date_order)
        running = {}
        with suppress(InputError):
            for each in on(today.date - datetime.timedelta(1)) if today.is_known else ():
                if each.dated and DAY + self._clock < _dated_hours(each.times)[1] < math.inf:
                    times = {name: minutes - DAY for name, minutes in each.times.items()}
                    running[_name(each)] = each._replace(times=times)
        listed = [running.pop(_name(each), each) for each in on(today.date)]
        return [*listed, *running.values()]

    def _yesterdays_start(self, trucks: list[Listed]) -> float | None:
        """The time at which the working day began, if that was yesterday."""
        now, opens = self._clock, self._sheet.settings.opens
        if opens is not None:
            return opens if now < SOON and WorkingHours.after(opens).claims(now, now) else None
        starts = []
        for truck, times, dated in trucks:
            # Where only the working day has a date, so have its shifts.
            overnight = dated and not self._today.is_known and now + DAY <= truck.until < math.inf
            start = times.get("shift_start", truck.free or 0)
            ends_first = now < start and truck.until < start
            first = start - DAY if overnight or ends_first else truck.free or 0
            starts += [first] * bool(times)
        return DAY + min(starts) if starts and max(starts) < 0 else None

    def _days_since_start(self, dates: set[datetime.date]) -> int:
        if not self._floating:
            return int(min(dates, default=self._frame) < self._frame)
        if self._today.now.exact:
            return int(self._today.now.minutes // DAY)
        closed_yesterday = any(times["latest"] + DAY * day < 0 for times, day in self._times)
        return int(self._began is not None or (closed_yesterday and self._frame == NO_DATE))

    def _around_now(self, listed: list[Listed]) -> list[Listed]:
        """Each truck's hours, after today's midnight."""
        now = self._clock
        day_shift_ahead = any(now <= each.times.get("shift_start", -1) < DAY / 2 for each in listed)
        trucks = []
        for each in listed:
            free, until = _dated_hours(each.times) if each.dated else _hours(each.times, now)
            began_yesterday = each.times.get("shift_start", 0) > now and until < DAY / 2
            if day_shift_ahead and began_yesterday and not each.dated and until - now < HANDOVER:
                free, until = each.times["shift_start"], until + DAY
            trucks.append(each._replace(truck=replace(each.truck, free=free, until=until)))
        return trucks

    def _order_times(self) -> list[tuple[Times, int]]:
        """Each order's times after the midnight of `_frame`, and the day of those with no date."""
        settings, now = self._sheet.settings, self._clock
        if settings.window is None and settings.opens is None:
            window = min(USUAL_OPENING, now), max(DAY, now + RECENT)
            settings = replace(settings, window=window)
        hours = WorkingHours.after(None)
        clock = DayClock(self._frame, self._offset, hours, False, settings, self._sheet.row_notes)
        timed = [(order.parsed, clock.times(order)) for order in self._today.orders]
        return [
            (times, self._day(parsed, times) if self._floating else 0) for parsed, times in timed
        ]

    def _day(self, parsed: RowTimes, times: Times) -> int:
        now, (earliest, latest) = self._clock, (times[name] for name in PICKUP)
        if (
            self._began is not None
            and latest >= self._began
            and earliest >= min(DAY / 2, self._began)
        ):
            return -1
        if "latest" not in parsed.moments:
            return _day_of_start(earliest, now) if "earliest" in parsed.moments else 0
        if "earliest" not in parsed.moments:
            earliest = latest
        return int(latest < now and self._hours.claims(earliest, latest)) or day_of(
            earliest, latest, now
        )

    def orders(self, warn: Note) -> list[tuple[RowTimes, Times]]:
        timed, tomorrow = [], []
        for order, (times, day) in zip(self._today.orders, self._times, strict=True):
            parsed, shifted = order.parsed, {}
            for name, minutes in times.items():
                moment = parsed.moments.get(name)
                if not self._floating or (moment and moment.date):
                    minutes += DAY * (self._frame - self.date).days
                elif moment or name != "earliest" or day < 1:
                    minutes += DAY * (day + self._days_in)
                    # A request that would come after its window came the day before.
                    minutes -= DAY * (name == "release" and times[name] > times["latest"])
                shifted[name] = max(minutes, 0.0)
            timed.append((parsed, shifted))
            tomorrow += [order_name(parsed.row)] * (day == 1)
        if tomorrow:
            warn(
                f"these orders are taken to be for after midnight, unless you date them: {some(tomorrow)}"
            )
        return timed


def _name(listed: Listed) -> str:
    return listed.truck.row.text("id") if listed.truck.row else ""


def _pickup(parsed: RowTimes) -> list[Moment]:
    return [parsed.moments[name] for name in PICKUP if name in parsed.moments]


def _shifted(listed: Listed, minutes: float) -> Listed:
    truck = listed.truck
    free = None if truck.free is None else max(truck.free + minutes, 0.0)
    return listed._replace(truck=replace(truck, free=free, until=max(truck.until + minutes, 0.0)))


def _dated_hours(times: dict[str, float]) -> tuple[float | None, float]:
    starts = [times[name] for name in ("shift_start", "free_from") if name in times]
    if not starts:
        return None, times.get("shift_end", math.inf)
    until = shift_end(starts[0], times.get("shift_end", math.inf))
    after_midnight = starts[-1] < starts[0] and starts[-1] + DAY <= until < math.inf
    return max(starts[0], starts[-1] + DAY * after_midnight), until


def _hours(times: dict[str, float], now: float) -> tuple[float | None, float]:
    """When a truck is free and when it is off, from times of day."""
    start, free = times.get("shift_start"), times.get("free_from")
    first = free if start is None else start
    if (until := times.get("shift_end")) is None:
        starts = [
            time + DAY * _day_of_start(time, now) for time in (start, free) if time is not None
        ]
        return max(starts, default=None), math.inf
    if first is None:
        tonight = until < now and until + DAY - now < now - until
        return None, until + DAY * (tonight or day_of(until, until, now))
    if start is None and until - first > LONGEST_SHIFT and _day_of_start(first, now) == 1:
        return first + DAY, until  # It is held until after midnight.
    until = shift_end(first, until)
    day = DAY * day_of(min(first, until), max(first, until), now)
    first, until = first + day, until + day
    if start is None or free is None:
        return first, until
    choices = [free + DAY * step for step in (-1, 0, 1)]
    free = min(choices, key=lambda time: (not first <= time <= until, abs(time - now)))
    return max(first, free), until
