"""Importing a month's export of orders, one ten times as long, and one that is over the limit."""

import argparse
import csv
import datetime
import multiprocessing
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import openpyxl

import truckload_gym as tg
from truckload_gym import limits

EXAMPLE = Path(__file__).parents[1] / "examples/data/march.csv"
ORDERS_A_DAY = 150


def write_sheet(path: Path, orders: int) -> None:
    """The example's orders, drawn again and again, over as many days as they take."""
    titles, *examples = csv.reader(EXAMPLE.read_text().splitlines())
    rng, first = random.Random(0), datetime.date(2026, 1, 1)
    rows = [titles]
    for number in range(orders):
        _, status, _, *rest = rng.choice(examples)
        rows.append(
            [str(number), status, str(first + datetime.timedelta(number // ORDERS_A_DAY)), *rest]
        )
    if path.suffix == ".csv":
        path.write_text("".join(",".join(row) + "\n" for row in rows))
        return
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet()
    for row in rows:
        page.append(row)
    book.save(path)


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(path: Path, warm_up: Path | None) -> tuple[float, float, float]:
    """Seconds of processor time, and the peak memory before and after."""
    options = {"trucks": 20, "roads": "straight-line", "note": len}
    if warm_up:
        tg.import_days(warm_up, **options)
    before, began = peak_megabytes(), time.process_time()
    try:
        tg.import_days(path, **options)
    except tg.InputError as error:
        if "over the limit" not in str(error):
            raise
    return time.process_time() - began, before, peak_megabytes()


def measure_apart(path: Path, warm_up: Path | None = None) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, path, warm_up).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=30 * ORDERS_A_DAY)
    orders = parser.parse_args().orders
    with tempfile.TemporaryDirectory() as name:
        for suffix in ".csv", ".xlsx":
            paths = [Path(name, f"{size}{suffix}") for size in (10, orders, 10 * orders)]
            for path in paths:
                write_sheet(path, int(path.stem))
            (short, a, b), (long, c, d) = (measure_apart(path, paths[0]) for path in paths[1:])
            print(
                f"{suffix}: {orders:,} orders take {short:.1f} s and {b - a:.0f} MB more; "
                f"{10 * orders:,} take {long / short:.1f}× the time and {d - c:.0f} MB more"
            )
        titles, row = EXAMPLE.read_text().splitlines(keepends=True)[:2]
        with Path(name, "over.csv").open("w") as stream:
            stream.write(titles)
            stream.writelines([row * (limits.ROWS // 100)] * 100)
        seconds, _, peak = measure_apart(Path(name, "over.csv"))
        print(
            f"{limits.ROWS + 1:,} rows are refused in {seconds:.1f} s, with a peak of {peak:.0f} MB"
        )


if __name__ == "__main__":
    main()
