"""What the words in a column of statuses mean, for orders and for trucks."""

import re
from collections.abc import Mapping
from typing import Any

from truckload_gym.errors import InputError, suggest
from truckload_gym.importing.tables.cells import text_of

OPEN, ON_HOLD, UNDER_WAY, DONE, CANCELLED = "open", "on hold", "under way", "done", "cancelled"
AVAILABLE, BUSY, OFF_DUTY, OUT_OF_SERVICE = "available", "busy", "off duty", "out of service"

_CANCELLED = re.compile(
    r"(?<!not )(?<!non-)\b(cancel+(ed|ation)?|canc|cxl|cxld|cncl|cncld|void(ed)?|deleted|tonu)\b"
    r"(?! ?(request|pending))",
    re.IGNORECASE,
)
_AT = "(arrived|arrivedat|at|checkedinat)"
_BOUND = "(enroute|intransit|heading|driving|dispatched|ontheway)to"
_SHIPPER = "(pickup|pu|shipper|origin)"
_RECEIVER = "(delivery|del|consignee|receiver|destination|dest|drop|dropoff)"
_UNLOADING = f"{_AT}{_RECEIVER}|unloading"
# Patterns for the letters of a phrase. Of two phrases in one cell, the later meaning here wins.
_ORDERS = {
    OPEN: "open|new|pending|available|ready|planned|unplanned|scheduled|booked|tendered|accepted|"
    "confirmed|created|entered|received|(un)?assigned|(un)?covered|dispatched|released|todo|"
    f"not(yet)?(started|pickedup|assigned|dispatched|cancell?ed)|{_BOUND}{_SHIPPER}|"
    "(readyfor|awaiting|pending)(pickup|dispatch)",
    ON_HOLD: "(on)?hold|held|(customs|credit|freight)hold|postponed|quoted?|draft",
    UNDER_WAY: f"pickedup|loaded|loading|intransit|transit|underway|inprogress|started|onboard|"
    f"shipped|departed{_SHIPPER}?|outgated?|outfordelivery|delivering|{_AT}{_SHIPPER}|"
    f"{_BOUND}{_RECEIVER}|{_UNLOADING}|pickupcompleted?",
    DONE: "delivered(late|early|ontime)?|dlvd|deliverycompleted?|completed?|done|finished|closed|"
    "unloaded|invoiced|billed|paid|settled|archived|pod(received)?|readyto(invoice|bill)",
}
_TRUCKS = {
    AVAILABLE: "available|avail|active|inservice|onduty|ok|ready|empty|idle|free|working|yes|y",
    BUSY: f"busy|loaded|loading|driving|enroute|intransit|dispatched|assigned|onload|inuse|"
    f"{_AT}{_SHIPPER}|{_UNLOADING}",
    OFF_DUTY: "off|offduty|offshift|resting|sleeper(berth)?",
    OUT_OF_SERVICE: "outof(service|order)|notinservice|oos|down|broken(down)?|breakdown|"
    "(in|at|under)?(the)?(shop|workshop|maintenance|repairs?)|inactive|unavailable|notavailable|"
    "(driver)?sick|(on)?(vacation|holiday|leave)|dayoff|nodriver|sold|retired|no|n",
}
MEANINGS = (*_ORDERS, CANCELLED, *_TRUCKS)


def is_cancelled(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_CANCELLED.search(cell.replace("_", " ")))


def is_unloading(cell: Any) -> bool:
    """Whether a status says that the load has reached its destination."""
    return any(re.fullmatch(_UNLOADING, phrase) for phrase in _phrases(cell))


def _phrases(cell: Any) -> list[str]:
    """The letters of each part of "30 - Delivered at 09:40 (POD received)", without the time."""
    text = re.sub(r"^[\d\W_]+", "", text_of(cell)[:100].lower())
    parts = (
        re.sub(r"(\b(at|on|until|till|since|eta)\W+)?\d.*|\b(today|yesterday)\b", "", part)
        for part in re.split(r" [-–—] |[,;/(]|: ", text)
    )
    return [letters for part in parts if (letters := re.sub(r"[\W_]", "", part))]


def _meaning(cell: Any, patterns: dict[str, str]) -> str | None:
    """The first phrase must be known: "Appointment - complete" is no delivery."""
    found = [
        next((name for name, words in patterns.items() if re.fullmatch(words, phrase)), None)
        for phrase in _phrases(cell)
    ]
    if not found or found[0] is None:
        return None
    return max(filter(None, found), key=list(patterns).index)


class Statuses:
    """The usual words, and the user's `own`, each with one of the `MEANINGS`."""

    def __init__(self, own: Mapping[str, str] | None = None) -> None:
        spellings = {_squashed(meaning): meaning for meaning in MEANINGS} | {"canceled": CANCELLED}
        self._own = {}
        for word, meaning in (own or {}).items():
            if _squashed(meaning) not in spellings:
                raise InputError(
                    f"--status '{word}={meaning}' has an unknown meaning; {suggest(meaning, MEANINGS)}"
                )
            self._own[_squashed(word)] = spellings[_squashed(meaning)]

    def of_order(self, cell: Any) -> str | None:
        """None for a word of unknown meaning."""
        if (own := self._own_meaning(cell)) in (*_ORDERS, CANCELLED):
            return own
        return CANCELLED if is_cancelled(cell) else _meaning(cell, _ORDERS)

    def of_truck(self, cell: Any) -> str | None:
        """None for a word of unknown meaning."""
        own = self._own_meaning(cell)
        return own if own in _TRUCKS else _meaning(cell, _TRUCKS)

    def _own_meaning(self, cell: Any) -> str | None:
        if not self._own:
            return None
        return self._own.get(_squashed(cell)) or self._own.get("".join(_phrases(cell)[:1]))


def _squashed(cell: Any) -> str:
    return re.sub(r"[\s_-]", "", text_of(cell).casefold())


USUAL = Statuses()
