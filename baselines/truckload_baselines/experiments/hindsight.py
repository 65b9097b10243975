"""The hindsight plan and bound of each day, in the form that `truckload_gym` ships."""

import json
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from truckload_baselines.experiments.kept import for_each_day
from truckload_baselines.planners.solve import solve
from truckload_gym import InputError, Scenario, generate_day
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.files import write_file
from truckload_gym.tables import TextTable, percent

FORMAT = 1


def hindsight_of(scenario: Scenario, seed: int) -> dict[str, Any]:
    solve(generate_day("tiny", 0), "search", iterations=1)  # Loading compiled code is not solving.
    began = time.process_time()
    solution = solve(generate_day(scenario, seed), "best")
    return {
        "lower_bound": math.floor(solution.lower_bound * 1e4) / 1e4,
        "cost": round(solution.cost, 4),
        "seconds": round(time.process_time() - began, 1),
    }


def run_hindsight(
    scenario: Scenario, seeds: Sequence[int], out: Path, jobs: int, progress: bool
) -> TextTable:
    """Write `<scenario>.json` in `out`, and return its summary."""
    if scenario.delays:
        raise InputError(f"'{scenario.name}' has delays, so no hindsight bound is valid for it")
    days = for_each_day(hindsight_of, scenario, seeds, out / "days", jobs, progress)
    header = {"format": FORMAT, "scenario": scenario.name, "scenario_hash": scenario_hash(scenario)}
    text = json.dumps(header | {"days": days}).replace('{"seed"', '\n{"seed"').replace(" \n", "\n")
    write_file(out / f"{folder_name(scenario.name)}.json", text + "\n", overwrite=True)
    return hindsight_table({scenario.name: days})


def hindsight_table(suites: dict[str, list[dict[str, Any]]]) -> TextTable:
    rows = []
    for name, days in suites.items():
        bound, cost, seconds = (
            sum(day[key] for day in days) / len(days) for key in ("lower_bound", "cost", "seconds")
        )
        worst = max(day["seconds"] for day in days)
        gap = percent(cost / bound - 1 if bound else None, 2)
        rows.append(
            [
                name,
                str(len(days)),
                f"{bound:,.1f}",
                f"{cost:,.1f}",
                gap,
                f"{seconds:.1f}",
                f"{worst:.1f}",
            ]
        )
    return TextTable(
        ["Scenario", "Days", "Bound", "Best plan", "Gap", "Mean seconds", "Most seconds"], rows
    )
