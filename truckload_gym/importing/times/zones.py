"""Time zones, by abbreviation, name or offset."""

import datetime
import functools
import re
import zoneinfo

_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10},
    **{"EDT": -4, "CDT": -5, "MDT": -6, "PDT": -7, "AKDT": -8},
    **{"BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11},
}
_REGIONS = {
    name: f"America/{city}"
    for city, names in {
        "New_York": ("ET", "EASTERN"),
        "Chicago": ("CT", "CENTRAL"),
        "Denver": ("MT", "MOUNTAIN"),
        "Los_Angeles": ("PT", "PACIFIC"),
    }.items()
    for name in names
}
_OFFSET = r"(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?"
PATTERN = "|".join([r"(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?", *_HOURS, *_REGIONS, r"[a-z]+/[a-z_/]+"])


@functools.lru_cache(256)
def zone_of(text: str) -> datetime.tzinfo:
    name = text.strip().upper()
    if name in _HOURS:
        return datetime.timezone(datetime.timedelta(hours=_HOURS[name]))
    if (match := re.fullmatch(_OFFSET, name)) and int(match[2]) <= 14:
        minutes = (60 * int(match[2]) + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
        return datetime.timezone(datetime.timedelta(minutes=minutes))
    try:
        return zoneinfo.ZoneInfo(_REGIONS.get(name, text))
    except (KeyError, ValueError, OSError):
        raise ValueError(
            "has no known time zone; write one like PST, -08:00 or America/Los_Angeles"
        ) from None
