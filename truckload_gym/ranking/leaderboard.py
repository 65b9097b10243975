"""`truckload leaderboard`, as a function."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.errors import AuditError, InputError, suggest
from truckload_gym.evaluation.playing.workers import check_jobs
from truckload_gym.evaluation.results.bounds import BoundCache
from truckload_gym.evaluation.results.run_folder import (
    RUN,
    check_whole,
    files_digest,
    find_runs,
    read_run,
)
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.files import PathLike
from truckload_gym.ranking.board import Board, rank_runs
from truckload_gym.ranking.published import (
    board_names,
    published_digests,
    published_on,
    published_runs,
)
from truckload_gym.ranking.rows import StoredRun, by_board
from truckload_gym.ranking.suites.ranking import SuiteRanking, rank_suite
from truckload_gym.ranking.suites.suite_file import (
    REFERENCE,
    SHIPPED_NAMES,
    Suite,
    load_suite,
    shipped_board_names,
)
from truckload_gym.tables import markdown_text


@dataclass(frozen=True)
class Leaderboard:
    """One board for each set of days, the `suites`, and why each `unranked` run is on none."""

    boards: list[Board]
    unranked: dict[Path, str]
    verified: bool
    suites: list[SuiteRanking] = field(default_factory=list)

    @property
    def status(self) -> str:
        return (
            "Every ranked run is verified by replay."
            if self.verified
            else "These runs have NOT been verified."
        )

    def markdown(self) -> str:
        parts = [
            f"## {markdown_text(suite.title)}\n\n{markdown_text(suite.caption)}\n\n"
            + suite.table().markdown()
            for suite in self.suites
        ]
        parts += [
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
        from truckload_gym.ranking.page import leaderboard_page

        return leaderboard_page(self.suites, self.boards, self.unranked, self.status)

    def to_json(self) -> dict[str, Any]:
        unranked = {str(path): why for path, why in self.unranked.items()}
        tables = {"suites": plain(self.suites), "boards": plain(self.boards)}
        return tables | {"unranked": unranked, "verified": self.verified}


def plain(value: Any) -> Any:
    """Tables and their rows as JSON values. The ends of a single day's interval become null."""
    if isinstance(value, Interval):
        return {name: None if end != end else end for name, end in value._asdict().items()}
    if is_dataclass(value):
        return {name: plain(each) for name, each in vars(value).items()}
    return list(map(plain, value)) if isinstance(value, list) else value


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

    In place of a folder, the name of a shipped board, such as `paper`, brings in its rows. A suite,
    by a name such as `unseen` or as a TOML file, brings in those of its boards, and is scored. So
    is any shipped suite that some method and the reference have both played in full.
    A run that is unfinished, has a failed day or, if `verified`, does not replay, is not ranked.
    Differences and scores are against the row `reference`, by default `reoptimize-twice`.
    `bound` finds the hindsight bound of a day that has none shipped.
    """
    check_jobs(jobs)
    sources = [folders] if isinstance(folders, str | os.PathLike) else folders
    asked, published, paths = _gather(sources)
    stored, unranked = _read_valid(paths, verified, jobs, progress)
    found, bounds_of = [*map(StoredRun, published), *stored], BoundCache(bound)
    groups = by_board(found, published)
    names = list(dict.fromkeys(name for rows in groups for name in rows))
    if reference is not None and names and reference not in names:
        raise InputError(f"no row is called '{reference}'; {suggest(reference, names)}")
    boards = [
        rank_runs(rows, reference or REFERENCE, bounds_of(next(iter(rows.values()))[0].days))
        for rows in groups
    ]
    suites = [rank_suite(suite, found, bounds_of, reference) for suite in asked]
    played = {each.run.days.scenario.name for each in found} & set(standard_scenarios())
    for name in SHIPPED_NAMES:
        if name not in (s.name for s in asked) and played >= set(shipped_board_names(name)):
            suite = rank_suite(load_suite(name), found, bounds_of, reference)
            suites += [suite] if suite.entries else []
    boards.sort(key=lambda board: -len(board.entries))
    return Leaderboard(boards, unranked, verified, suites)


def is_suite(source: PathLike) -> bool:
    """A folder of runs that has a suite's name is that suite only if it is laid out as one."""
    path = Path(source)
    if source not in SHIPPED_NAMES:
        return path.is_file() or (path.suffix.lower() == ".toml" and not path.is_dir())
    boards = shipped_board_names(str(source))
    return not any(path.rglob(RUN)) or any((path / board).is_dir() for board in boards)


def _gather(sources: Sequence[PathLike]) -> tuple[list[Suite], list[Run], list[Path]]:
    """The suites, the runs of the shipped boards, and the other runs' folders, each once."""
    suites, published, paths = list[Suite](), dict[str, list[Run]](), dict[Path, Path]()
    for source in dict.fromkeys(sources):
        has_runs = Path(source).is_dir() and any(Path(source).rglob(RUN))
        if is_suite(source):
            suites.append(load_suite(source))
            for days in suites[-1].boards.values():
                if runs := published_on(days):
                    published[days.scenario.name] = runs
        elif source in board_names() and not has_runs:
            published[str(source)] = published_runs(str(source))
        elif not Path(source).exists():
            cure = suggest(str(source), [*SHIPPED_NAMES, *board_names()])
            raise InputError(
                f"there is no run in {source}, and it is not a shipped suite or board; {cure}"
            )
        else:
            has_runs = True  # Or else `find_runs` says that there is none.
        if has_runs:
            paths |= {path.resolve(): path for path in find_runs(source)}
    return suites, [run for runs in published.values() for run in runs], list(paths.values())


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
