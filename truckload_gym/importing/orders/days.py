"""A list of orders as days."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from truckload_gym import limits
from truckload_gym.days.clock import clock
from truckload_gym.errors import InputError
from truckload_gym.fields import check_range, located
from truckload_gym.files import PathLike
from truckload_gym.importing.notes import Note, RowNotes, some
from truckload_gym.importing.orders.calendar import working_days
from truckload_gym.importing.orders.columns import COLUMNS, ENDS, ORDERS, is_cancelled
from truckload_gym.importing.orders.day_builder import DayBuilder, ImportedDay
from truckload_gym.importing.orders.row_times import read_row_times
from truckload_gym.importing.orders.settings import Settings
from truckload_gym.importing.orders.unrecognised import check_unrecognised
from truckload_gym.importing.places.fleet import Fleet
from truckload_gym.importing.places.gazetteer import Gazetteer, Site
from truckload_gym.importing.places.rows import site_of
from truckload_gym.importing.places.site_list import read_sites
from truckload_gym.importing.roads import import_roads
from truckload_gym.importing.tables.reader import Reader
from truckload_gym.importing.tables.sheets import Row, Sheet, refuse_totals
from truckload_gym.importing.tables.titles import Column
from truckload_gym.importing.times.moments import DAY, is_date

Extras = Mapping[str, Sequence[str]]  # More columns to recognise, each with its other titles.


def read_days(
    orders: PathLike, settings: Settings, *, every: bool, order_extras: Extras, truck_extras: Extras
) -> list[ImportedDay]:
    """The one day that the list or `settings` gives, or else `every` day."""
    check_range("appointment_minutes", settings.appointment_minutes, 0, DAY)
    if settings.window and not 0 <= settings.window[0] <= settings.window[1]:
        raise InputError("the default window ends before it starts; swap its times")
    note, columns, row_notes = settings.note, settings.columns or {}, RowNotes()
    road_map = import_roads(settings.roads, columns=columns, encoding=settings.encoding, note=note)
    reader = Reader(note, settings.encoding, columns, set(road_map.mapped))
    places = Gazetteer(road_map, settings.snap_miles)
    listed = read_sites(settings.sites, places, reader)[0] if settings.sites is not None else []
    table = reader.read(
        orders, replace(ORDERS, columns=COLUMNS | _as_columns(order_extras)), settings.sheet
    )
    if isinstance(settings.trucks, int):
        reader.check_mapped()
    refuse_totals(table.rows, "id")
    parsed = read_row_times(_not_cancelled(table, note), settings.window is not None, row_notes)
    if parsed:
        check_unrecognised(table, parsed, settings)
    days, several = working_days(table.source, parsed, settings, every)
    for date, group in days.items():
        limits.check_count(f"orders{f' on {date}' * several}", len(group), limits.LOADS)

    rows = [order.parsed.row for group in days.values() for order in group]
    trips = {row: [site_of(places, row, end, f"{end}_") for end in ENDS] for row in rows}
    yards = _yards(orders, places, listed, list(trips.values()), settings)
    fleet = Fleet(settings.trucks, yards, places, reader, _as_columns(truck_extras))
    reader.check_mapped()
    builder = DayBuilder(
        Path(orders).stem, table, settings, places, trips, yards, fleet, several, row_notes
    )
    made = [builder.make(date, group) for date, group in days.items()]

    table.used.update(order_extras)
    table.report(note, rows)
    places.report(note)
    row_notes.report(table.source, note)
    if settings.opens is None:
        times = " or ".join(clock(opens) for opens in sorted({m.day.scenario.opens for m in made}))
        shifts = " unless their shifts start later" * any(m.day.scenario.shifts for m in made)
        note(f"trucks are taken to be free from {times}{shifts}; --opens changes that")
    return made


def _as_columns(extras: Extras) -> dict[str, Column]:
    return {name: Column(titles) for name, titles in extras.items()}


def _not_cancelled(table: Sheet, note: Note) -> list[Row]:
    def cancelled(row: Row) -> bool:
        if row.has("status") and row.read("status", is_cancelled):
            return True
        if is_cancelled(row["cancelled"]) or is_date(row["cancelled"]):
            return row.read("cancelled", bool)
        return row.flag("cancelled")

    if gone := {row: None for row in table.rows if cancelled(row)}:
        names = [row.text("id") if row.has("id") else f"row {row.number}" for row in gone]
        note(f"{table.source}: these orders are cancelled, and are left out: {some(names)}")
    return [row for row in table.rows if row not in gone]


def _yards(
    orders: PathLike,
    places: Gazetteer,
    listed: list[Site],
    trips: list[list[Site]],
    settings: Settings,
) -> list[Site]:
    with located("--yard"):
        yards = [places.named(yard) for yard in settings.yards]
    if yards := yards or [site for site in listed if site.is_yard]:
        return yards
    if not trips:
        raise InputError(f"{orders} has no orders, and no yard is named; add either")
    busiest = Counter(site.name for trip in trips for site in trip).most_common(1)[0][0]
    settings.note(f"no yard is named, so it is taken to be the busiest site, {busiest}")
    return [places.named(busiest)]
