"""Which runs share a board, and which of those share a row."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import Run


@dataclass(frozen=True, eq=False)
class StoredRun:
    """A run and its folder. A run that comes with the package has none."""

    run: Run
    folder: Path | None = None


@dataclass(eq=False)
class _Row:
    first: StoredRun
    runs: list[Run] = field(default_factory=list)


def by_board(found: list[StoredRun], published: list[Run]) -> list[list[StoredRun]]:
    """Runs on the same days, in whichever order they were played, each cut to one order.

    The `published` also join every board that has some of their days and no others.
    """
    boards: dict[tuple[str, frozenset[Any]], list[StoredRun]] = {}
    for each in found:
        boards.setdefault((each.run.days.hash, frozenset(each.run.days.seeds)), []).append(each)
    aligned = []
    for (scenario, seeds), board in boards.items():
        wider = (r for r in published if r.days.hash == scenario and seeds < set(r.days.seeds))
        board = [*map(StoredRun, wider), *board]
        days = board[0].run.days.only(sorted(seeds))
        aligned.append([replace(each, run=_restricted(each.run, days)) for each in board])
    return aligned


def _restricted(run: Run, days: DaySet) -> Run:
    return replace(run, days=days, episodes={seed: run.episodes[seed] for seed in days.seeds})


def by_row(board: list[StoredRun]) -> dict[str, list[Run]]:
    """Only declared training seeds fold. Other runs of one name are told apart by their folders."""
    rows: list[_Row] = []
    for each in sorted(board, key=lambda each: each.folder is not None):
        run = each.run
        namesakes = [row for row in rows if row.first.run.method == run.method]
        costs = (other.values("cost") for row in namesakes for other in row.runs)
        if any(np.allclose(cost, run.values("cost"), 0, 1e-6) for cost in costs):
            continue  # The same run, found twice.
        row = next(
            (row for row in namesakes if all(_are_training_seeds(run, r) for r in row.runs)), None
        )
        if row is None:
            rows.append(row := _Row(each))
        row.runs.append(run)

    uses, labelled = Counter(row.first.run.method for row in rows), {}
    for row in rows:
        name, folder = row.first.run.method, row.first.folder
        if name in labelled or (uses[name] > 1 and folder is not None):
            name += f" ({folder or row.first.run.policy})"
        labelled[name] = row.runs
    return labelled


def _are_training_seeds(run: Run, other: Run) -> bool:
    one_seed_twice = run.policy == other.policy and run.policy.startswith(f"{run.method}@")
    declared = run.training_seed and other.training_seed
    return declared and run.env_id == other.env_id and not one_seed_twice
