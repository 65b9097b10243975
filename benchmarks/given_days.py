"""A folder of days against the scenario that they were drawn from, in process time.

Each day is written and read back, and so has a scenario of its own. In the second folder, fleets
run from 15 to 25 trucks, where the scenario has 20. The batch is timed alone, under random
actions, or with `--train`, in some steps of `quick`, with its validation.
"""

import argparse
import re
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium as gym
from environments import at_random, best_of, player

import truckload_gym as tg
from truckload_gym.shipped_configs import find_config

DAYS = 50


def write_folders(root: Path) -> dict[str, dict[str, Any]]:
    paper = tg.load_scenario("paper")
    for seed in range(DAYS):
        day = tg.generate_day(paper, 2000 + seed)
        fleet = replace(paper, trucks=(paper.trucks * 2)[: 15 + seed % 11])
        tg.write_day(day, root / "one" / f"{seed:02}.json")
        tg.write_day(replace(day, scenario=fleet), root / "mixed" / f"{seed:02}.json")
    folders = {"one fleet": {"day": root / "one"}, "mixed fleets": {"day": root / "mixed"}}
    return {"scenario": {"scenario": "paper"}, **folders}


def report(what: str, seconds: dict[str, float], unit: str, scale: float) -> None:
    cells = (
        f"{name} {scale * each:.1f} {unit} ({each / seconds['scenario']:.2f}×)"
        for name, each in seconds.items()
    )
    print(f"{what}: {', '.join(cells)}")


def stepping(sources: dict[str, dict[str, Any]]) -> None:
    for observation in "default", "matching":
        options: Any = {"observation": observation, "autoreset_mode": "SameStep", "threads": 1}
        batches = {
            name: gym.make_vec(tg.DISPATCH, 64, **options, **each) for name, each in sources.items()
        }
        players = {
            name: player(each, 200, at_random, time.process_time) for name, each in batches.items()
        }
        report(f"A step of Dispatch-v0, {observation}", best_of(players), "µs", 1e6)


def training(sources: dict[str, dict[str, Any]], steps: int, root: Path) -> None:
    from truckload_agents import train

    def seconds(name: str, steps: int) -> float:
        text = Path(find_config("training", "quick")).read_text(encoding="utf-8")
        changes = {"steps": steps, "validation_days": DAYS // 5, "validations": 1, "baselines": []}
        for key, value in changes.items():
            text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
        (root / "quick.toml").write_text(text, encoding="utf-8")
        began = time.process_time()
        train(root / "quick.toml", root / f"{name} {steps}", days=sources[name].get("day"))
        return time.process_time() - began

    seconds("scenario", 1)  # Loads all that is loaded once.
    report(f"{steps:,} steps of quick", {name: seconds(name, steps) for name in sources}, "s", 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", type=int, metavar="STEPS", help="steps of `quick` to time")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sources = write_folders(Path(folder))
        if given.train:
            training(sources, given.train, Path(folder))
        else:
            stepping(sources)
