"""One board: methods that played the same days, ranked by mean cost."""

import math
from dataclasses import dataclass, field

import numpy as np

from truckload_gym.evaluation.results.bounds import gap
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import WORKING_DAY, Run
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.evaluation.results.summary import rule_columns
from truckload_gym.ranking.entries import Cell, RankedMethod, method_fields, rank_fields
from truckload_gym.ranking.ranks import rank_ranges
from truckload_gym.tables import TextTable, mile_digits, percent

_STABILITY = {"Moves": "moves", "Diversions": "diversions", "End shift min": "end_shift_minutes"}
_DIGITS = {"diversions": 1, "broken": 2}
MEANS = ("share_served", "mean_decision_seconds", *_STABILITY.values(), *WORKING_DAY)


@dataclass(frozen=True, kw_only=True)
class BoardEntry(RankedMethod):
    """A method's row. `means` is over its training seeds and the days."""

    cost: Interval
    gap: float | None
    difference: Interval | None
    days_won: float | None
    worst_tenth: float
    means: dict[str, float]


@dataclass(frozen=True)
class Board:
    """`entries` are in order of rank. `reference` is the method that differences are from.

    `columns` names the figures in the last columns, by title. `bound` is the mean hindsight bound,
    if every day has one.
    """

    title: str
    reference: str
    entries: list[BoardEntry] = field(repr=False)
    columns: dict[str, str] = field(repr=False)
    bound: float | None = None

    @property
    def header(self) -> list[str]:
        first = "Rank", "Policy", "Kind", "Cost", "Gap", f"Against {self.reference}", "Days won"
        return [*first, "Worst tenth", "Served", "Decision ms", *self.columns]

    def cells(self, entry: BoardEntry) -> list[Cell]:
        means, decimals = entry.means, mile_digits(entry.cost.mean)
        milliseconds = 1000 * means["mean_decision_seconds"]
        return [
            *entry.first_cells(),
            _range_cell(entry.cost, decimals),
            (percent(entry.gap), entry.gap),
            _range_cell(entry.difference, decimals, "+"),
            (percent(entry.days_won, 0), entry.days_won),
            (f"{entry.worst_tenth:,.{decimals}f}", entry.worst_tenth),
            (percent(means["share_served"], 2), means["share_served"]),
            (f"{milliseconds:,.{2 if milliseconds < 1 else 1}f}", milliseconds),
            *((f"{means[n]:,.{_DIGITS.get(n, 0)}f}", means[n]) for n in self.columns.values()),
        ]

    def bound_cells(self) -> list[Cell]:
        """From the fourth column on; empty if there is no bound."""
        return [] if self.bound is None else [(f"{self.bound:,.{mile_digits(self.bound)}f}", None)]

    def table(self) -> TextTable:
        rows = [[text for text, _ in self.cells(entry)] for entry in self.entries]
        return TextTable(self.header, rows, names=3)


def _range_cell(interval: Interval | None, digits: int, sign: str = "") -> Cell:
    return ("–", None) if interval is None else (interval.range_text(digits, sign), interval.mean)


def rank_runs(rows: dict[str, list[Run]], reference: str, bounds: dict[Seed, float]) -> Board:
    """Each row holds a method's training seeds, and every run has the same days in the same order."""
    days = next(iter(rows.values()))[0].days
    costs = {name: Costs.of(*runs) for name, runs in rows.items()}
    names, entries = sorted(rows, key=lambda name: costs[name].mean), []
    for name, rank in zip(names, rank_ranges([costs[n] for n in names], Costs.minus), strict=True):
        runs, ours = rows[name], costs[name]
        theirs = None if name == reference else costs.get(reference)
        entry = BoardEntry(
            **method_fields(name, runs, len(runs)),
            **rank_fields(rank),
            cost=ours.interval(),
            gap=gap(dict(zip(days.seeds, ours.table.mean(axis=0).tolist(), strict=True)), bounds),
            difference=ours.minus(theirs) if theirs else None,
            days_won=_share_won(ours, theirs) if theirs else None,
            worst_tenth=float(np.sort(ours.table)[:, -math.ceil(len(days.seeds) / 10) :].mean()),
            means=_means(runs),
        )
        entries.append(entry)
    bound = float(np.mean(list(bounds.values()))) if set(bounds) == set(days.seeds) else None
    return Board(_title(days), reference, entries, _STABILITY | rule_columns(days), bound)


def _share_won(ours: Costs, theirs: Costs) -> float:
    return float((ours.table < theirs.table.mean(axis=0) - 1e-6).mean())


def _means(runs: list[Run]) -> dict[str, float]:
    days = [day for run in runs for day in run.records()]
    return {figure: float(np.mean([day[figure] for day in days])) for figure in MEANS}


def _title(days: DaySet) -> str:
    name, count, first = days.scenario.name, len(days.seeds), days.seeds[0]
    if first is None:
        return f"{name}, one given day"
    if isinstance(first, str):
        return f"{count} given days, {first} to {days.seeds[-1]}"
    name += "" if days.is_standard else " (not a standard scenario)"
    if days.seed_set:
        return f"{name}, the {count} {days.seed_set} days"
    if days.seeds == tuple(range(first, first + count)):
        return f"{name}, seeds {first}:{first + count}"
    return f"{name}, {count} days"
