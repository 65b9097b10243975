"""How to read a list of orders. `import_orders` describes each setting."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, print_note
from truckload_gym.importing.places.snapping import SNAP_MILES

USUAL_OPENING = 330.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    trucks: int | PathLike
    roads: Any = "los-angeles"
    sites: PathLike | None = None
    yards: Sequence[str] = ()
    opens: float | None = None
    speed_mph: float = 35.0
    outsource_miles: float = 200.0
    handling: float = 40.0
    snap_miles: float = SNAP_MILES
    date: datetime.date | str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    window: tuple[float, float] | None = None
    appointment_minutes: float = 0.0
    columns: Mapping[str, str] | None = None
    statuses: Mapping[str, str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    note: Note = print_note
