"""The report's tests of the discretisation method: tables 3 and 4, and figures 4 to 8."""

from pathlib import Path
from typing import Any

import numpy as np

from truckload_baselines.experiments.day_cache import for_each_day
from truckload_baselines.planners.mip.discretise import BOUNDS, WIDTHS
from truckload_baselines.planners.solution import GAP
from truckload_baselines.planners.solve import solve
from truckload_gym import Scenario, generate_day, load_scenario
from truckload_gym.render.charts import new_chart, save_chart
from truckload_gym.tables import TextTable

ITERATIONS = 6
REPORT_OPEN = 30, 19, 10, 7, 5, 5  # Table 4.
_NAMES = {"l1": "L1", "l2": "L2", "under": "Under-constrained"}

Solved = dict[str, Any]


def six_widths(scenario: Scenario, seed: int) -> Solved:
    return _discretised(scenario, seed, ITERATIONS)


def first_width(scenario: Scenario, seed: int) -> Solved:
    return _discretised(scenario, seed, 1)


def _discretised(scenario: Scenario, seed: int, count: int) -> Solved:
    day = generate_day(scenario, seed)
    solution = solve(day, "mip", widths=WIDTHS[:count], bounds=BOUNDS, most_arcs=10**7)
    steps = [
        vars(step) | {"penalty": scenario.outsource_miles * (len(day.loads) - step.served)}
        for step in solution.iterations
    ]
    return {"iterations": steps}


def _ratio(step: dict[str, Any], lower: float | None = None) -> float:
    """Of miles, as in the report. It is NaN if the bound does not give up the plan's lost loads."""
    lower = (step["lower"] if lower is None else lower) - step["penalty"]
    upper = step["upper"] - step["penalty"]
    return np.nan if lower < 0 else 1.0 if lower >= upper - 2 * GAP else lower / upper


def _ratios(days: list[Solved], iteration: int) -> np.ndarray:
    """NaN for a day that did not reach this iteration."""
    steps = (day["iterations"][iteration : iteration + 1] for day in days)
    return np.array([_ratio(step[0]) if step else np.nan for step in steps])


def run_static(days: int, out: Path, jobs: int, progress: bool) -> dict[str, TextTable]:
    """Write the figures in `out`, and return the tables by title."""
    small, large = (
        for_each_day(work, load_scenario(name), range(days), out / "days", jobs, progress)
        for work, name in ((six_widths, "static-20"), (first_width, "static-40"))
    )
    _plot_small(small, out / "figures-4-6.png")
    _plot_large(large, out / "figures-7-8.png")

    def text(ratio: float) -> str:
        return "–" if np.isnan(ratio) else f"{ratio:.4f}"

    summary = []
    for name, solved in ("static-20", small), ("static-40", large):
        ratios = _ratios(solved, 0)
        seconds = [
            np.mean([day["iterations"][0]["seconds"][part] for day in solved])
            for part in ("upper", "l2", "under")
        ]
        counts = str((ratios == 1).sum()), str(np.isnan(ratios).sum())
        summary.append(
            [
                name,
                text(np.nanmean(ratios)),
                text(np.nanmin(ratios)),
                *counts,
                *(f"{s:.2f}" for s in seconds),
            ]
        )
    still_open = [str(sum(len(day["iterations"]) > k for day in small)) for k in range(ITERATIONS)]
    by_day = zip(small, _ratios(small, 0), _ratios(small, 1), strict=True)
    return {
        "First iteration": TextTable(
            [
                "Scenario",
                "Mean ratio",
                "Worst",
                "Closed",
                "No ratio",
                "Upper, s",
                "L2, s",
                "Under-constrained, s",
            ],
            summary,
        ),
        "Table 3: lower over upper bound on static-20": TextTable(
            ["Seed", "Iteration 1", "Iteration 2"],
            [[str(day["seed"]), text(a), text(b)] for day, a, b in by_day],
        ),
        "Table 4: problems still open at each iteration": TextTable(
            ["Width, hours", *(f"{width:g}" for width in WIDTHS[:ITERATIONS])],
            [["Here", *still_open], ["The report", *map(str, REPORT_OPEN)]],
        ),
    }


def _plot_small(days: list[Solved], path: Path) -> None:
    figure, (ratios, bounds, times) = new_chart(3, 13, 3.8)
    for iteration, marker in enumerate("o+"):
        ratios.plot(_ratios(days, iteration), marker, label=f"Iteration {iteration + 1}")
    ratios.set(title="Figure 4: lower over upper bound", xlabel="Seed")
    reached = [
        [day["iterations"] for day in days if len(day["iterations"]) > k] for k in range(ITERATIONS)
    ]
    reached = [group for group in reached if group]
    numbers = range(1, len(reached) + 1)
    for (bound, name), style in zip(_NAMES.items(), ("s-", "x--", "+:"), strict=True):
        # L1 does not depend on the width, and the under-constrained programme starts from L2.
        parts = {"upper", bound, *["l2"] * (bound == "under")}
        tightness = [
            np.nanmean(
                [_ratio(steps[-1], steps[k * (bound != "l1")]["bounds"][bound]) for steps in group]
            )
            for k, group in enumerate(reached)
        ]
        seconds = [
            np.mean(
                [
                    sum(s["seconds"].get(part, 0) for s in steps[: k + 1] for part in parts)
                    for steps in group
                ]
            )
            for k, group in enumerate(reached)
        ]
        bounds.plot(numbers, tightness, style, markersize=9, fillstyle="none", label=name)
        times.plot(numbers, seconds, style, markersize=9, fillstyle="none", label=name)
    bounds.set(
        title="Figure 5: bound over best plan, open problems", xlabel="Iteration", xticks=numbers
    )
    times.set(
        title="Figure 6: cumulative seconds, open problems", xlabel="Iteration", xticks=numbers
    )
    for axes in ratios, bounds, times:
        axes.legend()
    save_chart(figure, path, overwrite=True)


def _plot_large(days: list[Solved], path: Path) -> None:
    figure, (ratios, times) = new_chart(2, 10, 3.6)
    ratios.plot(_ratios(days, 0), "o")
    ratios.set(title="Figure 7: lower over upper bound, static-40", xlabel="Seed")
    times.bar(range(len(days)), [day["iterations"][0]["seconds"]["upper"] for day in days])
    times.set(title="Figure 8: seconds to the first plan", xlabel="Seed")
    save_chart(figure, path, overwrite=True)
