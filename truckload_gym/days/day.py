"""One day: a scenario, with its loads and delays drawn."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from truckload_gym import limits
from truckload_gym.days.scenario import Scenario
from truckload_gym.errors import InputError
from truckload_gym.fields import check_range
from truckload_gym.roads.region import check_ids

LOAD_FIELDS = [
    ("origin", "i8"),
    ("destination", "i8"),
    ("release", "f8"),
    ("earliest", "f8"),
    ("latest", "f8"),
    ("handling", "f8"),
    ("delay", "f8"),
]
LOAD = np.dtype(LOAD_FIELDS)
DRAWN_LOAD = np.dtype([*LOAD_FIELDS, ("price", "f8")])


@dataclass(frozen=True, eq=False)
class Day:
    """The whole truth about a day, its future included. Policies never see one.

    `loads` is a record array with the fields `origin` and `destination` (sites), `release` (when
    the load becomes known), `earliest` and `latest` (the window for the start of the pickup),
    `handling` (the estimate) and `delay` (what handling really takes beyond that), in minutes.
    A list of such tuples does as well. `noise_key` fixes the travel noise on each link.
    `own_prices` is empty, or holds each load's own `outsource_miles`, with None for the day's.
    `date` is that of the midnight from which minutes count. Like a name, it is only a label.
    """

    scenario: Scenario
    loads: np.ndarray = field(repr=False)
    noise_key: int = 0
    load_ids: tuple[str, ...] = field(default=(), repr=False)
    own_prices: Sequence[float | None] = field(default=(), repr=False)
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        limits.check_count("loads", len(self.loads), limits.LOADS)
        check_ids("load", self.load_ids, len(self.loads))
        loads = np.array(self.loads, dtype=LOAD)
        loads.flags.writeable = False
        object.__setattr__(self, "loads", loads)

        last_site = len(self.scenario.region.miles) - 1
        for name in "origin", "destination":
            known = (loads[name] >= 0) & (loads[name] <= last_site)
            self._require(known, name, f"is an unknown site; sites are 0 to {last_site}")
        for name in "release", "earliest", "latest", "handling":
            sound = (loads[name] >= 0) & (loads[name] <= limits.MINUTES)
            self._require(sound, name, f"must be from 0 to {limits.MINUTES:,.0f} minutes")
        forward = loads["earliest"] <= loads["latest"]
        self._require(forward, "latest", "is before its earliest; a window cannot run backward")
        in_time = loads["release"] <= loads["latest"]
        self._require(in_time, "release", "is after its window closes; release it sooner")
        sound = (loads["delay"] >= -loads["handling"]) & (loads["delay"] <= limits.MINUTES)
        self._require(sound, "delay", "must leave a handling time of 0 or more")
        self._settle_prices()

    def _settle_prices(self) -> None:
        if len(self.own_prices) not in (0, len(self.loads)):
            raise InputError(
                f"there are {len(self.own_prices)} prices; give one for each of "
                f"{len(self.loads)} loads"
            )
        prices = tuple(None if price is None else float(price) for price in self.own_prices)
        for load, price in enumerate(prices):
            if price is not None:
                name = f"load {self.load_id(load)}: outsource_miles"
                check_range(name, price, 0, limits.OUTSOURCE_MILES)
        object.__setattr__(self, "own_prices", prices if set(prices) != {None} else ())

    def _require(self, holds: np.ndarray, name: str, complaint: str) -> None:
        if not holds.all():
            load = int(np.argmin(holds))
            raise InputError(
                f"load {self.load_id(load)}: {name} {self.loads[name][load]:g} {complaint}"
            )

    @property
    def prices(self) -> np.ndarray:
        """What each load costs if it goes unserved."""
        usual, own = self.scenario.outsource_miles, self.own_prices or [None] * len(self.loads)
        return np.array([usual if price is None else price for price in own], float)

    @property
    def has_delays(self) -> bool:
        return bool(self.scenario.delays) or bool(self.loads["delay"].any())

    def load_id(self, load: int) -> str:
        return self.load_ids[load] if self.load_ids else str(load)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Day":
        return self


def fold_delivery_window(
    pickup: tuple[float, float], delivery: tuple[float, float], trip_minutes: float
) -> tuple[float, float]:
    """The pickup times that also meet a delivery window, `trip_minutes` after the pickup starts."""
    for name, (earliest, latest) in ("pickup", pickup), ("delivery", delivery):
        if latest < earliest:
            raise InputError(f"the {name} window ends before it starts; swap its times")
    earliest = max(pickup[0], delivery[0] - trip_minutes)
    latest = min(pickup[1], delivery[1] - trip_minutes)
    if latest < earliest - 1e-9:
        raise InputError(
            f"the pickup and delivery windows are inconsistent, as handling and driving take "
            f"{trip_minutes:.0f} minutes; widen one of them"
        )
    return min(earliest, latest), latest
