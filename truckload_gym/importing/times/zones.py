"""Time zones, by abbreviation, name or offset."""

import datetime
import functools
import re
import zoneinfo
from dataclasses import dataclass

_FIXED = {"Z": 0, "UTC": 0, "GMT": 0, "HST": -10, "JST": 9}
# A region's hours ahead of UTC in winter, then its names: in winter, in summer, and all year.
_REGIONS: dict[str, tuple[int, *tuple[str, ...]]] = {
    "America/New_York": (-5, "EST", "EDT", "ET", "EASTERN"),
    "America/Chicago": (-6, "CST", "CDT", "CT", "CENTRAL"),
    "America/Denver": (-7, "MST", "MDT", "MT", "MOUNTAIN"),
    "America/Los_Angeles": (-8, "PST", "PDT", "PT", "PACIFIC"),
    "America/Anchorage": (-9, "AKST", "AKDT"),
    "Europe/Lisbon": (0, "WET", "WEST"),
    "Europe/Berlin": (1, "CET", "CEST"),
    "Europe/Athens": (2, "EET", "EEST"),
    "Australia/Sydney": (10, "AEST", "AEDT"),
}
_NAMES = {"BST": ("Europe/London", 1)} | {
    name: (region, hours + (index == 1))
    for region, (hours, *names) in _REGIONS.items()
    for index, name in enumerate(names)
}
NO_SUMMER_TIME = {"MST": "America/Phoenix", "AEST": "Australia/Brisbane"}
_OFFSET = r"(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?"
PATTERN = "|".join([r"(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?", *_FIXED, *_NAMES, r"[a-z]+/[a-z_/]+"])
_CONTINENTS = "africa|america|asia|atlantic|australia|europe|pacific|us|canada"
# Elsewhere in a title, CT may be a count and Central a depot.
_IN_TITLE = re.compile(
    rf"[(\[](?:[^()]*[ ,])?({'|'.join([*_FIXED, *_NAMES])}|(?:UTC|GMT) ?[+-][\d:]+|"
    rf"(?:{_CONTINENTS})/[a-z_/]+)(?: time)?[)\]]"
    r"|[ _](UTC|GMT|[PMCE][SD]T|[CE]ES?T|WET|BST)$"
    r"|(?:(?<=time)|(?<=appt)|(?<=window)|(?<=liest)|(?<=latest))[ _]([PMCE]T)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Abbreviation(datetime.tzinfo):
    """A region's clock, as people write PST and CET all year.

    Its own `offset` decides in the hour that autumn repeats, and for times that have no year.
    """

    name: str
    region: zoneinfo.ZoneInfo
    offset: datetime.timedelta

    def __str__(self) -> str:
        return self.name

    def tzname(self, when: datetime.datetime | None) -> str:
        return self.name

    def dst(self, when: datetime.datetime | None) -> None:
        return None

    def utcoffset(self, when: datetime.datetime | None) -> datetime.timedelta | None:
        if when is None or when.year < 1950:
            return self.offset
        offsets = [when.replace(tzinfo=self.region, fold=fold).utcoffset() for fold in (0, 1)]
        return self.offset if self.offset in offsets else offsets[0]

    def fromutc(self, when: datetime.datetime) -> datetime.datetime:
        if when.year < 1950:
            return when + self.offset
        return self.region.fromutc(when.replace(tzinfo=self.region)).replace(tzinfo=self)


@functools.lru_cache(256)
def zone_of(text: str) -> datetime.tzinfo:
    name = text.strip().upper()
    if name in _FIXED:
        return datetime.timezone(datetime.timedelta(hours=_FIXED[name]))
    if (match := re.fullmatch(_OFFSET, name)) and int(match[2]) <= 14:
        minutes = (60 * int(match[2]) + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
        return datetime.timezone(datetime.timedelta(minutes=minutes))
    try:
        if name not in _NAMES:
            return zoneinfo.ZoneInfo(text)
        region, hours = _NAMES[name]
        return Abbreviation(name, zoneinfo.ZoneInfo(region), datetime.timedelta(hours=hours))
    except (KeyError, ValueError, OSError):
        raise ValueError(
            "has no known time zone; write one like PST, -08:00 or America/Los_Angeles"
        ) from None


@functools.lru_cache(2**12)
def split_title(title: str) -> tuple[str, str]:
    """A column's title without the zone that it names, as "Pickup (ET)" does; and that zone."""
    if match := _IN_TITLE.search(title) if len(title) < 200 else None:
        return title.replace(match[0], ""), next(filter(None, match.groups()))
    return title, ""
