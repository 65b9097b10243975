"""The manual's tables of paired comparisons, which update_boards.py writes.

To add one, add an entry NAME to TABLES, and put these two lines in a page:

    <!-- generated: NAME -->
    <!-- end -->
"""

import functools
import sys
from dataclasses import dataclass

import numpy as np

import truckload_gym as tg
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.ranking.published import board_names, published_runs
from truckload_gym.ranking.suites.scores import SuiteScorer
from truckload_gym.ranking.suites.suite_file import SHIPPED_NAMES, shipped_board_names
from truckload_gym.tables import TextTable


@dataclass(frozen=True)
class Versus:
    """`policy` against `rival`, with a row for each board in `on`.

    A suite in `on` gives a row for each of its boards, and one for the ratio of the two scores.
    `rival_on` takes the rival from another board, which has the same loads.
    """

    policy: str
    rival: str
    on: str | tuple[str, ...]
    rival_on: str | None = None


TABLES = {
    "agents": [
        Versus("ppo-match", "matching", "paper"),
        Versus("ppo-match", "reoptimize-twice", ("paper", "calm", "delays")),
        Versus("ppo-match", "myopic-mip", "paper"),
        Versus("ppo-match", "rolling", "paper"),
        Versus("guided", "hybrid", "paper"),
        Versus("guided", "anticipatory", "paper"),
        Versus("ppo-assign", "insertion", "paper"),
        Versus("ppo-dispatch", "reoptimize-twice", "paper"),
    ],
    "small-edits": [
        Versus("small-edits", "first-row", "standard"),
        Versus("cyclic-edits", "small-edits", "standard"),
    ],
    "revise": [
        Versus("ppo-revise", "small-edits", "standard"),
        Versus("ppo-revise", "steady", ("working-day", "committed")),
        Versus("ppo-revise", "rolling", "committed"),
        Versus("ppo-revise", "anticipatory", "delays"),
        Versus("quick-revise", "first-row", "working-day"),
        Versus("quick-revise", "steady", "working-day"),
    ],
    "cyclic": [
        Versus("ppo-cyclic", "cyclic-edits", "standard"),
        Versus("ppo-cyclic", "ppo-revise", "standard"),
        Versus("ppo-cyclic", "steady", ("working-day", "committed")),
        Versus("ppo-cyclic", "rolling", ("paper", "committed")),
        Versus("ppo-cyclic", "anticipatory", ("paper", "surge", "delays")),
    ],
    "against-the-report": [
        Versus("ppo-revise", "reoptimize-twice", "standard"),
        Versus("ppo-varied", "reoptimize-twice", "unseen"),
    ],
    "look-ahead": [
        Versus("anticipatory", "rolling", ("paper", "surge", "delays")),
        Versus("hybrid", "rolling", ("paper", "surge", "delays")),
    ],
}
# As TABLES, but of empty miles and unserved loads alone, which compare across scenarios.
MILE_TABLES = {
    "steady": [
        Versus(policy, "reoptimize-twice", "committed", rival_on="paper")
        for policy in ("steady", "ppo-committed", "reassignment")
    ],
}

board_runs = functools.cache(published_runs)


def paired_tables() -> dict[str, str]:
    return {name: _table(pairs, False) for name, pairs in TABLES.items()} | {
        name: _table(pairs, True) for name, pairs in MILE_TABLES.items()
    }


def runs_of(method: str, board: str) -> list[tg.Run]:
    """Its training seeds, or its one run."""
    runs = [r for r in board_runs(board) if r.method == method] if board in board_names() else []
    if not runs:
        print(f"{method} has no run on {board}, so its row is left out", file=sys.stderr)
    return runs


def promise_charges(scenario: tg.Scenario, moves: np.ndarray, broken: np.ndarray) -> np.ndarray:
    """The part of a cost that is neither empty miles nor the prices of unserved loads."""
    if (prices := scenario.commitments) is None:
        return np.zeros_like(moves)
    return prices.move_miles * moves + prices.broken_miles * broken


def _figure(runs: list[tg.Run], name: str) -> np.ndarray:
    return np.array([run.values(name) for run in runs])


def _costs(runs: list[tg.Run], miles_only: bool) -> Costs:
    costs, scenario = Costs.of(*runs), runs[0].days.scenario
    if not miles_only or scenario.commitments is None:
        return costs
    charges = promise_charges(scenario, _figure(runs, "moves"), _figure(runs, "broken"))
    return Costs(costs.table - charges, max(0, costs.lost_load - scenario.commitments.broken_miles))


def _table(pairs: list[Versus], miles_only: bool) -> str:
    rows = [
        row
        for pair in pairs
        for where in ([pair.on] if isinstance(pair.on, str) else pair.on)
        for row in _rows(pair, where, miles_only)
    ]
    header = ["Days", "Policy", "Against", "Miles and unserved" if miles_only else "Cost"]
    return TextTable([*header, "Paired difference", *["Moves"] * miles_only], rows, 3).markdown()


def _rows(pair: Versus, where: str, miles_only: bool) -> list[list[str]]:
    boards = shipped_board_names(where) if where in SHIPPED_NAMES else [where]
    rival = pair.rival + f" on {pair.rival_on}" * bool(pair.rival_on)
    rows, compared = [], []
    for board in boards:
        sides = runs_of(pair.policy, board), runs_of(pair.rival, pair.rival_on or board)
        if not all(sides):
            continue
        if len(seeds := {run.days.seeds for side in sides for run in side}) > 1:
            raise SystemExit(f"{pair.policy} and {rival} have not played the same days of {board}")
        days, (ours, theirs) = seeds.pop(), (_costs(side, miles_only) for side in sides)
        moves = " against ".join(f"{_figure(side, 'moves').mean():,.1f}" for side in sides)
        figures = f"{ours.mean:,.0f}", ours.minus(theirs).text(0, "+"), *[moves] * miles_only
        rows.append([f"{board}, {len(days)} days", pair.policy, rival, *figures])
        compared.append((days, ours, theirs))
    if where in SHIPPED_NAMES and len(compared) == len(boards):
        all_days, all_ours, all_theirs = zip(*compared, strict=True)
        change = change_text(SuiteScorer(all_days).score(all_ours, all_theirs))
        rows.append([f"the suite {where}", pair.policy, rival, "", change, *[""] * miles_only])
    return rows


def change_text(ratio: Interval) -> str:
    mean, low, high = (f"{end - 1:+.1%}" for end in ratio)
    return f"{mean} ({low} to {high})"
