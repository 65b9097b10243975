"""Draw the day with a given seed, and print it or write it as a day file."""

from argparse import ArgumentParser, Namespace

from truckload_gym.cli.common import Result, add_overwrite, add_scenario
from truckload_gym.days.clock import clock
from truckload_gym.days.day_file import day_to_json, write_day
from truckload_gym.days.scenario_file import generate_day
from truckload_gym.tables import TextTable

EXAMPLES = """
  truckload generate --scenario tiny --seed 3
  truckload generate --seed 0 --out day.json"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--seed", type=int, required=True, metavar="N", help="the day to draw")
    parser.add_argument("--out", metavar="FILE", help="write the day file here")
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    day = generate_day(options.scenario or "paper", options.seed)
    if options.out:
        write_day(day, options.out, overwrite=options.overwrite)
        print(f"Wrote {options.out}: {len(day.scenario.trucks)} trucks, {len(day.loads)} loads.")
    elif not options.json:
        site = day.scenario.region.site_id
        rows = [
            [str(load), site(origin), site(destination), *map(clock, times[:3])]
            for load, (origin, destination, *times) in enumerate(day.loads.tolist())
        ]
        head = ["Load", "From", "To", "Known at", "Earliest", "Latest"]
        if day.own_prices:
            head.append("Price")
            rows = [[*row, f"{price:.1f}"] for row, price in zip(rows, day.prices, strict=True)]
        TextTable(head, rows, names=3).show()
        print("For the day file itself, add --out FILE or --json.")
    return day_to_json(day), 0
