"""Make a day file or a scenario from your own data. docs/own-data.md describes the columns.

orders     a CSV or XLSX list of orders becomes a day file
customers  a CSV or XLSX list of customers becomes a scenario
roads      a road network, with customers drawn at random, becomes a scenario
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from truckload_gym.cli.common import Result, add_overwrite, given
from truckload_gym.days.day_file import write_day
from truckload_gym.errors import InputError
from truckload_gym.files import refuse_existing
from truckload_gym.importing.cells import moment_of
from truckload_gym.importing.customers import import_customers
from truckload_gym.importing.orders import import_orders
from truckload_gym.importing.roads import import_roads

EXAMPLES = """
  truckload import orders orders.xlsx --roads town.graphml --trucks 4 --out day.json --schedule plan.csv
  truckload import customers warehouses.csv --yard 34.008,-118.19 --skip-far --out mine.toml
  truckload import roads gmns_folder --unit ft --out town.toml"""
_SHARED = "yards", "trucks", "snap_miles", "sheet", "encoding"
_FOR_ORDERS = "sites", "opens", "speed_mph", "outsource_miles", "handling"
_FOR_CUSTOMERS = "weight", "within_miles", "skip_far"


def time(text: str) -> float:
    return moment_of(text).minutes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=("orders", "customers", "roads"), help="what FILE holds")
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="a .json day or a .toml scenario"
    )
    add_overwrite(parser)
    parser.add_argument(
        "--roads",
        metavar="FILE",
        help="GraphML, TNTP, a GMNS folder or a table of distances (default: los-angeles)",
    )
    parser.add_argument("--unit", help="of the roads' lengths: mi, km, m or ft")
    parser.add_argument(
        "--coordinate-unit", metavar="UNIT", help="of plane coordinates, for a stricter check"
    )
    parser.add_argument(
        "--yard",
        dest="yards",
        action="append",
        metavar="PLACE",
        help="an id or LAT,LON; repeat for more",
    )
    parser.add_argument(
        "--trucks",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="N|FILE",
        help="a number, or a list of trucks",
    )
    parser.add_argument(
        "--snap-miles",
        type=float,
        metavar="MILES",
        help="furthest from a road junction (default: 2)",
    )
    parser.add_argument("--sheet", help="the workbook's sheet, if several fit")
    parser.add_argument("--encoding", help="of text that is neither Unicode nor Windows-1252")
    orders = parser.add_argument_group("for orders")
    orders.add_argument("--sites", metavar="FILE", help="a list of the places that orders name")
    orders.add_argument(
        "--opens", type=time, metavar="HH:MM", help="when trucks are free (default: 05:30)"
    )
    orders.add_argument("--speed-mph", type=float, metavar="MPH", help="(default: 35)")
    orders.add_argument(
        "--outsource-miles",
        type=float,
        metavar="MILES",
        help="cost of an unserved load (default: 200)",
    )
    orders.add_argument(
        "--handling", type=float, metavar="MINUTES", help="where none is listed (default: 40)"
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


def run(options: Namespace) -> Result:
    unfit = _FOR_CUSTOMERS if options.kind == "orders" else (*_FOR_ORDERS, "schedule")
    for name in given(options, (*unfit, *["roads"] * (options.kind == "roads"))):
        raise InputError(
            f"--{name.replace('_', '-')} does not apply to {options.kind}; leave it out"
        )
    for path in given(options, ("out", "schedule")).values():
        refuse_existing(path, options.overwrite)
    source = options.file if options.kind == "roads" else options.roads or "los-angeles"
    roads = import_roads(source, **given(options, ("unit", "coordinate_unit", "encoding")))
    if options.kind == "orders":
        return _orders(options, roads), 0
    listed = None if options.kind == "roads" else options.file
    settings = given(options, (*_SHARED, *_FOR_CUSTOMERS, "overwrite"))
    scenario = import_customers(listed, options.out, roads=roads, **settings)
    sites = len(scenario.region.miles)
    print(
        f"Wrote {options.out}: {len(scenario.trucks)} trucks, {sites:,} sites. Use it with --scenario."
    )
    return {"scenario": options.out, "trucks": len(scenario.trucks), "sites": sites}, 0


def _orders(options: Namespace, roads: Any) -> dict[str, Any]:
    if options.trucks is None:
        raise InputError("the fleet is not given; add --trucks N or --trucks FILE")
    day = import_orders(options.file, roads=roads, **given(options, (*_SHARED, *_FOR_ORDERS)))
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
