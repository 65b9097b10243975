"""The columns that say where a place is, in any kind of table."""

from collections.abc import Sequence
from typing import Any

from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.times.moments import is_clock

_PARTS = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "location": ("lat,lon", "lat,lng", "lat,long", "coordinates", "position", "location"),
    "node": ("node", "node id"),
    "zip": (
        "zip",
        "zip code",
        "zip5",
        "zip+4",
        "postal code",
        "postal",
        "postcode",
        "zip/postal code",
    ),
    "city": ("city", "town", "city, state", "city, st", "city, state, zip"),
    "state": ("state", "st", "state code", "state/province"),
    "address": ("address", "full address", "addr"),
}


def position_columns(prefix: str = "", words: Sequence[str] = ("",)) -> dict[str, Column]:
    """`origin_lat` and the rest, for the prefix `origin_`, under titles such as "from lat"."""
    return {
        prefix + part: Column(
            joined(words, endings) + (joined(endings, words) if prefix else []),
            unique=part in ("lat", "lon"),
        )
        for part, endings in _PARTS.items()
    }


def any_position(prefix: str = "") -> str:
    """The columns of which one is enough, as `Layout.needed` takes them."""
    return "|".join(prefix + part for part in _PARTS if part not in ("lon", "state"))


def is_place(cell: Any) -> bool:
    """Titles such as "from" and "start" are also put over times."""
    return not is_clock(cell)
