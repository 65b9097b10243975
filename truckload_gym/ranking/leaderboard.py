"""`truckload leaderboard`, as a function."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.playing import verify
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.run_folder import describe_days, find_runs, read_run
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import PathLike
from truckload_gym.ranking.board import Board, rank_runs
from truckload_gym.tables import markdown_text


@dataclass(frozen=True)
class Leaderboard:
    """One board for each set of days, and why each `unranked` run is on none."""

    boards: list[Board]
    unranked: dict[Path, str]
    verified: bool

    @property
    def status(self) -> str:
        return (
            "Every ranked run is verified by replay."
            if self.verified
            else "These runs have NOT been verified."
        )

    def markdown(self) -> str:
        parts = [
            f"## {markdown_text(board.title)}\n\n{board.table().markdown()}"
            for board in self.boards
        ]
        parts += [
            markdown_text(f"Not ranked: {path.name}: {why}") + "\n"
            for path, why in self.unranked.items()
        ]
        return "\n".join([*parts, self.status + "\n"])

    def html(self) -> str:
        """One self-contained page, with sortable tables and the charts."""
        from truckload_gym.ranking.page import board_page

        return board_page(self.boards, self.unranked, self.status)

    def to_json(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if hasattr(value, "_asdict"):
                return {
                    name: None if number != number else number
                    for name, number in value._asdict().items()
                }
            return value

        boards = [
            vars(board)
            | {
                "entries": [
                    {k: plain(v) for k, v in vars(entry).items()} for entry in board.entries
                ]
            }
            for board in self.boards
        ]
        unranked = {str(path): why for path, why in self.unranked.items()}
        return {"boards": boards, "unranked": unranked, "verified": self.verified}


def leaderboard(
    folders: PathLike | Sequence[PathLike],
    *,
    reference: str = "reoptimize-twice",
    verified: bool = True,
    bound: Callable[[Day], float | None] | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> Leaderboard:
    """Rank the runs at or below these folders. Only runs on the same days share a board.

    A run that is unfinished, has a failed day or, if `verified`, does not replay, is not ranked.
    `bound` finds the hindsight bound of a day that has none shipped.
    """
    listed = [folders] if isinstance(folders, str | os.PathLike) else folders
    paths = list({path.resolve(): path for folder in listed for path in find_runs(folder)}.values())
    faults = verify.verify_runs(paths, jobs, progress) if verified else {}
    unranked, groups = {path: why for path, why in faults.items() if why}, dict[str, list[Run]]()
    for path in paths:
        if path not in unranked:
            try:
                run = read_run(path)
                verify.check_whole(run, path)
                groups.setdefault(json.dumps(describe_days(run.days)), []).append(run)
            except (AuditError, InputError) as error:
                unranked[path] = str(error)
    boards = [
        rank_runs(runs, reference, lower_bounds(runs[0].days, bound)) for runs in groups.values()
    ]
    return Leaderboard(sorted(boards, key=lambda board: -len(board.entries)), unranked, verified)
