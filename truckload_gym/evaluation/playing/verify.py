"""Checking stored runs by replay. None of the submitter's code is run."""

import random
from pathlib import Path

from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.playing.replaying import replayed_figures
from truckload_gym.evaluation.playing.workers import check_jobs, run_tasks
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.run_folder import check_whole, find_runs, read_run
from truckload_gym.evaluation.results.runs import REPLAYED, Run
from truckload_gym.files import PathLike


def verify(
    folder: PathLike, *, sample: int | None = None, jobs: int = 1, progress: bool = False
) -> dict[Path, str | None]:
    """For each run at or below a folder, why it is refused, or None if it is sound.

    A sound run has every day, and its actions give its figures again and pass the audit. That
    does not show how long decisions took, or that the policy had never seen these days.
    With `sample`, only that many days of each run are replayed, drawn afresh at each call.
    """
    if sample is not None and sample < 1:
        raise InputError(f"a sample is 1 day or more, not {sample}")
    return verify_runs(find_runs(folder), jobs, progress, sample)


def verify_runs(
    paths: list[Path], jobs: int, progress: bool, sample: int | None = None
) -> dict[Path, str | None]:
    # Each worker reads its own actions, so none are held here. Few runs are cut into shares.
    check_jobs(jobs)
    shares = jobs if sample is None and len(paths) < 4 * jobs else 1
    tasks = [(path, share, shares, sample) for path in paths for share in range(shares)]
    label = "Replaying runs" if progress else None
    verdicts: dict[Path, str | None] = dict.fromkeys(paths)
    for index, fault in sorted(run_tasks(_check_share, tasks, jobs=jobs, progress=label)):
        path = tasks[index][0]
        verdicts[path] = verdicts[path] or fault
    return verdicts


def _check_share(path: Path, share: int, shares: int, sample: int | None) -> str | None:
    try:
        run = read_run(path)
        check_whole(run, path)
        count = len(run.days.seeds)
        places = list(range(count * share // shares, count * (share + 1) // shares))
        if sample is not None and sample < count:
            places = sorted(random.SystemRandom().sample(places, sample))
        for place in places:
            _check_day(run, run.days.seeds[place])
    except (AuditError, InputError) as error:
        return str(error)
    return None


def _check_day(run: Run, seed: Seed) -> None:
    try:
        stored, figures = run.episodes[seed].figures, replayed_figures(run, seed)
    except AuditError as error:
        raise AuditError(f"day {seed}: {error}") from None
    for name in REPLAYED:
        if not abs(stored[name] - figures[name]) <= 1e-6:
            raise AuditError(
                f"day {seed}: {name} is stored as {stored[name]} but replays as {figures[name]}"
            )
