"""Play a day and draw it: an interactive page (.html), a poster (.png) or an animation (.gif)."""

from argparse import ArgumentParser, Namespace

from truckload_gym.cli.common import Result, add_one_day, add_overwrite, chosen_day
from truckload_gym.replay.writing import write_replay

EXAMPLES = """
  truckload replay insertion rolling --seed 0 --out day.html
  truckload replay leaderboard/paper/hybrid --seed 7 --out day.png --out day.gif"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "policies", nargs="+", metavar="POLICY", help="one or two policies, or stored runs"
    )
    add_one_day(parser)
    parser.add_argument(
        "--out", action="append", metavar="FILE", help="repeat for more (default: replay.html)"
    )
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    files = options.out or ["replay.html"]
    costs = write_replay(
        options.policies, chosen_day(options), files, seed=options.seed, overwrite=options.overwrite
    )
    print(f"Wrote {', '.join(files)}.")
    return {"files": files, "cost": costs}, 0
