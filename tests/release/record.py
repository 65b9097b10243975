"""How `files` and `recorded.json` were made: run here, with release 0.1.0 as the installed one.

They are the record of that release, so they are never made again with a later one.
"""

import contextlib
import json
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import interface
import program

import truckload_agents
import truckload_gym as tg
from truckload_agents.training.run import TrainingRun

HERE = Path(__file__).resolve().parent


class Stops(program.Urgent):
    """Raises `error` on its third day."""

    def __init__(self, error):
        super().__init__()
        self.error, self.third = error, tg.generate_day("tiny", 2).loads["origin"][:8].tolist()

    def act(self, decision):
        if decision.situation.loads["origin"][:8].tolist() == self.third:
            raise self.error
        return super().act(decision)


def write_files():
    for line in (
        "import orders orders.csv --roads miles.csv --unit mi --trucks 2 --out imported.json",
        "import customers customers.csv --roads town.graphml --unit mi --trucks 2 "
        "--yard 34.0,-118.2 --snap-miles 50 --out customers.toml",
        "generate --scenario customers.toml --seed 1 --out drawn.json",
        "evaluate nearest rolling ppo-assign --scenario tiny --seeds 0:3 --out runs/standard",
        "evaluate insertion --scenario by-hand.toml --seeds 0:2 --out runs/own",
    ):
        program.truckload(line)
    tg.evaluate("insertion", day=tg.generate_day("by-hand.toml", 1), out="runs/day")
    tg.evaluate({"failed": Stops(RuntimeError("no answer"))}, "tiny", "0:3", out="runs/broken")
    with contextlib.suppress(KeyboardInterrupt):
        tg.evaluate({"unfinished": Stops(KeyboardInterrupt())}, "tiny", "0:3", out="runs/broken")

    def record_then_stop(training_run, steps, *rest, record=TrainingRun.record):
        record(training_run, steps, *rest)
        if steps:
            raise KeyboardInterrupt

    for agent in "ppo-dispatch", "ppo-assign", "hybrid":
        with mock.patch.object(TrainingRun, "record", record_then_stop):  # noqa: SIM117
            with contextlib.suppress(KeyboardInterrupt):
                truckload_agents.train(f"{agent}.toml", f"trained/{agent}")
        shutil.rmtree(f"trained/{agent}/tensorboard")


with contextlib.chdir(HERE / "files"):
    write_files()
recorded = {
    "signatures": interface.signatures(),
    "names": interface.names(Path(tg.__file__).parents[1]),
}
for part in program.PARTS:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "files", ".", dirs_exist_ok=True)
        recorded[part.__name__] = part()
groups = (
    f"{json.dumps(group)}: {{\n"
    + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    + "\n}"
    for group, entries in recorded.items()
)
(HERE / "recorded.json").write_text("{" + ",\n".join(groups) + "}\n")
