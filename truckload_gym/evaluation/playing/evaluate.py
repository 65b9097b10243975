"""Evaluating policies on the same days."""

import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from truckload_gym.days.forecast import load_forecast, refuse_for_drawn_days
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.entries import PolicyEntry, make_entries
from truckload_gym.evaluation.playing.packing import play_packed
from truckload_gym.evaluation.playing.workers import check_jobs, run_tasks
from truckload_gym.evaluation.policies.fingerprint import same_policy
from truckload_gym.evaluation.results.day_set import GivenDays, Seed, choose_days
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.evaluation.results.run_writer import RunWriter, locked
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import PathLike
from truckload_gym.tables import printable

_CHANGED = "another version of the policy"


def evaluate(
    policies: Any,
    scenario: ScenarioLike | None = None,
    seeds: str | Iterable[int] | None = None,
    *,
    day: GivenDays | None = None,
    forecast: ScenarioLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> dict[str, Run]:
    """Play each policy on each day, audit every result, and return the runs by name.

    `policies` is one policy, a list of them, or a dict from names to them; each is anything that
    `load_policy` takes. The days are `seeds` of `scenario` (by default `0:10` of `paper`), or else
    `day`: one day, a folder of day files, or a dict of days by name. Each day gets a fresh copy of
    the policy, so results do not depend on `jobs`, the number of local processes, or on
    `executor`, which is used in their place.

    `forecast`, a scenario such as `fit` writes, gives those days futures for policies to sample.
    A run's `fitted_days` lists any days that the forecast was fitted on.

    With `out`, each run is kept in a folder of its own there. The same call resumes it, and tries
    failed days again. A policy that raises, or takes over `time_limit` seconds for a decision,
    fails that day alone. Names such as `mine@1` and `mine@2` mark training seeds of one method.
    """
    if time_limit is not None and not 0 < time_limit < 1e9:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    check_jobs(jobs)
    days, workers = choose_days(scenario, seeds, day), _Workers(jobs, executor, progress)
    if day is None:
        refuse_for_drawn_days(forecast)
    entries = make_entries(
        policies,
        days,
        time_limit,
        local=jobs == 1 and executor is None,
        forecast=None if forecast is None else load_forecast(forecast),
    )
    with ExitStack() as locks:
        writers = {} if out is None else _writers(entries, Path(out), locks)
        _resume_or_begin(writers, overwrite, workers)
        left = {
            each: {s for s in days.seeds if s not in each.run.episodes} | set(each.run.failures)
            for each in entries
        }

        def keep(entry: PolicyEntry, seed: Seed) -> None:
            left[entry].remove(seed)
            if writers:
                writers[entry].store(seed)
                if not left[entry]:
                    writers[entry].finish()

        for entry, writer in writers.items():
            if not left[entry] and not writer.is_finished():
                writer.finish()
        workers.play([(e, s) for e in entries for s in days.seeds if s in left[e]], keep)
        # Only now: until then, a repeat of an overwriting command must find every run its own.
        for writer in writers.values():
            writer.tidy()
    return {entry.run.policy: entry.run for entry in entries}


@dataclass(frozen=True)
class _Workers:
    jobs: int
    executor: Executor | None
    progress: bool

    def play(
        self, todo: list[tuple[PolicyEntry, Seed]], then: Callable[[PolicyEntry, Seed], None]
    ) -> None:
        """Play these days into their runs, and call `then` after each."""
        tasks = [
            (e.packed_policy, e.run.days.only([seed]), e.run.time_limit, e.run.forecast)
            for e, seed in todo
        ]
        label = "Playing days" if self.progress else None
        played = run_tasks(
            play_packed, tasks, jobs=self.jobs, executor=self.executor, progress=label
        )
        with closing(played):
            for index, episode in played:
                entry, seed = todo[index]
                if before := entry.run.episodes.get(seed):
                    episode.retried = before.retried + ((before.error,) if before.error else ())
                entry.run.episodes[seed] = episode
                then(entry, seed)

    def say(self, text: str) -> None:
        if self.progress:
            print(printable(f"truckload: {text}"), file=sys.stderr)


def _writers(
    entries: list[PolicyEntry], out: Path, locks: ExitStack
) -> dict[PolicyEntry, RunWriter]:
    names = [folder_name(entry.run.policy) for entry in entries]
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("two policies would share a folder; give them plainer names")
    for name in names:
        locks.enter_context(locked(out / name))
    return {
        each: RunWriter(each.run, out / name) for each, name in zip(entries, names, strict=True)
    }


def _resume_or_begin(
    writers: dict[PolicyEntry, RunWriter], overwrite: bool, workers: _Workers
) -> None:
    """Give each run the stored days that are its own. No folder changes unless all can go on."""
    unconfirmed: dict[PolicyEntry, Run] = {}
    resumed = set()
    for entry, writer in writers.items():
        if (stored := writer.stored(overwrite)) is None:
            continue
        run, same = entry.run, same_policy(entry.run.fingerprint, stored.fingerprint)
        # An upgrade changes a shipped policy's file, and seldom its play.
        upgraded = run.shipped and stored.shipped and run.policy == stored.policy
        if same is False and not upgraded:
            raise writer.refusal(_CHANGED)
        if same and (stored.identity, stored.fitted_days) == (run.identity, run.fitted_days):
            run.episodes, run.versions = stored.episodes, stored.versions
            resumed.add(entry)
        elif not overwrite:
            run.episodes, unconfirmed[entry] = dict(stored.episodes), stored
            workers.say(
                f"cannot show that {run.policy} is as it was, so its stored days are played again"
            )

    def compare(entry: PolicyEntry, seed: Seed) -> None:
        now, then = entry.run.episodes[seed], unconfirmed[entry].episodes[seed]
        if now.error:
            raise writers[entry].refusal(f"day {seed} finished, which now fails ({now.error})")
        if (now.actions, now.opening) != (then.actions, then.opening):
            raise writers[entry].refusal(_CHANGED)

    sound = [
        (e, s) for e, run in unconfirmed.items() for s, day in run.episodes.items() if not day.error
    ]
    workers.play(sound, compare)
    for entry, writer in writers.items():
        if entry not in resumed:
            writer.begin(overwrite)
