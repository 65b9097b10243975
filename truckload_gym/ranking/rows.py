"""Which runs share a board, and which of those share a row."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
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


@dataclass(frozen=True, eq=False)
class Submission:
    """The runs of one policy, by board. `source` gives its names, and the folder that it is from."""

    source: StoredRun
    runs: dict[Hashable, Run]

    def repeats(self, other: "Submission") -> bool:
        """Whether this has nothing that the other lacks, as when a run is found twice."""
        return self.source.run.method == other.source.run.method and all(
            board in other.runs and same_costs(run, other.runs[board])
            for board, run in self.runs.items()
        )


def by_board(found: list[StoredRun], published: list[Run]) -> list[dict[str, list[Run]]]:
    """For each set of days, the runs of each row, all with their days in one order.

    The `published` runs also join every board that has some of their days and no others.
    """
    groups: dict[tuple[str, frozenset[Any]], list[StoredRun]] = {}
    for each in found:
        groups.setdefault((each.run.days.hash, frozenset(each.run.days.seeds)), []).append(each)
    boards = []
    for (scenario, seeds), group in groups.items():
        wider = (r for r in published if r.days.hash == scenario and seeds < set(r.days.seeds))
        group = [*map(StoredRun, wider), *group]
        days = group[0].run.days.only(sorted(seeds))
        rows = by_row([Submission(each, {0: restricted(each.run, days)}) for each in group])
        boards.append({name: [each.runs[0] for each in row] for name, row in rows.items()})
    return boards


def restricted(run: Run, days: DaySet) -> Run:
    return replace(run, days=days, episodes={seed: run.episodes[seed] for seed in days.seeds})


def same_costs(run: Run, other: Run) -> bool:
    return np.allclose(run.values("cost"), other.values("cost"), 0, 1e-6)


def by_row(submissions: list[Submission]) -> dict[str, list[Submission]]:
    """Only declared training seeds fold. Other runs of one name are told apart by their folders."""
    distinct: list[Submission] = []
    for each in sorted(submissions, key=lambda s: (-len(s.runs), s.source.folder is not None)):
        if not any(map(each.repeats, distinct)):
            distinct.append(each)

    rows: list[list[Submission]] = []
    for each in sorted(distinct, key=lambda each: each.source.folder is not None):
        fitting = (row for row in rows if all(_are_training_seeds(each, other) for other in row))
        if (row := next(fitting, None)) is None:
            rows.append(row := [])
        row.append(each)

    uses, labelled = Counter(row[0].source.run.method for row in rows), {}
    for row in rows:
        first = row[0].source
        name = first.run.method
        if name in labelled or (uses[name] > 1 and first.folder is not None):
            name += f" ({first.folder or first.run.policy})"
        labelled[name] = row
    return labelled


def _setting(run: Run) -> tuple[str, str | None]:
    return run.env_id, run.identity.get("forecast_hash")


def _are_training_seeds(one: Submission, another: Submission) -> bool:
    run, other = one.source.run, another.source.run
    one_seed_twice = run.policy == other.policy and run.policy.startswith(f"{run.method}@")
    declared = run.method == other.method and run.training_seed and other.training_seed
    shared = one.runs.keys() & another.runs.keys()
    alike = all(_setting(one.runs[board]) == _setting(another.runs[board]) for board in shared)
    return declared and alike and not one_seed_twice
