"""The terms that make a day a working day: when and where trucks work, and what a promise costs."""

import math
from dataclasses import dataclass

from truckload_gym import limits
from truckload_gym.fields import check_range


@dataclass(frozen=True)
class Shift:
    """One truck's hours, in minutes from midnight.

    It cannot set off before `start` (`from` in a file), nor before the day opens. By `until` it
    must have delivered its last load and, if it has a `home`, be at that site.
    """

    start: float = 0.0
    until: float = math.inf
    home: int | None = None


@dataclass(frozen=True)
class Commitments:
    """Each request is answered at once, and the answer binds.

    Moving an accepted load to another truck costs `move_miles`. Losing it costs `broken_miles`
    on top of its price.
    """

    move_miles: float = 0.0
    broken_miles: float = 0.0

    def __post_init__(self) -> None:
        check_range("commitments.move_miles", self.move_miles, 0, limits.OUTSOURCE_MILES)
        check_range("commitments.broken_miles", self.broken_miles, 0, limits.OUTSOURCE_MILES)
