"""Which runs, on the several boards of a suite, are those of one policy."""

from collections.abc import Callable, Hashable
from pathlib import Path

from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.ranking.rows import StoredRun, Submission, restricted, same_costs
from truckload_gym.ranking.suites.suite_file import Suite

# Runs of one name are one policy's. If two of them differ on a board, that goes only for those of
# one output folder, which holds BOARD/NAME; and failing that, each run stands alone.
_ORIGINS: tuple[Callable[[Path], Path | None], ...] = (
    lambda folder: None,
    lambda folder: folder.parent.parent,
    lambda folder: folder,
)


def covers(run: Run, days: DaySet) -> bool:
    return run.days.hash == days.hash and set(days.seeds) <= set(run.days.seeds)


def submissions_to(suite: Suite, found: list[StoredRun]) -> list[Submission]:
    """Every policy with a run on one of the suite's scenarios, even if on too few of its days."""
    scenarios = {days.hash for days in suite.boards.values()}
    namesakes: dict[Hashable, list[StoredRun]] = {}
    for each in found:
        if (run := each.run).days.hash in scenarios:
            namesakes.setdefault((run.policy, run.method, run.shipped), []).append(each)
    return [each for group in namesakes.values() for each in _split(suite, group)]


def _split(suite: Suite, namesakes: list[StoredRun]) -> list[Submission]:
    for origin_of in _ORIGINS:
        parts: dict[Path | None, list[StoredRun]] = {}
        for each in namesakes:
            parts.setdefault(each.folder and origin_of(each.folder), []).append(each)
        joined = [_joined(suite, part, origin) for origin, part in parts.items()]
        if None not in joined:
            break
    return [each for each in joined if each]


def _joined(suite: Suite, stored: list[StoredRun], origin: Path | None) -> Submission | None:
    """None if two of the runs differ on one board."""
    runs: dict[Hashable, Run] = {}
    for board, days in suite.boards.items():
        for run in (restricted(each.run, days) for each in stored if covers(each.run, days)):
            if (first := runs.setdefault(board, run)) is not run and not same_costs(first, run):
                return None
    return Submission(StoredRun(stored[0].run, origin or stored[0].folder), runs)
