"""Rerun an experiment, and write its tables and plots. Repeat the command to resume.

report       the report's tables 3 and 4, and figures 4-8 and 14-16
hindsight    each day's best plan and proven bound
NAME         a shipped line-up of policies, such as subfleets; or FILE.toml, your own
"""

from argparse import ArgumentParser, Namespace

from truckload_baselines.experiments.reproduce import reproduce
from truckload_gym.cli.common import Result, add_jobs, add_scenario, given
from truckload_gym.tables import printable

EXAMPLES = """
  truckload reproduce --jobs 2
  truckload reproduce hindsight --scenario paper --seeds test,validation
  truckload reproduce subfleets --days 5"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "what", nargs="?", default="report", metavar="WHAT", help="(default: report)"
    )
    parser.add_argument(
        "--out", default="runs/reproduce", metavar="DIR", help="(default: runs/reproduce)"
    )
    parser.add_argument("--days", type=int, metavar="N", help="use only the first N days")
    add_scenario(parser)
    parser.add_argument("--seeds", help="for hindsight (default: test)")
    add_jobs(parser)


def run(options: Namespace) -> Result:
    settings = given(options, ("days", "scenario", "seeds", "jobs"))
    tables = reproduce(options.what, options.out, progress=True, **settings)
    if not options.json:
        for title, table in tables.items():
            print(printable(title), end="\n\n")
            table.show()
            print()
        print(f"The tables and plots are in {options.out}.")
    return {
        "tables": {title: {"header": t.header, "rows": t.rows} for title, t in tables.items()}
    }, 0
