"""Make day files or a scenario from your own data. docs/own-data.md describes the columns.

orders     a CSV or XLSX list of orders becomes a day file, or a folder with one for each date
customers  a CSV or XLSX list of customers becomes a scenario
roads      a road network, with customers drawn at random, becomes a scenario
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from truckload_gym.cli.common import Result, add_overwrite, given
from truckload_gym.days.day_file import write_day
from truckload_gym.errors import InputError
from truckload_gym.files import refuse_existing
from truckload_gym.importing.customers import import_customers
from truckload_gym.importing.notes import print_note, some
from truckload_gym.importing.orders import import_days, import_orders
from truckload_gym.importing.road_map import RoadMap
from truckload_gym.importing.roads import DETOUR, import_roads
from truckload_gym.importing.statuses import MEANINGS
from truckload_gym.importing.tables.reader import is_workbook
from truckload_gym.importing.times.dates import ORDERS
from truckload_gym.importing.times.moments import DAY, Moment, time_of, window_of

EXAMPLES = """
  truckload import orders orders.xlsx --roads town.graphml --trucks 4 --out day.json --schedule plan.csv
  truckload import orders march.csv --trucks trucks.csv --all-days --out march
  truckload import orders march.csv --trucks 6 --date 2026-03-03 --column 'Slot=window' --out day.json
  truckload import customers warehouses.csv --yard 34.008,-118.19 --skip-far --out mine.toml
  truckload import roads gmns_folder --unit ft --out town.toml"""
_SHARED = "yards", "trucks", "snap_miles", "sheet", "encoding"
_FOR_ORDERS = (
    *("sites", "opens", "speed_mph", "outsource_miles", "handling"),
    *("date", "date_order", "time_zone", "window", "appointment_minutes"),
)
_FOR_CUSTOMERS = "weight", "within_miles", "skip_far"


def _time(text: str) -> Moment:
    try:
        return time_of(text)
    except ValueError as error:
        raise ArgumentTypeError(f"'{text}' {error}") from None


def _window(text: str) -> tuple[float, float]:
    try:
        start, end = (moment and moment.minutes for moment in window_of(text))
    except ValueError:
        start = end = None
    if start is None or end is None:
        raise ArgumentTypeError(f"'{text}' is not a window; write it like 06:00-18:00")
    return start, end + DAY * (end < start)


def _status(text: str) -> tuple[str, str]:
    return _pair(text, "WORD=MEANING, such as 'Gated out=under way'")


def _column(text: str) -> tuple[str, str]:
    return _pair(text, "TITLE=MEANING, such as 'Ready at=earliest'")


def _pair(text: str, form: str) -> tuple[str, str]:
    title, _, meaning = (part.strip() for part in text.rpartition("="))
    if not title or not meaning:
        raise ArgumentTypeError(f"'{text}' must be {form}")
    return title, meaning


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=("orders", "customers", "roads"), help="what FILE holds")
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="a .json day, a folder of days or a .toml scenario",
    )
    add_overwrite(parser)
    orders = add_order_arguments(parser)
    orders.add_argument(
        "--all-days",
        action="store_true",
        default=None,
        help="write every date into the folder --out",
    )
    orders.add_argument("--schedule", metavar="FILE", help="also solve the day, and write this CSV")
    customers = parser.add_argument_group("for customers")
    customers.add_argument("--weight", metavar="COLUMN", help="share loads out by this column")
    customers.add_argument(
        "--within-miles", type=float, metavar="MILES", help="keep those this near a yard"
    )
    customers.add_argument(
        "--skip-far", action="store_true", default=None, help="leave out those far from a road"
    )


def add_order_arguments(parser: ArgumentParser) -> Any:
    """The flags that `order_settings` reads. Returns the group of those that only orders have."""
    add = parser.add_argument
    add(
        "--yard",
        dest="yards",
        action="append",
        metavar="PLACE",
        help="an id, LAT,LON, a ZIP code or 'City, ST'; repeat for more",
    )
    add(
        "--trucks",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="N|FILE",
        help="a number, or a list of trucks",
    )
    add(
        "--column",
        dest="columns",
        type=_column,
        action="append",
        metavar="TITLE=MEANING",
        help="what a column means, or 'ignore'; repeat for more",
    )
    add(
        "--status",
        dest="statuses",
        type=_status,
        action="append",
        metavar="WORD=MEANING",
        help=f"what a status means: {', '.join(MEANINGS)}; repeat for more",
    )
    add("--sheet", help="the workbook's sheet, if several fit")
    add("--encoding", help="of text that is neither Unicode nor Windows-1252")

    add = parser.add_argument_group("roads").add_argument
    add(
        "--roads",
        metavar="FILE",
        help="OpenStreetMap, GeoJSON, GraphML, TNTP, a GMNS folder, a table of distances, or "
        "straight-line (default: los-angeles)",
    )
    add(
        "--detour", type=float, metavar="FACTOR", help=f"on straight-line miles (default: {DETOUR})"
    )
    add("--unit", help="of the roads' lengths: mi, km, m or ft")
    add("--coordinate-unit", metavar="UNIT", help="of plane coordinates, for a stricter check")
    add("--trust-unit", action="store_true", help="even if the coordinates do not fit it")
    add("--roads-sheet", metavar="SHEET", help="the sheet of distances, if several fit")
    add(
        "--snap-miles",
        type=float,
        metavar="MILES",
        help="furthest from a road junction (default: 2)",
    )

    add = (orders := parser.add_argument_group("for orders")).add_argument
    add("--sites", metavar="FILE", help="a list of the places that orders name")
    add("--date", metavar="YYYY-MM-DD", help="the day to take, or that of undated orders")
    add("--date-order", choices=ORDERS, help="of dates such as 3/4/2026")
    add("--time-zone", metavar="ZONE", help="move times with another zone into this one")
    add("--opens", type=_time, metavar="HH:MM", help="when trucks are free (default: 05:30)")
    add(
        "--window",
        type=_window,
        metavar="HH:MM-HH:MM",
        help="for orders with none (default: from the opening to 24:00)",
    )
    add(
        "--appointment-minutes",
        type=float,
        metavar="MINUTES",
        help="how long after an appointment a pickup may start (default: 0)",
    )
    add("--speed-mph", type=float, metavar="MPH", help="(default: 35)")
    add(
        "--outsource-miles",
        type=float,
        metavar="MILES",
        help="cost of an unserved load (default: 200)",
    )
    add("--handling", type=float, metavar="MINUTES", help="where none is listed (default: 40)")
    return orders


def order_settings(options: Namespace) -> dict[str, Any]:
    """The keywords of `import_orders`, with the roads read."""
    if options.trucks is None:
        raise InputError("the fleet is not given; add --trucks N or --trucks FILE")
    settings = given(options, (*_SHARED, *_FOR_ORDERS))
    if opens := settings.get("opens"):
        settings["opens"] = opens.minutes
        if opens.date:
            settings.setdefault("date", opens.date)
    return settings | {
        "roads": _roads(options, options.roads),
        "columns": dict(options.columns or ()),
        "statuses": dict(options.statuses or ()),
    }


def _roads(options: Namespace, source: str | None) -> RoadMap:
    # --sheet is for FILE; but if that has no sheets, it can only mean those of the roads.
    file, sheet = getattr(options, "kind", None) and options.file, options.roads_sheet
    if (
        sheet is None
        and options.sheet
        and file
        and (options.kind == "roads" or not is_workbook(file))
    ):
        sheet = options.sheet
    return import_roads(
        source or "los-angeles",
        columns=dict(options.columns or ()),
        sheet=sheet,
        **given(options, ("unit", "coordinate_unit", "trust_unit", "detour", "encoding")),
    )


def run(options: Namespace) -> Result:
    unfit = _FOR_CUSTOMERS if options.kind == "orders" else (*_FOR_ORDERS, "schedule", "all_days")
    for name in given(options, (*unfit, *["roads"] * (options.kind == "roads"))):
        raise InputError(
            f"--{name.replace('_', '-')} does not apply to {options.kind}; leave it out"
        )
    if options.all_days:
        return _all_days(options), 0
    for path in given(options, ("out", "schedule")).values():
        refuse_existing(path, options.overwrite)
    if options.kind == "orders":
        return _orders(options), 0
    listed = None if options.kind == "roads" else options.file
    roads = _roads(options, options.roads if listed else options.file)
    settings = given(options, (*_SHARED, *_FOR_CUSTOMERS, "overwrite"))
    settings["statuses"] = dict(options.statuses or ())
    scenario = import_customers(
        listed, options.out, roads=roads, columns=dict(options.columns or ()), **settings
    )
    sites = len(scenario.region.miles)
    print(
        f"Wrote {options.out}: {len(scenario.trucks)} trucks, {sites:,} sites. Use it with --scenario."
    )
    return {"scenario": options.out, "trucks": len(scenario.trucks), "sites": sites}, 0


def _orders(options: Namespace) -> dict[str, Any]:
    day = import_orders(options.file, **order_settings(options))
    write_day(day, options.out, overwrite=options.overwrite)
    print(
        f"Wrote {options.out}: {len(day.scenario.trucks)} trucks, {len(day.loads):,} loads. "
        "Use it with --day."
    )
    document = {"day": options.out, "trucks": len(day.scenario.trucks), "loads": len(day.loads)}
    if options.schedule:
        from truckload_gym.cli.solve_command import report, solve

        print()
        document["solution"] = report(day, solve(day), options.schedule, options)
    return document


def _all_days(options: Namespace) -> dict[str, Any]:
    folder = Path(options.out)
    if options.schedule:
        raise InputError("--schedule is for one day; give --date, or solve a day of the folder")
    if folder.suffix.lower() == ".json" or folder.is_file():
        raise InputError(
            f"--all-days writes a folder, and {folder} is a file's name; choose another"
        )
    days = {
        folder / f"{date}.json": day
        for date, day in import_days(options.file, **order_settings(options)).items()
    }
    for path in days:
        refuse_existing(path, options.overwrite)
    if others := sorted(path.name for path in folder.glob("*.json") if path not in days):
        print_note(f"{folder} also holds {some(others)}, which count among its days")
    for path, day in days.items():
        write_day(day, path, overwrite=options.overwrite)
    loads = sum(len(day.loads) for day in days.values())
    print(
        f"Wrote {folder}: {len(days)} days, {loads:,} loads. Use it with evaluate --day, or train --days."
    )
    return {"days": list(map(str, days)), "loads": loads}
