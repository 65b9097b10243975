"""The columns of a list of orders, and the titles that they go by."""

from typing import Any

from truckload_gym import limits
from truckload_gym.importing.places.columns import any_position, is_place, position_columns
from truckload_gym.importing.statuses import USUAL
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.times.moments import is_clock, is_date, is_time, is_window

ENDS = {
    "origin": ("origin", "from", "pickup"),
    "destination": ("destination", "to", "delivery", "dest", "dropoff"),
}
_PARTIES = {
    "origin": (
        "shipper",
        "ship from",
        "pickup from",
        "pu",
        "orig",
        "source",
        "consignor",
        "sender",
    ),
    "destination": ("consignee", "receiver", "ship to", "deliver to", "del", "drop", "recipient"),
}
_SIDES = {"origin": ("o", "start", "pick", "src"), "destination": ("d", "end", "dst")}
_PICKUP = "pickup", "pu", "origin", "ship", "load", "loading", "collection", "pick"
_DELIVERY = "delivery", "deliver", "del", "dropoff", "drop", "destination", "dest", "unload"
_STARTS = "earliest", "start", "opens", "after", "from", "open", "begin", "early", "ready"
_STOPS = (
    "latest",
    "until",
    "end",
    "closes",
    "by",
    "to",
    "close",
    "before",
    "late",
    "deadline",
    "due",
)
_SLOTS = "", "window", "time window", "time", "appointment", "appt"
_APPOINTMENTS = joined(("appointment", "appt"), ("", "time", "date time"))
_CLOCKS = "time", "date time", "at", "timestamp"
_PLANNED = "scheduled", "planned", "requested", "target"
_LOADS = "order", "load", "shipment", "job", "trip"


def _is_duration(cell: Any) -> bool:
    return cells.parses(cells.minutes_of, cell, ".") and cells.minutes_of(cell, ".") < 360


def _bound(
    events: tuple[str, ...], words: tuple[str, ...], titles: list[str], guesses: list[str]
) -> Column:
    """One end of a window."""
    longer = joined(events, _SLOTS, words, ("", "time", "date time"))
    longer += joined(words[:1], events, ("", "time", "date time", "appointment"))
    return Column(titles, [*longer, *guesses], is_window, unique=True)


def _end(end: str) -> dict[str, Column]:
    words = (*ENDS[end], *_PARTIES[end])
    ids = joined(ENDS[end], ("id", "site", ""))
    codes = joined(words, ("site id", "location id", "code", "location code", "facility"))
    placed = [*joined(words, ("", "location", "facility", "address")), *_SIDES[end]]
    return position_columns(f"{end}_", placed) | {
        end: Column(ids, codes, is_place, check_cells=True),
        f"{end}_name": Column(joined(ENDS[end], ["name"])),
        f"{end}_party": Column(
            joined(_PARTIES[end], ("id", "", "name"))
            + joined(ENDS[end], ("facility name", "location name")),
            fits=lambda cell: not is_window(cell),
            check_cells=True,
        ),
    }


def _is_more_than_a_count(cell: Any) -> bool:
    return is_clock(cell) or (is_time(cell) and len(cells.text_of(cell)) == 4)


