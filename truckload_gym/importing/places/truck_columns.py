"""The columns of a list of trucks, and the titles that they go by."""

from truckload_gym import limits
from truckload_gym.importing.places.columns import any_position, is_place, position_columns
from truckload_gym.importing.statuses import USUAL
from truckload_gym.importing.tables import cells
from truckload_gym.importing.tables.reader import Layout
from truckload_gym.importing.tables.titles import Column, joined
from truckload_gym.importing.times.moments import is_clock, is_date, is_window, window_of

TIMES = "shift_start", "shift_end", "free_from"
_STARTS = "start", "starts at", "start site", "start location", "start yard", "at"
_LATER = "current", "free at", "free", "last", "last known", "available", "empty"


def _is_flag(cell: object) -> bool:
    return cells.parses(cells.flag_of, cell)


def _is_span(cell: object) -> bool:
    """A single time under "hours" is more likely how many are left."""
    return is_window(cell) and window_of(cell)[0] is not window_of(cell)[1]


COLUMNS = (
    position_columns("", ("", "start"))
    | position_columns("free_at_", _LATER)
    | {
        "id": Column(
            ["truck id", "truck", "name"],
            joined(
                ("truck", "tractor", "unit", "vehicle", "power unit", "driver"),
                ("id", "no", "number", "", "name"),
            ),
        ),
        "start": Column(_STARTS, ["from"], is_place, check_cells=True),
        "free_at": Column(
            ["now at", "current site", "available at", "empty at"], (), is_place, check_cells=True
        ),
        "free_from": Column(
            ["available from", "free after", "available after", "empty from", "next available"],
            [
                *joined(("free", "available", "empty", "ready"), ("at", "", "time")),
                "eta",
                "busy until",
            ],
            is_clock,
            unique=True,
        ),
        "status": Column(
            joined(("truck", "tractor", "unit", "vehicle", "current", "service"), ["status"]),
            ["driver status", "duty status", "availability", "condition", "state"],
            lambda cell: USUAL.of_truck(cell) is not None,
        ),
        "in_service": Column(["active", "available", "is active"], (), _is_flag, check_cells=True),
        "out_of_service": Column(
            ["oos", "down", "inactive", "in shop"], (), _is_flag, check_cells=True
        ),
        "yard": Column(["site"], ["depot", "terminal", "base"]),
        "home": Column(
            [
                *joined(["home"], ("site", "yard", "base", "terminal", "depot", "zip", "location")),
                "domicile",
                "return to",
            ],
            ["ends at", "end", "end site", "end location", "end yard"],
            lambda cell: not is_window(cell),
        ),
        "home_lat": Column(["home latitude", "end lat"]),
        "home_lon": Column(["home longitude", "home lng", "end lon"]),
        "shift_start": Column(
            [
                *joined(["shift"], ("from", "starts", "start time", "begin")),
                "start time",
                "on duty",
            ],
            [
                *_STARTS,
                "from",
                "clock in",
                "earliest",
                "earliest start",
            ],
            is_clock,
            unique=True,
        ),
        "shift_end": Column(
            [
                *joined(["shift"], ("until", "ends", "end time", "to")),
                "end time",
                "off duty",
                "until",
                "available until",
            ],
            [
                "end",
                "ends at",
                "to",
                "finish",
                "back by",
                "home by",
                "return by",
                "clock out",
                "latest",
                "available to",
            ],
            is_window,
            unique=True,
        ),
        "shift": Column(
            ["shift hours", "working hours"], ["hours", "availability"], _is_span, check_cells=True
        ),
        "time_zone": Column(["tz"]),
        "date": Column(["shift date", "work date"], (), is_date, check_cells=True),
    }
)
TRUCKS = Layout(
    COLUMNS,
    ["id"],
    [
        "start",
        "free_at",
        "yard",
        "home",
        *TIMES,
        *(any_position() + "|" + any_position("free_at_")).split("|"),
    ],
    "truck|fleet|driver|vehicle",
    limits.ORDERS,
)
