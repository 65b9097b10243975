"""One board: methods that played the same days, ranked by mean cost."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from truckload_gym.evaluation.results.bounds import gap
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import WORKING_DAY, Run
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.evaluation.results.summary import rule_columns
from truckload_gym.ranking.kinds import OWN, kind_of
from truckload_gym.tables import TextTable, mile_digits, percent

_STABILITY = {"Moves": "moves", "Diversions": "diversions", "End shift min": "end_shift_minutes"}
_DIGITS = {"diversions": 1, "broken": 2}
MEANS = ("share_served", "mean_decision_seconds", *_STABILITY.values(), *WORKING_DAY)

Cell = tuple[str, float | None]  # Its text, and the number to sort it by.


@dataclass(frozen=True)
class Entry:
    """A method's row. `runs` counts its training seeds; `means` is over them and the days."""

    method: str
    kind: str
    runs: int
    cost: Interval
    gap: float | None
    difference: Interval | None
    days_won: float | None
    worst_tenth: float
    means: dict[str, float]
    rank: int = 0
    tied: bool = False


@dataclass(frozen=True)
class Board:
    """`entries` are in order of rank. `reference` is the method that differences are from.

    `columns` names the figures in the last columns, by title.
    """

    title: str
    reference: str
    entries: list[Entry] = field(repr=False)
    columns: dict[str, str] = field(repr=False)

    @property
    def header(self) -> list[str]:
        first = "Rank", "Policy", "Kind", "Cost", "Gap", f"Against {self.reference}", "Days won"
        return [*first, "Worst tenth", "Served", "Decision ms", *self.columns]

    def cells(self, entry: Entry) -> list[Cell]:
        means, decimals = entry.means, mile_digits(entry.cost.mean)
        milliseconds = 1000 * means["mean_decision_seconds"]
        return [
            (f"{entry.rank}{'=' * entry.tied}", entry.rank),
            (entry.method + f" ({entry.runs} seeds)" * (entry.runs > 1), None),
            (entry.kind, None),
            _with_range(entry.cost, f",.{decimals}f"),
            (percent(entry.gap), entry.gap),
            _with_range(entry.difference, f"+,.{decimals}f"),
            (percent(entry.days_won, 0), entry.days_won),
            (f"{entry.worst_tenth:,.{decimals}f}", entry.worst_tenth),
            (percent(means["share_served"], 2), means["share_served"]),
            (f"{milliseconds:,.{2 if milliseconds < 1 else 1}f}", milliseconds),
            *((f"{means[n]:,.{_DIGITS.get(n, 0)}f}", means[n]) for n in self.columns.values()),
        ]

    def table(self) -> TextTable:
        rows = [[text for text, _ in self.cells(entry)] for entry in self.entries]
        return TextTable(self.header, rows, names=3)


def _with_range(interval: Interval | None, style: str) -> Cell:
    if interval is None:
        return "–", None
    mean, low, high = (format(value, style) for value in interval)
    return mean if math.isnan(interval.low) else f"{mean} ({low} to {high})", interval.mean


def rank_runs(rows: dict[str, list[Run]], reference: str, bounds: dict[Seed, float]) -> Board:
    """A method ties with the first of its group unless their paired interval leaves out zero.

    Each row holds a method's training seeds, and every run has the same days in the same order.
    """
    entries: list[Entry] = []
    leader = 0
    for name in sorted(rows, key=lambda name: _costs(rows[name]).mean()):
        entry = _entry(name, rows[name], None if name == reference else rows.get(reference), bounds)
        if entries:
            behind = cost_interval(rows[name], rows[entries[leader].method])
            if behind.mean < 1e-9 or behind.low <= 0:
                entries[leader] = replace(entries[leader], tied=True)
                entry = replace(entry, tied=True)
            else:
                leader = len(entries)
        entries.append(replace(entry, rank=leader + 1))
    days = next(iter(rows.values()))[0].days
    return Board(_title(days), reference, entries, _STABILITY | rule_columns(days))


def cost_interval(runs: list[Run], baseline: list[Run] | None = None) -> Interval:
    """The mean cost of a method's runs, less that of a baseline's if given."""
    return Costs.of(*runs).minus(Costs.of(*baseline)) if baseline else Costs.of(*runs).interval()


def _costs(runs: list[Run]) -> np.ndarray:
    return np.array([run.values("cost") for run in runs])


def _entry(
    name: str, runs: list[Run], reference: list[Run] | None, bounds: dict[Seed, float]
) -> Entry:
    costs, kinds = _costs(runs), {kind_of(run) for run in runs}
    by_day = dict(zip(runs[0].days.seeds, costs.mean(axis=0).tolist(), strict=True))
    won = float((costs < _costs(reference).mean(axis=0) - 1e-6).mean()) if reference else None
    return Entry(
        method=name,
        kind=kinds.pop() if len(kinds) == 1 else OWN,
        runs=len(runs),
        cost=cost_interval(runs),
        gap=gap(by_day, bounds),
        difference=cost_interval(runs, reference) if reference else None,
        days_won=won,
        worst_tenth=float(np.sort(costs, axis=1)[:, -math.ceil(costs.shape[1] / 10) :].mean()),
        means={figure: float(np.mean([run.values(figure) for run in runs])) for figure in MEANS},
    )


def _title(days: DaySet) -> str:
    name, count, first = days.scenario.name, len(days.seeds), days.seeds[0]
    if first is None:
        return f"{name}, one given day"
    if isinstance(first, str):
        return f"{count} given days, {first} to {days.seeds[-1]}"
    name += "" if days.is_standard else " (not a standard scenario)"
    if days.suite:
        return f"{name}, the {count} {days.suite} days"
    if days.seeds == tuple(range(first, first + count)):
        return f"{name}, seeds {first}:{first + count}"
    return f"{name}, {count} days"
