"""The table that `evaluate` prints."""

from collections.abc import Iterable

from truckload_gym.evaluation.results.bounds import gap
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.statistics import count_interval, mean_interval
from truckload_gym.tables import TextTable, mile_digits, percent

_COLUMNS = {
    "Cost": ("cost", None),
    "Empty miles": ("empty_miles", None),
    "Unserved": ("unserved", 2),
    "System min": ("system_minutes", 0),
    "Idle min": ("idle_minutes", 0),
}
# The figures that are 0 on most days of a good policy, with the size of one event.
RARE = {"unserved": 1, "moves": 1, "broken": 1, "overtime_minutes": 10}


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
        title: (figure, 2 if figure == "broken" else 1)
        for title, figure in rule_columns(runs[0].days).items()
    }
    for run in runs:
        played = [day for day in run.records() if "error" not in day]
        name = f"{run.policy} ({len(run.failures)} days FAILED)" if run.failures else run.policy
        if not played:
            rows.append([name, *["–"] * (len(columns) + 3)])
            continue
        for_miles = mile_digits(run.values("cost").mean())
        means = [
            _mean_text(run, figure, for_miles if digits is None else digits)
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


def _mean_text(run: Run, figure: str, digits: int) -> str:
    if figure == "cost":
        return Costs.of(run).interval().text(digits)
    if figure in RARE:
        return count_interval(run.values(figure), RARE[figure]).range_text(digits)
    return mean_interval(run.values(figure)).text(digits)
