"""Working out one result per day, and keeping each on disk as soon as it is done."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from truckload_gym import Scenario
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.evaluation.playing.workers import run_tasks
from truckload_gym.files import read_json, write_file


def for_each_day(
    work: Callable[[Scenario, int], dict[str, Any]],
    scenario: Scenario,
    seeds: Sequence[int],
    folder: Path,
    jobs: int,
    progress: bool,
) -> list[dict[str, Any]]:
    """The results in the order of the seeds. Those that `folder` holds are not worked out again."""
    folder /= f"{work.__name__}-{scenario_hash(scenario)[:12]}"
    todo = [seed for seed in seeds if not (folder / f"{seed}.json").exists()]
    tasks, label = [(scenario, seed) for seed in todo], scenario.name if progress else None
    for index, result in run_tasks(work, tasks, jobs=jobs, progress=label):
        content = json.dumps({"seed": todo[index]} | result)
        write_file(folder / f"{todo[index]}.json", content, overwrite=True)
    return [read_json(folder / f"{seed}.json") for seed in seeds]