COLUMNS = {
    **_end("origin"),
    **_end("destination"),
    "id": Column(
        ["order id", "order no", "order number", "order", "load id", "load", "reference"],
        [
            *joined(_LOADS, ("id", "no", "number", "num", "nbr", "ref", "")),
            "ref",
            "reference id",
            "primary reference",
        ],
    ),
    "date": Column(
        [
            *joined(_PICKUP, ("date", "dt", "day", "start date", "appt date", "appointment date")),
            *joined(("earliest", "earliest pickup", "pickup earliest", "ready", "start"), ["date"]),
            *joined(_PLANNED, ("pickup", "pu", "ship"), ["date"]),
            "shipping date",
            "date of pickup",
            *joined(("appointment", "appt", "service", "work", "dispatch", "scheduled"), ["date"]),
        ],
        [
            *joined(("trip", "run", "route", "job", "schedule", "planned", "shipment"), ["date"]),
            "day",
        ],
        is_date,
        check_cells=True,
    ),
    "earliest": _bound(
        _PICKUP,
        _STARTS,
        ["earliest pickup", "window start", *joined(["pickup"], _STARTS[:4])],
        joined(
            ("", "window", "time window", "tw", "time", "appt", "appointment"),
            (*_STARTS, "available"),
            ("", "time", "at"),
        ),
    ),
    "latest": _bound(
        _PICKUP,
        _STOPS,
        ["latest pickup", "window end", *joined(["pickup"], _STOPS[:6])],
        joined(
            ("", "window", "time window", "tw", "time", "appt", "appointment"),
            _STOPS,
            ("", "time", "at"),
        ),
    ),
    "latest_date": Column(
        ["latest pickup date", "pickup latest date", "pickup end date"],
        ["end date"],
        is_date,
        check_cells=True,
    ),
    "appointment": Column(
        [*_APPOINTMENTS, *joined(_PICKUP, _APPOINTMENTS), *joined(_PICKUP[:2], _CLOCKS)],
        [
            *joined(_PLANNED, ("pickup", "pickup time", "pickup date time")),
            "scheduled time",
            "scheduled",
            "ship time",
            "pickup",
            "pu",
            *_CLOCKS[:2],
        ],
        is_window,
        check_cells=True,
    ),
    "window": Column(
        joined(("", *_PICKUP), ("window", "time window", "slot", "time slot")),
        ["pickup hours", "shipping hours"],
        is_window,
        check_cells=True,
    ),
    "delivery_earliest": _bound(
        _DELIVERY, _STARTS, ["earliest delivery", *joined(_DELIVERY[:2], _STARTS[:5])], []
    ),
    "delivery_latest": _bound(
        _DELIVERY,
        _STOPS,
        ["latest delivery", *joined(_DELIVERY[:2], _STOPS[:5]), "delivery to"],
        [],
    ),
    "delivery_window": Column(
        joined(_DELIVERY, ("window", "time window", "slot")),
        ["receiving hours"],
        is_window,
        check_cells=True,
    ),
    "delivery_appointment": Column(
        joined(_DELIVERY, _APPOINTMENTS),
        [*joined(_DELIVERY[:5], (*_CLOCKS, "")), "scheduled delivery"],
        _is_more_than_a_count,
        check_cells=True,
    ),
    "delivery_date": Column(
        joined(_DELIVERY, ("date", "dt", "appt date", "by date")), (), is_date, check_cells=True
    ),
    "release": Column(
        ["requested", "requested at", "known at", "received"],
        ["request time", "received at", "received time", "release time", "tendered at"],
        is_time,
        unique=True,
    ),
    "release_date": Column(
        joined(("requested", "request", "received"), ["date"]), (), is_date, check_cells=True
    ),
    "handling": Column(
        ["handling minutes", "handling time", "handling min", "dock minutes"],
        ["service minutes", "handling mins"],
        _is_duration,
        unique=True,
    ),
    "handling_hours": Column(
        ["handling hrs", "handling h", "dock hours"], (), _is_duration, check_cells=True
    ),
    "outsource_miles": Column(
        ["price miles", "price in miles", "outsource price miles", "outsource mi"]
    ),
    "status": Column(
        joined((*_LOADS, "dispatch", "current"), ["status"]),
        [*joined(("delivery", "move", "freight"), ["status"]), "state", "stage", "progress"],
        lambda cell: USUAL.of_order(cell) is not None,
    ),
    "time_zone": Column(["tz", *joined(_PICKUP[:3], ("time zone", "tz"))]),
    "delivery_time_zone": Column(joined(_DELIVERY, ("time zone", "tz"))),
    "cancelled": Column(["canceled", "is cancelled", "is canceled", "cancel", "void", "voided"]),
}
ORDERS = Layout(
    COLUMNS,
    [f"{end}|{end}_name|{end}_party|{any_position(f'{end}_')}" for end in ENDS],
    ("earliest", "latest", "appointment", "window"),
    "order|load",
    most_rows=limits.ORDERS,
)
