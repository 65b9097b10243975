"""Play policies on the same days, audit each day, and print means with 95% intervals.

Loading a model.zip runs the code in it, as module:object does: give only files that you trust.
"""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from typing import Any

from truckload_gym.cli.common import (
    Result,
    add_forecast,
    add_jobs,
    add_overwrite,
    add_scenario,
    given,
    note_fitted_days,
    quick_bound,
)
from truckload_gym.days.seeds import parse_seeds, secret_seeds
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.cluster import dask_executor
from truckload_gym.evaluation.playing.evaluate import evaluate
from truckload_gym.evaluation.playing.replaying import replayed_figures
from truckload_gym.evaluation.policies.loading import is_model_file, policy_names
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.summary import summary_table
from truckload_gym.files import read_bytes
from truckload_gym.ranking.leaderboard import plain
from truckload_gym.ranking.suites.playing import SuiteResult, evaluate_suite
from truckload_gym.ranking.suites.suite_file import SHIPPED_NAMES
from truckload_gym.tables import printable

EXAMPLES = """
  truckload evaluate insertion reoptimize-twice --seeds 0:30 --jobs 2
  truckload evaluate rolling rolling,move_price=2 --scenario delays --seeds validation
  truckload evaluate my_policy:Urgent --seeds test --out runs
  truckload evaluate my_policy:Urgent --suite unseen --out runs/unseen --jobs 2
  truckload evaluate anticipatory rolling --days april --forecast fitted.toml
  truckload evaluate model.zip,normalize=vecnormalize.pkl insertion --days month/"""
_KEY = "Gap is to the proven hindsight bound; ± and ranges are 95% intervals."


def add_arguments(parser: ArgumentParser) -> None:
    names = ", ".join(policy_names())
    parser.add_argument(
        "policies",
        nargs="+",
        metavar="POLICY",
        help=f"module:object, a saved agent, a Stable-Baselines3 .zip, or one of {names}; "
        "options follow as ,key=value",
    )
    add_scenario(parser)
    parser.add_argument("--seeds", help="test, validation, 0:30 or 1,5,9 (default: 0:10)")
    parser.add_argument(
        "--day",
        "--days",
        metavar="PATH",
        help="a day file or a folder of them, in place of a scenario and seeds",
    )
    add_forecast(parser)
    parser.add_argument(
        "--suite",
        metavar="NAME",
        help=f"play every board of a suite, and score it: a TOML file or one of {', '.join(SHIPPED_NAMES)}",
    )
    add_jobs(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="play on this Dask cluster")
    parser.add_argument("--out", metavar="DIR", help="keep each run in a folder here, resumably")
    add_overwrite(parser)
    parser.add_argument(
        "--name", help="what to call the one policy; mine@1 is training seed 1 of mine"
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each decision")
    parser.add_argument("--secret", metavar="FILE", help="play fresh days derived from this file")


def run(options: Namespace) -> Result:
    policies, seeds = options.policies, options.seeds
    for policy in filter(is_model_file, policies):
        print(printable(f"truckload: loading {policy} runs the code in it"), file=sys.stderr)
    if options.name:
        if len(policies) > 1:
            raise InputError("--name is for one policy; evaluate them one at a time")
        policies = {options.name: policies[0]}
    if options.suite is not None and (options.scenario or options.day or options.forecast):
        raise InputError(
            "a suite names its own days; give it without --scenario, --days or --forecast"
        )
    if options.secret:
        seeds = secret_seeds(read_bytes(options.secret), parse_seeds(seeds or "test"))
    with dask_executor(options.scheduler) if options.scheduler else nullcontext() as executor:
        settings = given(options, ("out", "overwrite", "time_limit", "jobs"))
        settings |= {"executor": executor, "progress": True}
        if options.suite is not None:
            result = evaluate_suite(policies, options.suite, seeds, bound=quick_bound, **settings)
        else:
            settings |= {"day": options.day, "forecast": options.forecast}
            runs = [*evaluate(policies, options.scenario, seeds, **settings).values()]
    if options.suite is not None:
        return _report_suite(options, result)

    days = runs[0].days
    bounds = lower_bounds(days, quick_bound)
    if not options.json:
        what = options.day or f"{len(days.seeds)} days of {days.scenario.name}"
        print(f"{printable(what)}, audited. {_KEY}\n")
        summary_table(runs, bounds).show()
    note_fitted_days(len(runs[0].fitted_days), len(days.seeds))
    _report_trouble(runs)
    records = _records(runs, bounds) if options.json else []
    fitted = {"fitted_days": runs[0].fitted_days} if options.forecast else {}
    return {"runs": records} | fitted, int(not all(run.complete for run in runs))


def _report_suite(options: Namespace, result: SuiteResult) -> Result:
    records, ranking, complete = [], result.ranking, True
    for board, by_name in result.runs.items():
        if not (runs := list(by_name.values())):
            continue
        bounds = result.bounds(runs[0].days)
        if options.json:
            records += [{"board": board} | day for day in _records(runs, bounds)]
        else:
            print(f"{printable(board)}, {len(runs[0].days.seeds)} days, audited.\n")
            summary_table(runs, bounds).show()
            print()
        _report_trouble(runs, f"{board}: ")
        complete &= all(run.complete for run in runs)
    if not options.json:
        print(_KEY, end="\n\n")
        print(printable(ranking.title), printable(ranking.caption), sep="\n", end="\n\n")
        ranking.table(by_board=False).show()
        if options.out and not (options.seeds or options.secret):
            command = shlex.join(["truckload", "leaderboard", options.suite, options.out])
            print(f"\nTo verify the runs and rank them: {printable(command)}")
    document = {"runs": records, "suites": plain([ranking]), "skipped": result.skipped}
    return document, int(not complete)


def _records(runs: list[Run], bounds: dict[Seed, float]) -> list[dict[str, Any]]:
    records = []
    for run in runs:
        for day in run.records():
            if "error" not in day and "routes" not in day:  # Stored days hold only actions.
                day["routes"] = replayed_figures(run, day["seed"])["routes"]
            records.append(day | {"lower_bound": bounds.get(day["seed"])})
    return records


def _report_trouble(runs: list[Run], where: str = "") -> None:
    for run in runs:
        notes = [f"failed on day {seed}: {error}" for seed, error in run.failures.items()][:3]
        if retried := sum(bool(episode.retried) for episode in run.episodes.values()):
            notes.append(f"had {retried} failed days tried again")
        if mistakes := run.values("mistakes").sum():
            notes.append(f"made {mistakes:.0f} mistakes; see docs/rules.md")
        for note in notes:
            print(printable(f"{where}{run.policy} {note}"), file=sys.stderr)
