"""Times of day, as people write them in settings and read them in tables."""

import datetime
import re
from typing import Any

from truckload_gym.fields import REQUIRED, Fields


def clock(minutes: float, date: datetime.date | None = None) -> str:
    """07:30 for 450. Hours run on past 24, unless there is a date: 2026-03-03 02:00 for 1560."""
    hours, rest = divmod(round(minutes), 60)
    if date is not None:
        return f"{date + datetime.timedelta(days=hours // 24)} {hours % 24:02d}:{rest:02d}"
    return f"{hours:02d}:{rest:02d}"


def read_time(fields: Fields, key: str, default: Any = REQUIRED) -> float:
    """Minutes from midnight, from "07:30", a TOML time or a number of minutes."""
    value = fields.raw(key, default)
    if isinstance(value, datetime.time):
        return value.hour * 60 + value.minute + value.second / 60
    if not isinstance(value, str):
        return fields.number(key, default)
    if match := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?", value.strip()):
        return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
    raise fields.wrong(key, 'a 24-hour time such as "07:30", or minutes from midnight')
