"""What the rows of a board and of a suite have in common."""

from dataclasses import dataclass
from typing import Any

from truckload_gym.evaluation.results.runs import Run
from truckload_gym.ranking.kinds import description_of, kind_of
from truckload_gym.ranking.ranks import Rank, rank_text

Cell = tuple[str, float | None]  # Its text, and the number to sort it by.


@dataclass(frozen=True, kw_only=True)
class Method:
    """`runs` counts its training seeds. `env_id` lists them all, if its runs differ in that."""

    method: str
    kind: str
    env_id: str
    description: str
    runs: int

    @property
    def label(self) -> str:
        return self.method + f" ({self.runs} seeds)" * (self.runs > 1)


@dataclass(frozen=True, kw_only=True)
class RankedMethod(Method):
    """`rank` is by mean alone, and the paired intervals allow `best_rank` to `worst_rank`."""

    rank: int
    best_rank: int
    worst_rank: int
    tied: bool

    def first_cells(self) -> list[Cell]:
        ranks = rank_text(self.best_rank, self.worst_rank)
        return [(ranks, self.rank), (self.label, None), (self.kind, None)]


def method_fields(name: str, runs: list[Run], training_seeds: int) -> dict[str, Any]:
    return {
        "method": name,
        "kind": kind_of(runs),
        "env_id": ", ".join(sorted({run.env_id for run in runs})),
        "description": description_of(runs),
        "runs": training_seeds,
    }


def rank_fields(rank: Rank) -> dict[str, Any]:
    ends = {"best_rank": rank.best, "worst_rank": rank.worst}
    return {"rank": rank.by_mean, **ends, "tied": rank.best < rank.worst}
