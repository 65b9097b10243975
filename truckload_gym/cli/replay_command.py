"""Play a day and draw it: an interactive page (.html), a poster (.png) or an animation (.gif)."""

from argparse import ArgumentParser, Namespace

from truckload_gym.cli.common import (
    Result,
    add_forecast,
    add_one_day,
    add_overwrite,
    chosen_day,
    note_fitted_days,
)
from truckload_gym.days.forecast import load_forecast, refuse_for_drawn_days, was_fitted_on
from truckload_gym.replay.writing import write_replay

EXAMPLES = """
  truckload replay insertion rolling --seed 0 --out day.html
  truckload replay leaderboard/paper/hybrid --seed 7 --out day.png --out day.gif"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "policies", nargs="+", metavar="POLICY", help="one or two policies, or stored runs"
    )
    add_one_day(parser)
    add_forecast(parser)
    parser.add_argument(
        "--out", action="append", metavar="FILE", help="repeat for more (default: replay.html)"
    )
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    files = options.out or ["replay.html"]
    if options.day is None:
        refuse_for_drawn_days(options.forecast)
    day = chosen_day(options)
    forecast = None if options.forecast is None else load_forecast(options.forecast)
    settings = {"seed": options.seed, "forecast": forecast, "overwrite": options.overwrite}
    costs = write_replay(options.policies, day, files, **settings)
    note_fitted_days(bool(forecast and was_fitted_on(forecast, day)), 1)
    print(f"Wrote {', '.join(files)}.")
    return {"files": files, "cost": costs}, 0
