"""The table that `evaluate` prints."""

from collections.abc import Iterable

from truckload_gym.evaluation.results.bounds import gap
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.tables import TextTable, mile_digits, percent

_COLUMNS = {
    "Cost": ("cost", None),
    "Empty miles": ("empty_miles", None),
    "Unserved": ("unserved", 2),
    "System min": ("system_minutes", 0),
    "Idle min": ("idle_minutes", 0),
}


def rule_columns(days: DaySet) -> dict[str, str]:
    """By title, the figures that matter only under rules that these days have."""
    scenarios = [day.scenario for day in days.given.values()] or [days.scenario]
    columns: dict[str, str] = {}
    if any(scenario.commitments is not None for scenario in scenarios):
        columns |= {"Moves": "moves", "Broken": "broken"}
    if any(scenario.shifts for scenario in scenarios):
        columns["Overtime min"] = "overtime_minutes"
    return columns


def summary_table(runs: Iterable[Run], bounds: dict[Seed, float]) -> TextTable:
    """Means over the days, with 95% intervals."""
    runs, rows = list(runs), []
    columns = _COLUMNS | {
        title: (figure, 1) for title, figure in rule_columns(runs[0].days).items()
    }
    for run in runs:
        played = [day for day in run.records() if "error" not in day]
        name = f"{run.policy} ({len(run.failures)} days FAILED)" if run.failures else run.policy
        if not played:
            rows.append([name, *["–"] * (len(columns) + 3)])
            continue
        for_miles = mile_digits(run.values("cost").mean())
        means = [
            mean_interval(run.values(figure), run.lost_load * (figure == "cost")).text(
                for_miles if digits is None else digits
            )
            for figure, digits in columns.values()
        ]
        decision_time = mean_interval(1000 * run.values("mean_decision_seconds"))
        rows.append(
            [
                name,
                means[0],
                percent(gap({day["seed"]: day["cost"] for day in played}, bounds)),
                *means[1:],
                decision_time.text(2 if decision_time.mean < 1 else 1),
                f"{1000 * run.values('worst_decision_seconds').max():,.0f}",
            ]
        )
    cost, *others = columns
    return TextTable(["Policy", cost, "Gap", *others, "Decision ms", "Worst ms"], rows)
