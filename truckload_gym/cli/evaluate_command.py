"""Play policies on the same days, audit each day, and print means with 95% intervals.

Loading a model.zip runs the code in it, as module:object does: give only files that you trust.
"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from typing import Any

from truckload_gym.cli.common import Result, add_jobs, add_overwrite, add_scenario, quick_bound
from truckload_gym.days.seeds import parse_seeds, secret_seeds
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.cluster import dask_executor
from truckload_gym.evaluation.playing.evaluate import evaluate
from truckload_gym.evaluation.playing.replaying import replayed_figures
from truckload_gym.evaluation.policies.loading import is_model_file, policy_names
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.summary import summary_table
from truckload_gym.files import read_bytes
from truckload_gym.tables import printable

EXAMPLES = """
  truckload evaluate insertion reoptimize-twice --seeds 0:30 --jobs 2
  truckload evaluate rolling rolling,move_price=2 --scenario delays --seeds validation
  truckload evaluate my_policy:Urgent --seeds test --out runs
  truckload evaluate model.zip,normalize=vecnormalize.pkl insertion --days month/"""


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
    if options.secret:
        seeds = secret_seeds(read_bytes(options.secret), parse_seeds(seeds or "test"))
    with dask_executor(options.scheduler) if options.scheduler else nullcontext() as executor:
        runs = evaluate(
            policies,
            options.scenario,
            seeds,
            day=options.day,
            out=options.out,
            overwrite=options.overwrite,
            time_limit=options.time_limit,
            jobs=options.jobs,
            executor=executor,
            progress=True,
        ).values()

    days = next(iter(runs)).days
    bounds = lower_bounds(days, quick_bound)
    records: list[dict[str, Any]] = []
    if options.json:
        for run in runs:
            for day in run.records():
                if "error" not in day and "routes" not in day:  # Stored days hold only actions.
                    day["routes"] = replayed_figures(run, day["seed"])["routes"]
                records.append(day | {"lower_bound": bounds.get(day["seed"])})
    else:
        what = options.day or f"{len(days.seeds)} days of {days.scenario.name}"
        print(
            f"{printable(what)}, audited. Gap is to the proven hindsight bound; ± is a 95% interval.\n"
        )
        summary_table(runs, bounds).show()
    for run in runs:
        for seed, error in list(run.failures.items())[:3]:
            print(printable(f"{run.policy} failed on day {seed}: {error}"), file=sys.stderr)
        if retried := sum(bool(episode.retried) for episode in run.episodes.values()):
            print(printable(f"{run.policy} had {retried} failed days tried again"), file=sys.stderr)
        if mistakes := run.values("mistakes").sum():
            print(
                printable(f"{run.policy} made {mistakes:.0f} mistakes; see docs/rules.md"),
                file=sys.stderr,
            )
    return {"runs": records}, int(not all(run.complete for run in runs))
