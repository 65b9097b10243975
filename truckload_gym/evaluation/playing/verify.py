"""Checking stored runs by replay. None of the submitter's code is run."""

from pathlib import Path

from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.playing.replaying import audited_figures, replay_day
from truckload_gym.evaluation.playing.workers import run_tasks
from truckload_gym.evaluation.results.run_folder import TABLE, days_csv, find_runs, read_run
from truckload_gym.evaluation.results.runs import REPLAYED, Days, Episode, Run, Seed
from truckload_gym.files import PathLike, read_text


def verify(folder: PathLike, *, jobs: int = 1, progress: bool = False) -> dict[Path, str | None]:
    """For each run at or below a folder, why it is refused, or None if it is sound.

    A sound run has every day, and its actions give its figures again and pass the audit. That
    does not show how long decisions took, or that the policy had never seen these days.
    """
    return verify_runs(find_runs(folder), jobs, progress)


def verify_runs(paths: list[Path], jobs: int, progress: bool) -> dict[Path, str | None]:
    verdicts: dict[Path, str | None] = {}
    tasks, owners = [], []
    for path in paths:
        try:
            run = read_run(path)
            check_whole(run, path)
        except (AuditError, InputError) as error:
            verdicts[path] = str(error)
            continue
        verdicts[path] = None
        tasks += [(run.env_id, run.days, run.rows, *played) for played in run.episodes.items()]
        owners += [path] * len(run.episodes)
    label = "Replaying days" if progress else None
    for index, fault in sorted(run_tasks(_check_day, tasks, jobs=jobs, progress=label)):
        verdicts[owners[index]] = verdicts[owners[index]] or fault
    return verdicts


def check_whole(run: Run, path: Path) -> None:
    if missing := [seed for seed in run.days.seeds if seed not in run.episodes]:
        raise AuditError(f"{len(missing)} of its days are missing; run evaluate again to resume it")
    for seed, error in run.failures.items():
        raise AuditError(f"the policy failed on day {seed}: {error}")
    if read_text(path / TABLE) != days_csv(run):
        raise AuditError(f"{TABLE} differs from run.json, so one of them was edited")


def _check_day(
    env_id: str, days: Days, rows: int | None, seed: Seed, episode: Episode
) -> str | None:
    day = days.day(seed)
    try:
        figures = audited_figures(replay_day(env_id, day, episode, rows), day)
    except AuditError as error:
        return f"day {seed}: {error}"
    figures["decisions"] = len(episode.actions)
    for name in REPLAYED:
        if not abs(episode.figures[name] - figures[name]) <= 1e-6:
            return f"day {seed}: {name} is stored as {episode.figures[name]} but replays as {figures[name]}"
    return None
