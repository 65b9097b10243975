"""A suite's table: the methods that played all of its boards, ranked by score."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.ranking.entries import (
    Cell,
    Method,
    RankedMethod,
    method_fields,
    rank_fields,
)
from truckload_gym.ranking.ranks import rank_ranges
from truckload_gym.ranking.rows import StoredRun, Submission, by_row
from truckload_gym.ranking.suites.scores import SuiteScorer
from truckload_gym.ranking.suites.submissions import submissions_to
from truckload_gym.ranking.suites.suite_file import Suite
from truckload_gym.tables import TextTable

BOUND = "(hindsight bound)"
_MAX_LISTED = 4  # Of boards that a method lacks. Beyond that, those that it has are named.
BoundsOf = Callable[[DaySet], dict[Seed, float]]


@dataclass(frozen=True, kw_only=True)
class SuiteEntry(RankedMethod):
    """`ratios` holds, by board, its mean cost over the reference's; `score` is their geometric mean."""

    score: Interval
    ratios: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Unscored(Method):
    """`missing` lists the boards that it lacks, and `ratios` has the others."""

    missing: list[str]
    reason: str
    ratios: dict[str, float]


@dataclass(frozen=True)
class SuiteRanking:
    """`entries` are in order of rank. `bound` is the score of the hindsight bound, if there is one."""

    name: str
    title: str
    reference: str
    boards: list[str]
    entries: list[SuiteEntry] = field(repr=False)
    unscored: list[Unscored] = field(repr=False)
    bound: Interval | None = None
    bound_ratios: dict[str, float] = field(default_factory=dict, repr=False)

    @property
    def header(self) -> list[str]:
        return ["Rank", "Policy", "Kind", "Score", *self.boards]

    @property
    def caption(self) -> str:
        return (
            f"A score is the geometric mean, over the boards, of mean cost over that of "
            f"{self.reference}. Lower is better."
        )

    def cells(self, entry: SuiteEntry | Unscored) -> list[Cell]:
        ratios = self._ratio_cells(entry.ratios)
        if isinstance(entry, SuiteEntry):
            return [*entry.first_cells(), (score_text(entry.score), entry.score.mean), *ratios]
        return [("–", None), (entry.label, None), (entry.kind, None), (entry.reason, None), *ratios]

    def bound_cells(self) -> list[Cell]:
        """From the fourth column on; empty if there is no bound."""
        if self.bound is None:
            return []
        return [(score_text(self.bound), self.bound.mean), *self._ratio_cells(self.bound_ratios)]

    def table(self, *, by_board: bool = True) -> TextTable:
        cells = [self.cells(entry) for entry in self.entries]
        cells += [self.cells(entry) for entry in self.unscored]
        if bound := self.bound_cells():
            cells.insert(0, [("", None), (BOUND, None), ("", None), *bound])
        width = None if by_board else 4
        return TextTable(self.header[:width], [[t for t, _ in row[:width]] for row in cells], 3)

    def _ratio_cells(self, ratios: dict[str, float]) -> list[Cell]:
        return [
            (f"{ratios[b]:.2f}", ratios[b]) if b in ratios else ("–", None) for b in self.boards
        ]


def score_text(score: Interval | None) -> str:
    if score is None:
        return "–"
    return f"{score.mean:.3f}" if score.low == score.high else score.range_text(3)


class _Row:
    """A method's costs on each board that all its training seeds have played."""

    def __init__(self, name: str, submissions: list[Submission], suite: Suite) -> None:
        played = {b: [s.runs[b] for s in submissions if b in s.runs] for b in suite.boards}
        seeds = max(1, *map(len, played.values()))
        self.costs = {b: Costs.of(*runs) for b, runs in played.items() if len(runs) == seeds}
        self.missing = [board for board in suite.boards if board not in self.costs]
        self.method = submissions[0].source.run.method
        named: list[Run] = [each.source.run for each in submissions]
        self.fields = method_fields(name, [*named, *(r for b in played.values() for r in b)], seeds)


def rank_suite(
    suite: Suite, found: list[StoredRun], bounds_of: BoundsOf, reference: str | None = None
) -> SuiteRanking:
    """From whole runs, which are cut to the days of each board that they cover."""
    reference = reference or suite.reference
    rows = {n: _Row(n, row, suite) for n, row in by_row(submissions_to(suite, found)).items()}
    candidates = [row for name, row in rows.items() if reference in (name, row.method)]
    base_row = min(candidates, key=lambda row: len(row.missing), default=None)
    base = base_row.costs if base_row else {}
    scorer = SuiteScorer([days.seeds for days in suite.boards.values()])

    def ratios(costs: dict[str, Costs]) -> dict[str, float]:
        return {b: costs[b].mean / base[b].mean for b in costs if b in base and base[b].mean > 0}

    def obstacle(costs: dict[str, Costs]) -> str | None:
        for who, each in ("", costs), (f"{reference} ", base):
            if missing := [board for board in suite.boards if board not in each]:
                if len(missing) > _MAX_LISTED and len(each) < len(missing):
                    return f"{who}has only {', '.join(each)}" if each else f"{who}lacks every board"
                return f"{who}lacks {', '.join(missing)}"
            if free := [board for board in each if each[board].mean <= 0]:
                return f"{who}costs nothing on {', '.join(free)}"
        return None

    scored, unscored = [], []
    for row in rows.values():
        if reason := obstacle(row.costs):
            unscored.append(
                Unscored(**row.fields, missing=row.missing, reason=reason, ratios=ratios(row.costs))
            )
        else:
            costs = list(row.costs.values())
            exact = Interval(1.0, 1.0, 1.0)  # However its training seeds differ.
            score = exact if row is base_row else scorer.score(costs, list(base.values()))
            scored.append((score, costs, row))
    scored.sort(key=lambda each: each[0].mean)
    ranks = rank_ranges([costs for _, costs, _ in scored], scorer.log_score)
    entries = [
        SuiteEntry(**row.fields, **rank_fields(rank), score=score, ratios=ratios(row.costs))
        for (score, _, row), rank in zip(scored, ranks, strict=True)
    ]
    unscored.sort(key=lambda entry: (len(entry.missing), entry.method))
    bounds = _bound_costs(suite, bounds_of) if entries else {}
    bound = None if obstacle(bounds) else scorer.score([*bounds.values()], [*base.values()])
    names = suite.name, suite.title, reference, list(suite.boards)
    return SuiteRanking(*names, entries, unscored, bound, ratios(bounds))


def _bound_costs(suite: Suite, bounds_of: BoundsOf) -> dict[str, Costs]:
    costs = {}
    for board, days in suite.boards.items():
        if set(bounds := bounds_of(days)) == set(days.seeds):
            costs[board] = Costs(np.array([[bounds[seed] for seed in days.seeds]]), lost_load=0.0)
    return costs
