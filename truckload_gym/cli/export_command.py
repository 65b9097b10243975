"""Turn a stored run into a Minari data set with masks, for offline reinforcement learning.

It goes where Minari keeps its data: ~/.minari/datasets, or MINARI_DATASETS_PATH.
It needs the `minari` extra.
"""

import re
import sys
from argparse import ArgumentParser, Namespace

from truckload_gym import read_run
from truckload_gym.cli.common import Result, add_overwrite
from truckload_gym.days.seeds import SEED_SETS
from truckload_gym.errors import InputError, needing_extra
from truckload_gym.evaluation.results.run_folder import find_runs

EXAMPLES = """
  truckload export runs/nearest
  truckload export runs/mine --name truckload/mine-v1"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", metavar="DIR", help="a run, as evaluate --out stores it")
    parser.add_argument("--name", metavar="ID", help="(default: truckload/SCENARIO/POLICY-v0)")
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    with needing_extra("truckload export"):
        from truckload_gym.adapters.datasets import write_dataset
    first, *others = find_runs(options.run)
    if others:
        raise InputError(f"{options.run} holds {1 + len(others)} runs; name one, such as {first}")
    stored = read_run(first)
    parts = (re.sub(r"\W+", "-", part) for part in (stored.days.scenario.name, stored.policy))
    name = options.name or f"truckload/{'/'.join(parts)}-v0"
    dataset = write_dataset(stored, name, overwrite=options.overwrite)
    days, steps = int(dataset.total_episodes), int(dataset.total_steps)
    if days < len(stored.days.seeds):
        left_out = len(stored.days.seeds) - days
        print(f"note: {left_out} days that were not finished are left out", file=sys.stderr)
    if not set(SEED_SETS["test"]).isdisjoint(stored.days.seeds):
        print(
            "note: it holds test days, so do not score on them what learns from it", file=sys.stderr
        )
    print(f"Wrote {days:,} days and {steps:,} steps. Load them with minari.load_dataset({name!r}).")
    return {"name": name, "episodes": days, "steps": steps}, 0
