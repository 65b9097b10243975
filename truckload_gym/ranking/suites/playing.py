"""`truckload evaluate --suite`, as a function."""

import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from truckload_gym.days.day import Day
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.entries import check_applies
from truckload_gym.evaluation.playing.evaluate import evaluate
from truckload_gym.evaluation.playing.workers import check_jobs, local_processes
from truckload_gym.evaluation.policies.loading import load_policy, policy_label
from truckload_gym.evaluation.results.bounds import BoundCache
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import PathLike
from truckload_gym.ranking.published import published_on
from truckload_gym.ranking.rows import StoredRun
from truckload_gym.ranking.suites.ranking import SuiteRanking, rank_suite
from truckload_gym.ranking.suites.submissions import covers
from truckload_gym.ranking.suites.suite_file import Suite, load_suite
from truckload_gym.tables import printable


@dataclass(frozen=True)
class SuiteResult:
    """`runs` holds, by board, what `evaluate` returns; `skipped`, why a policy could not play it."""

    runs: dict[str, dict[str, Run]] = field(repr=False)
    skipped: dict[str, dict[str, str]]
    ranking: SuiteRanking = field(repr=False)
    bounds: BoundCache = field(repr=False)

    @property
    def scores(self) -> dict[str, Any]:
        """The `mean`, `low` and `high` of each method that finished every board, best first."""
        return {entry.method: entry.score for entry in self.ranking.entries}


def evaluate_suite(
    policies: Any,
    suite: PathLike,
    seeds: str | Iterable[int] | None = None,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    time_limit: float | None = None,
    bound: Callable[[Day], float | None] | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> SuiteResult:
    """Play each policy on each board of a suite, and score it against the suite's reference.

    `suite` is `standard`, `open`, `unseen` or the path of a TOML file, and `seeds` replaces the
    days of its scenarios. A policy passes over a board that it does not apply to, and then has no
    score. The reference plays too, on the boards for which no run of it is shipped. With `out`,
    runs are kept in `out/BOARD/NAME`, and the same call resumes. `bound` is as for `leaderboard`,
    and the rest as for `evaluate`.
    """
    check_jobs(jobs)
    chosen = load_suite(suite) if seeds is None else load_suite(suite).with_seeds(seeds)
    named = _by_name(policies)
    skipped = _skipped(named, chosen)
    published = {board: _reference_run(chosen, days) for board, days in chosen.boards.items()}
    unplayed = {b: days for b, days in chosen.boards.items() if not published[b]}
    if unplayed and chosen.reference not in named:
        reference = load_policy(chosen.reference)
        for days in unplayed.values():
            check_applies(chosen.reference, reference, days)

    def say(text: str) -> None:
        if progress:
            print(printable(f"truckload: {text}"), file=sys.stderr)

    runs: dict[str, dict[str, Run]] = {}
    with ExitStack() as stack:
        if executor is None and jobs > 1:  # One pool, so that its workers start once.
            executor = stack.enter_context(local_processes(jobs))
        for place, (board, days) in enumerate(chosen.boards.items(), 1):
            say(f"board {place} of {len(chosen.boards)}: {board}, {len(days.seeds)} days")
            for why in skipped.get(board, {}).values():
                say(f"{why}; passing over this board")
            able = {
                name: each for name, each in named.items() if name not in skipped.get(board, {})
            }
            arguments: dict[str, Any] = _day_arguments(days) | {
                "out": None if out is None else Path(out, folder_name(board)),
                "overwrite": overwrite,
                "executor": executor,
                "progress": progress,
            }
            runs[board] = {}
            if able:
                given = able if isinstance(policies, Mapping) else list(able.values())
                runs[board] |= evaluate(given, time_limit=time_limit, **arguments)
            if board in unplayed and chosen.reference not in named:
                say(f"no run of {chosen.reference} is shipped for these days, so it plays too")
                runs[board] |= evaluate(chosen.reference, **arguments)

    found = [StoredRun(run) for run in published.values() if run and chosen.reference not in named]
    found += [StoredRun(run) for board in runs.values() for run in board.values() if run.complete]
    bounds = BoundCache(bound)
    return SuiteResult(runs, skipped, rank_suite(chosen, found, bounds), bounds)


def _by_name(policies: Any) -> dict[str, Any]:
    if isinstance(policies, Mapping):
        return dict(policies)
    named: dict[str, Any] = {}
    for policy in policies if isinstance(policies, list | tuple) else [policies]:
        if (name := policy_label(policy)) in named:
            raise InputError(f"the policy '{name}' is given twice; give each its own name")
        named[name] = policy
    return named


def _skipped(policies: dict[str, Any], suite: Suite) -> dict[str, dict[str, str]]:
    """Found before any day is played. A policy that can play no board is refused."""
    if not policies:
        raise InputError("no policy is given; name at least one")
    skipped: dict[str, dict[str, str]] = {}
    for name, given in policies.items():
        policy, refusals = load_policy(given), []
        for board, days in suite.boards.items():
            try:
                check_applies(name, policy, days)
            except InputError as error:
                skipped.setdefault(board, {})[name] = str(error)
                refusals.append(error)
        if len(refusals) == len(suite.boards):
            raise InputError(f"no board of the suite {suite.name} can be played: {refusals[0]}")
    return skipped


def _reference_run(suite: Suite, days: DaySet) -> Run | None:
    runs = (run for run in published_on(days) if run.policy == suite.reference)
    return next((run for run in runs if covers(run, days)), None)


def _day_arguments(days: DaySet) -> dict[str, Any]:
    return {"day": days.given} if days.given else {"scenario": days.scenario, "seeds": days.seeds}
