"""One board: methods that played the same days, ranked by mean cost."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from truckload_gym.evaluation.results.bounds import gap
from truckload_gym.evaluation.results.run_folder import is_standard, suite_of
from truckload_gym.evaluation.results.runs import Days, Run, Seed
from truckload_gym.evaluation.results.statistics import Interval, bootstrap_interval
from truckload_gym.tables import TextTable, mile_digits, percent

_MEANS = "share_served", "mean_decision_seconds", "moves", "diversions", "end_shift_minutes"


@dataclass(frozen=True)
class Entry:
    """A method's row. `runs` counts its training seeds; `means` is over them and the days."""

    method: str
    runs: int
    cost: Interval
    gap: float | None
    difference: Interval | None
    days_won: float | None
    worst_tenth: float
    means: dict[str, float]
    rank: int = 0
    tied: bool = False

    def cells(self) -> list[tuple[str, float | None]]:
        """The text of each column, and the number to sort it by."""
        cost, difference, means = self.cost, self.difference, self.means
        milliseconds, decimals = 1000 * means["mean_decision_seconds"], mile_digits(cost.mean)
        return [
            (f"{self.rank}{'=' * self.tied}", self.rank),
            (self.method + f" ({self.runs} seeds)" * (self.runs > 1), None),
            (_with_range(cost, f",.{decimals}f"), cost.mean),
            (percent(self.gap), self.gap),
            (_with_range(difference, f"+,.{decimals}f"), difference.mean)
            if difference
            else ("–", None),
            (percent(self.days_won, 0), self.days_won),
            (f"{self.worst_tenth:,.{decimals}f}", self.worst_tenth),
            (percent(means["share_served"], 2), means["share_served"]),
            (f"{milliseconds:,.{2 if milliseconds < 1 else 1}f}", milliseconds),
            *(
                (f"{means[name]:,.{digits}f}", means[name])
                for name, digits in zip(_MEANS[2:], (0, 1, 0), strict=True)
            ),
        ]


def _with_range(interval: Interval, style: str) -> str:
    mean, low, high = (format(value, style) for value in interval)
    return mean if math.isnan(interval.low) else f"{mean} ({low} to {high})"


@dataclass(frozen=True)
class Board:
    """`entries` are in order of rank. `reference` is the method that differences are from."""

    title: str
    reference: str
    entries: list[Entry] = field(repr=False)

    @property
    def header(self) -> list[str]:
        ours = [
            "Rank",
            "Policy",
            "Cost",
            "Gap",
            f"Against {self.reference}",
            "Days won",
            "Worst tenth",
        ]
        return [*ours, "Served", "Decision ms", "Moves", "Diversions", "End shift min"]

    def table(self) -> TextTable:
        return TextTable(
            self.header, [[text for text, _ in entry.cells()] for entry in self.entries], names=2
        )


def rank_runs(runs: list[Run], reference: str, bounds: dict[Seed, float]) -> Board:
    """A method ties with the first of its group unless their paired interval leaves out zero."""
    methods: dict[str, dict[bytes, Run]] = {}
    for run in runs:
        # The same run, found twice, is not a second training seed.
        methods.setdefault(run.method, {}).setdefault(run.values("cost").tobytes(), run)
    costs = {
        name: np.array([run.values("cost") for run in group.values()])
        for name, group in methods.items()
    }
    entries: list[Entry] = []
    leader = 0
    for name in sorted(costs, key=lambda name: costs[name].mean()):
        entry = _entry(name, list(methods[name].values()), costs, reference, bounds)
        if entries:
            ahead = bootstrap_interval(costs[name], costs[entries[leader].method])
            if ahead.mean < 1e-9 or ahead.low <= 0:
                entries[leader], entry = (
                    replace(entries[leader], tied=True),
                    replace(entry, tied=True),
                )
            else:
                leader = len(entries)
        entries.append(replace(entry, rank=leader + 1))
    return Board(_title(runs[0].days), reference, entries)


def _entry(
    name: str,
    runs: list[Run],
    costs: dict[str, np.ndarray],
    reference: str,
    bounds: dict[Seed, float],
) -> Entry:
    mine, theirs = costs[name], costs.get(reference) if name != reference else None
    by_day = dict(zip(runs[0].days.seeds, mine.mean(axis=0).tolist(), strict=True))
    return Entry(
        method=name,
        runs=len(runs),
        cost=bootstrap_interval(mine),
        gap=gap(by_day, bounds),
        difference=None if theirs is None else bootstrap_interval(mine, theirs),
        days_won=None if theirs is None else float((mine < theirs.mean(axis=0) - 1e-6).mean()),
        worst_tenth=float(np.sort(mine, axis=1)[:, -math.ceil(mine.shape[1] / 10) :].mean()),
        means={figure: float(np.mean([run.values(figure) for run in runs])) for figure in _MEANS},
    )


def _title(days: Days) -> str:
    name, count = days.scenario.name, len(days.seeds)
    if days.given is not None:
        return f"{name}, one given day"
    name += "" if is_standard(days) else " (not a standard scenario)"
    if suite := suite_of(days):
        return f"{name}, the {count} {suite} days"
    if count < 10_000 and days.seeds == tuple(range(first := days.seeds[0] or 0, first + count)):
        return f"{name}, seeds {first}:{first + count}"
    return f"{name}, {count} days"
