"""`truckload leaderboard`, as a function."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.errors import AuditError, InputError, suggest
from truckload_gym.evaluation.playing.workers import check_jobs
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.run_folder import (
    RUN,
    check_whole,
    files_digest,
    find_runs,
    read_run,
)
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import PathLike
from truckload_gym.ranking.board import Board, rank_runs
from truckload_gym.ranking.published import board_names, published_digests, published_runs
from truckload_gym.ranking.rows import StoredRun, by_board, by_row
from truckload_gym.tables import markdown_text

REFERENCE = "reoptimize-twice"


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
    reference: str | None = None,
    verified: bool = True,
    bound: Callable[[Day], float | None] | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> Leaderboard:
    """Rank the runs at or below these folders. Only runs on the same days share a board.

    In place of a folder, the name of a shipped board, such as `paper`, brings in its rows.
    A run that is unfinished, has a failed day or, if `verified`, does not replay, is not ranked.
    Differences are from the row `reference`, by default `reoptimize-twice` where there is one.
    `bound` finds the hindsight bound of a day that has none shipped.
    """
    check_jobs(jobs)
    published, paths = _gather([folders] if isinstance(folders, str | os.PathLike) else folders)
    found, unranked = _read_valid(paths, verified, jobs, progress)
    groups = [by_row(board) for board in by_board([*map(StoredRun, published), *found], published)]
    names = list(dict.fromkeys(name for rows in groups for name in rows))
    if reference is not None and names and reference not in names:
        raise InputError(f"no row is called '{reference}'; {suggest(reference, names)}")
    boards = [
        rank_runs(
            rows, reference or REFERENCE, lower_bounds(next(iter(rows.values()))[0].days, bound)
        )
        for rows in groups
    ]
    return Leaderboard(sorted(boards, key=lambda board: -len(board.entries)), unranked, verified)


def _gather(sources: Sequence[PathLike]) -> tuple[list[Run], list[Path]]:
    """The runs of the shipped boards that are named, and the other runs' folders, each once."""
    published, paths = list[Run](), dict[Path, Path]()
    for source in dict.fromkeys(sources):
        if source in board_names() and not any(Path(source).rglob(RUN)):
            published += published_runs(str(source))
        elif not Path(source).exists():
            cure = suggest(str(source), board_names())
            raise InputError(f"there is no run in {source}, and it is not a shipped board; {cure}")
        else:
            paths |= {path.resolve(): path for path in find_runs(source)}
    return published, list(paths.values())


def _read_valid(
    paths: list[Path], verified: bool, jobs: int, progress: bool
) -> tuple[list[StoredRun], dict[Path, str]]:
    found, unranked, new, known = {}, {}, [], published_digests() if paths else set()
    for path in paths:
        try:
            run = read_run(path)
            check_whole(run, path)
            if files_digest(path) in known:
                run.shipped = True
            else:
                new.append(path)
            found[path] = StoredRun(run, path)
        except (AuditError, InputError) as error:
            unranked[path] = str(error)
    if verified and new:
        from truckload_gym.evaluation.playing.verify import verify_runs  # Loads the simulator.

        unranked |= {path: why for path, why in verify_runs(new, jobs, progress).items() if why}
    return [each for path, each in found.items() if path not in unranked], unranked
