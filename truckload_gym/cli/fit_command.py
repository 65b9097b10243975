"""Fit a scenario to a folder of past days: to train on, and to give other days a --forecast.

The last quarter of the days is held out of a first fit, and compared with days drawn from it.
The scenario that is written is then fitted on all the days.
"""

from argparse import ArgumentParser, Namespace

from truckload_gym.cli.common import Result, add_overwrite
from truckload_gym.fitting.fit import fit

EXAMPLES = """
  truckload fit march --out fitted.toml
  truckload evaluate anticipatory rolling --day april --forecast fitted.toml"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("days", metavar="DIR", help="day files, as import orders --all-days writes")
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="the TOML file to write, and its neighbours' name",
    )
    parser.add_argument(
        "--baseline",
        default="nearest",
        metavar="POLICY",
        help="the policy whose cost is compared, or none (default: nearest)",
    )
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    baseline = None if options.baseline == "none" else options.baseline
    found = fit(options.days, options.out, baseline=baseline, overwrite=options.overwrite)
    if not options.json:
        found.show()
        first = len(found.days) - len(found.held_out)
        print(
            f"\nDrawn from a fit on the first {first} days. Means are ± their 95% margins.\n"
            f"Wrote {', '.join(map(str, found.files))}, fitted on all {len(found.days)} days. "
            "Use it as --scenario or --forecast."
        )
    document = {
        "files": list(map(str, found.files)),
        "days": found.days,
        "held_out": found.held_out,
    }
    return document | {"measures": found.measures()}, 0
