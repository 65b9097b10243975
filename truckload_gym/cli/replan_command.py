"""Replan the open orders in mid-day, changing the plan in hand only where that pays.

It reads the sheets of `truckload import orders`; docs/replanning.md describes what they add.
It first prints what it took from them: check that before you act on the plan.
The status is 1 if a lock cannot be kept.
"""

import os
import sys
from argparse import ArgumentParser, Namespace

from truckload_baselines.replanning import replan
from truckload_baselines.replanning.changes import Replan
from truckload_gym.cli.common import Result, add_forecast, add_overwrite, given
from truckload_gym.cli.import_command import add_order_arguments, order_settings
from truckload_gym.errors import InputError
from truckload_gym.files import refuse_existing, write_file
from truckload_gym.importing.notes import print_note
from truckload_gym.tables import TextTable, printable

EXAMPLES = """
  truckload replan open-orders.csv --trucks trucks-now.csv --sites sites.csv --now 11:00
  truckload replan orders.xlsx --trucks trucks.csv --now 14:05 --plan plan.csv --lock A-107 --csv new.csv"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", metavar="ORDERS", help="the orders, with any columns 'status', 'truck' and 'locked'"
    )
    add("--now", required=True, metavar="HH:MM", help="the time, after a date if need be")
    add("--plan", metavar="FILE", help="the schedule in hand, as solve or replan wrote it")
    add("--lock", dest="locked", action="append", metavar="ORDER", help="keep it on its truck")
    add("--move-miles", type=float, metavar="MILES", help="that a move must save (default: 5)")
    add(
        "--broken-miles",
        type=float,
        metavar="MILES",
        help="added to the price of giving up an assigned order (default: 400)",
    )
    add("--iterations", type=int, help="the search's budget (default: 60000)")
    add_forecast(parser)
    add("--csv", metavar="FILE", help="also write the new schedule here")
    add("--changes", metavar="FILE", help="also write the changes here, as CSV")
    add_overwrite(parser)
    add_order_arguments(parser)


def run(options: Namespace) -> Result:
    outputs = given(options, ("csv", "changes"))
    if len({os.path.realpath(path) for path in outputs.values()}) < len(outputs):
        raise InputError("--csv and --changes name the same file; give each its own")
    for path in outputs.values():
        refuse_existing(path, options.overwrite)
    terms = given(options, ("now", "plan", "locked", "move_miles", "broken_miles", "iterations"))
    terms |= given(options, ["forecast"])
    notes: list[str] = []
    try:
        result = replan(options.file, **terms, **order_settings(options), note=notes.append)
        if not options.json:  # The reading shows these itself.
            notes = [text for text in notes if text not in result.state.warnings]
    finally:
        for text in notes:
            print_note(text)
    tables = {"csv": result.schedule(), "changes": result.change_table()}
    for name, path in outputs.items():
        # The byte-order mark makes spreadsheets read users' ids as UTF-8.
        write_file(path, "\ufeff" + tables[name].csv(), overwrite=options.overwrite)
    if not options.json:
        _show(result)
    for lock in result.lost_locks:
        text = f"the lock of {lock.order} on {lock.truck} cannot be kept: {lock.reason}"
        print(f"truckload: {printable(text)}", file=sys.stderr)
    return result.to_json(), int(bool(result.lost_locks))


def _without_today(result: Replan) -> TextTable:
    """The schedule for a screen, where the reading has already given the date."""
    table = result.schedule()
    if not result.day.date or result.now >= 1440:
        return table
    today, names = f"{result.day.date} ", table.names
    rows = [
        [*row[:names], *(cell.replace(today, "") for cell in row[names:])] for row in table.rows
    ]
    return TextTable(table.header, rows, names)


def _show(result: Replan) -> None:
    print(*map(printable, result.state.lines()), sep="\n")
    changes = [result.change_table()] if result.changes else []
    for table in _without_today(result), *changes, result.cost_table():
        print()
        table.show()
    print(f"\n{result.summary()}", flush=True)
    if result.outlook:
        print(result.outlook.summary(), flush=True)
