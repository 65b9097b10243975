"""The hindsight plan and bound of each day, in the form that `truckload_gym` ships."""

import json
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from truckload_baselines.experiments.day_cache import for_each_day
from truckload_baselines.planners.hindsight import quick_bound
from truckload_baselines.planners.solve import solve
from truckload_gym import InputError, Problem, Scenario, generate_day
from truckload_gym.days.best_case import best_case
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.files import write_file
from truckload_gym.tables import TextTable, percent

FORMAT = 1


def hindsight_of(scenario: Scenario, seed: int) -> dict[str, Any]:
    solve(generate_day("tiny", 0), "search", iterations=1)  # Loading compiled code is not solving.
    began = time.process_time()
    day = generate_day(scenario, seed)
    if not day.has_delays:
        solution = solve(day, "best")
        bound, cost = solution.lower_bound, round(solution.cost, 4)
    elif lucky := best_case(day):
        # Its plans cannot be driven, and its trucks are not scarce.
        bound, cost = quick_bound(Problem.from_day(lucky)), None
    else:
        raise InputError(f"with luck, the trucks of '{scenario.name}' are too fast to be bounded")
    return {
        "lower_bound": math.floor(bound * 1e4) / 1e4,
        "cost": cost,
        "seconds": round(time.process_time() - began, 1),
    }


def run_hindsight(
    scenario: Scenario, seeds: Sequence[int], out: Path, jobs: int, progress: bool
) -> TextTable:
    """Write `<scenario>.json` in `out`, and return its summary."""
    days = for_each_day(hindsight_of, scenario, seeds, out / "days", jobs, progress)
    header = {"format": FORMAT, "scenario": scenario.name, "scenario_hash": scenario_hash(scenario)}
    text = json.dumps(header | {"days": days}).replace('{"seed"', '\n{"seed"').replace(" \n", "\n")
    write_file(out / f"{folder_name(scenario.name)}.json", text + "\n", overwrite=True)
    return hindsight_table({scenario.name: days})


def hindsight_table(suites: dict[str, list[dict[str, Any]]]) -> TextTable:
    rows = []
    for name, days in suites.items():
        bound, cost, seconds = (
            sum(day[key] or 0 for day in days) / len(days)
            for key in ("lower_bound", "cost", "seconds")
        )
        planned = all(day["cost"] is not None for day in days)
        worst = max(day["seconds"] for day in days)
        gap = percent(cost / bound - 1 if bound and planned else None, 2)
        rows.append(
            [
                name,
                str(len(days)),
                f"{bound:,.1f}",
                f"{cost:,.1f}" if planned else "–",
                gap,
                f"{seconds:.1f}",
                f"{worst:.1f}",
            ]
        )
    return TextTable(
        ["Scenario", "Days", "Bound", "Best plan", "Gap", "Mean seconds", "Most seconds"], rows
    )
