"""Train an agent, keep its best weights on the validation days, and compare it with baselines.

Repeat the command to resume after Ctrl-C or a kill. It needs the `agents` extra.
"""

import tomllib
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import truckload_agents
from truckload_gym.cli.common import (
    Result,
    add_forecast,
    add_jobs,
    add_overwrite,
    note_fitted_days,
    quick_bound,
)
from truckload_gym.errors import InputError
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.summary import summary_table

EXAMPLES = """
  truckload train quick
  truckload train quick --days my-days --out runs/ours
  truckload train quick --set ppo.clip_range=0.15 --set network=mine.py:Net --out runs/net
  truckload train mine.toml --scenario paper --scenario calm --seed 1 --out runs/mine-1
  truckload evaluate runs/mine-1 insertion --seeds test"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "config",
        metavar="CONFIG",
        help="a TOML file, or a name such as quick",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="the run's folder (default: runs/train-CONFIG)"
    )
    parser.add_argument(
        "--scenario",
        action="append",
        metavar="S",
        help="in place of the config's; repeat to mix",
    )
    parser.add_argument("--days", metavar="DIR", help="a folder of day files; a fifth is held out")
    add_forecast(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the config's")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change any setting; the value is TOML; repeat for more",
    )
    parser.add_argument("--device", default="cpu", help="a torch device, or auto (default: cpu)")
    add_jobs(parser)
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    out = Path(options.out or f"runs/train-{Path(options.config).stem}")
    passed_on = {
        name: getattr(options, name)
        for name in ("scenario", "days", "forecast", "seed", "device", "jobs", "overwrite")
    }
    passed_on["settings"] = dict(map(_setting, options.set))
    runs = list(truckload_agents.train(options.config, out, progress=True, **passed_on).values())
    if not options.json:
        print(f"{len(runs[0].days.seeds)} validation days, on which the agent was also chosen:\n")
        summary_table(runs, lower_bounds(runs[0].days, quick_bound)).show()
        print(f"\nThe agent is {out / 'agent'}, and its learning curve {out / 'curve.png'}.")
    note_fitted_days(len(runs[0].fitted_days), len(runs[0].days.seeds))
    costs = {run.policy: float(run.values("cost").mean()) for run in runs if run.complete}
    return {"agent": str(out / "agent"), "validation_cost": costs}, 0


def _setting(text: str) -> tuple[str, Any]:
    """Text needs no quotes, which a shell would take off."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"cannot read --set {text}; write KEY=VALUE, as in ppo.clip_range=0.15")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        if value.startswith(("[", "{", '"', "'")):
            raise InputError(
                f'the value of --set {key} is not TOML; write a list as \'{key}=["a", "b"]\''
            ) from None
        return key, value
