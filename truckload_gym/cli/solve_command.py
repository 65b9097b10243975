"""Plan a day with all its loads taken as known, and print the schedule and a proven lower bound."""

import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console

from truckload_baselines.planners.mip.highs import SolverError
from truckload_baselines.planners.schedule import schedule_table
from truckload_baselines.planners.solution import Solution
from truckload_baselines.planners.solve import solve
from truckload_gym.cli.common import Result, add_one_day, add_overwrite, chosen_day, given
from truckload_gym.days.day import Day
from truckload_gym.files import refuse_existing, write_file
from truckload_gym.tables import TextTable

EXAMPLES = """
  truckload solve --day day.json --csv schedule.csv
  truckload solve --scenario static-20 --seed 3 --method mip --bounds l1 l2 under"""
_PASSED_ON = "seconds", "iterations", "widths", "ratio", "bounds", "most_arcs", "solver"
_SECONDS_BETWEEN_LINES = 10


def add_arguments(parser: ArgumentParser) -> None:
    add_one_day(parser)
    parser.add_argument("--method", default="best", help="best (default), mip, search or tsptw")
    parser.add_argument("--csv", metavar="FILE", help="also write the schedule here")
    add_overwrite(parser)
    parser.add_argument("--seconds", type=float, help="best, mip: stop at about this time")
    parser.add_argument("--iterations", type=int, help="search: the budget (default: 100000)")
    parser.add_argument(
        "--widths", type=float, nargs="+", metavar="HOURS", help="mip (default: 2 down to 0.1)"
    )
    parser.add_argument("--ratio", type=float, help="mip: stop at this lower / upper (default: 1)")
    parser.add_argument("--bounds", nargs="+", help="mip: any of l1, l2, under (default: l2 under)")
    parser.add_argument("--most-arcs", type=int, help="mip: stop past this size (default: 60000)")
    parser.add_argument("--solver", help="mip: a PuLP solver (default: HiGHS)")


def run(options: Namespace) -> Result:
    day = chosen_day(options)
    if options.csv:
        refuse_existing(options.csv, options.overwrite)
    try:
        with _stopping_on_interrupt() as stop, _showing_progress() as progress:
            settings = given(options, _PASSED_ON)
            solution = solve(day, options.method, stop=stop, progress=progress, **settings)
    except SolverError as error:
        print(f"truckload: {error}; try another --method or --solver", file=sys.stderr)
        return {"error": str(error)}, 1
    return report(day, solution, options.csv, options), 130 if stop.is_set() else 0


@contextmanager
def _stopping_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and a second acts as usual."""
    stop, usual = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield stop
        return

    def interrupted(*_: Any) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _showing_progress() -> Iterator[Callable[[float, float], None]]:
    """A live line on a terminal, and elsewhere a line now and then."""
    live, began, lines = sys.stderr.isatty(), time.monotonic(), 0

    def progress(cost: float, bound: float) -> None:
        nonlocal lines
        seconds = time.monotonic() - began
        text = f"Solving, {seconds:.0f} s: cost {cost:,.1f}, lower bound {bound:,.1f}"
        if live:
            status.update(f"{text}. Ctrl-C takes this plan.")
        elif seconds // _SECONDS_BETWEEN_LINES > lines:
            lines = int(seconds // _SECONDS_BETWEEN_LINES)
            print(text, file=sys.stderr)

    with Console(stderr=True, quiet=not live).status("Solving") as status:
        yield progress


def report(day: Day, solution: Solution, csv: str | None, options: Namespace) -> dict[str, Any]:
    """Print the schedule, and write it to `csv` if that is given."""
    schedule = schedule_table(day, solution)
    if csv:
        # The byte-order mark makes spreadsheets read users' ids as UTF-8.
        write_file(csv, "\ufeff" + schedule.csv(), overwrite=options.overwrite)
    document = solution.to_json()
    if day.has_delays:
        document["stopped"] += "; delays are left out, so the bound is for the estimated times only"
    if not options.json:
        schedule.show()
        if solution.iterations:
            print()
            rows = [
                [f"{i.width_hours:g}", f"{i.upper:.2f}", f"{i.lower:.2f}"]
                for i in solution.iterations
            ]
            TextTable(["Width, hours", "Upper", "Lower"], rows).show()
        print(
            f"\nCost {solution.cost:,.2f}: {solution.empty_miles:,.2f} empty miles, "
            f"{solution.served} of {len(day.loads)} loads served. "
            f"Lower bound {solution.lower_bound:,.2f} ({document['stopped']})."
        )
    return document
