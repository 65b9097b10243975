"""A list of orders, opened with the roads and the sites that its rows refer to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from truckload_gym.errors import InputError
from truckload_gym.fields import check_range, located
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import RowNotes
from truckload_gym.importing.orders.columns import COLUMNS, ENDS, ORDERS
from truckload_gym.importing.orders.row_times import read_row_times
from truckload_gym.importing.orders.settings import Settings
from truckload_gym.importing.orders.unrecognised import check_unrecognised
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.rows import site_of
from truckload_gym.importing.places.site_list import read_sites
from truckload_gym.importing.roads import import_roads
from truckload_gym.importing.statuses import CANCELLED, Statuses, is_cancelled
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.importing.tables.sheets import Row, read_each, refuse_totals
from truckload_gym.importing.tables.titles import Column
from truckload_gym.importing.times.moments import DAY, is_date
from truckload_gym.importing.times.timestamps import RowTimes


def order_name(row: Row) -> str:
    return row.text("id") if row.has("id") else f"row {row.number}"


class OrderSheet:
    """A row is checked only when its times or its trip are asked for.

    `extras` are more columns to recognise. `trips` has the origin and destination of each row
    that has been placed.
    """

    def __init__(
        self, path: PathLike, settings: Settings, extras: Mapping[str, Column] | None = None
    ) -> None:
        check_range("appointment_minutes", settings.appointment_minutes, 0, DAY)
        if settings.window and not 0 <= settings.window[0] <= settings.window[1]:
            raise InputError("the default window ends before it starts; swap its times")
        self.path, self.settings, self.row_notes = path, settings, RowNotes()
        self.statuses = Statuses(settings.statuses)
        note, columns, encoding = settings.note, settings.columns or {}, settings.encoding
        road_map = import_roads(settings.roads, columns=columns, encoding=encoding, note=note)
        self.reader = Reader(note, encoding, columns, set(road_map.mapped))
        self.places = Gazetteer(road_map, settings.snap_miles)
        self._listed: list[Site] = []
        if settings.sites is not None:
            self._listed = read_sites(settings.sites, self.places, self.reader)[0]
        layout = replace(ORDERS, columns={**COLUMNS, **(extras or {})})
        self.table = self.reader.read(path, layout, settings.sheet)
        self.trips: dict[Row, list[Site]] = {}
        refuse_totals(self.table.rows, "id")

    def is_cancelled(self, row: Row) -> bool:
        if row.has("status") and (status := self.statuses.of_order(row["status"])):
            self.table.used.add("status")
            if status == CANCELLED:
                return True
        if is_cancelled(row["cancelled"]) or is_date(row["cancelled"]):
            return row.read("cancelled", bool)
        return row.flag("cancelled")

    def times(self, rows: Sequence[Row]) -> list[RowTimes]:
        if parsed := read_row_times(rows, self.settings.window is not None, self.row_notes):
            check_unrecognised(self.table, parsed, self.settings)
        return parsed

    def place(self, rows: Sequence[Row]) -> None:
        trips = read_each(rows, lambda row: [site_of(self.places, row, e, f"{e}_") for e in ENDS])
        self.trips.update(zip(rows, trips, strict=True))

    @property
    def names_yards(self) -> bool:
        return bool(self.settings.yards) or any(site.is_yard for site in self._listed)

    def yards(self) -> list[Site]:
        """Those that are named, or else the busiest site of the rows placed so far."""
        with located("--yard"):
            yards = [self.places.named(yard) for yard in self.settings.yards]
        if yards := yards or [site for site in self._listed if site.is_yard]:
            return yards
        if not self.trips:
            raise InputError(f"{self.path} has no orders, and no yard is named; add either")
        visits = Counter(site.name for trip in self.trips.values() for site in trip)
        busiest = visits.most_common(1)[0][0]
        self.settings.note(f"no yard is named, so it is taken to be the busiest site, {busiest}")
        return [self.places.named(busiest)]

    def report(self, rows: Iterable[Row]) -> None:
        """Once these rows are read, say what was assumed or left unused."""
        self.table.report(self.settings.note, list(rows))
        self.places.report(self.settings.note)
        self.row_notes.report(self.table.source, self.settings.note)
