"""Evaluating policies on the same days."""

import importlib.metadata
import pickle
import platform
import sys
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import cloudpickle

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day
from truckload_gym.days.scenario_file import ScenarioLike, load_scenario
from truckload_gym.days.seeds import parse_seeds
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.episodes import play_day
from truckload_gym.evaluation.playing.replaying import audited_figures, replay_day
from truckload_gym.evaluation.playing.workers import run_tasks
from truckload_gym.evaluation.policies.fingerprint import fingerprint
from truckload_gym.evaluation.policies.loading import load_policy, policy_label
from truckload_gym.evaluation.policies.policy import Policy
from truckload_gym.evaluation.results import run_folder
from truckload_gym.evaluation.results.runs import Days, Episode, Run, Seed
from truckload_gym.files import PathLike

_PACKAGES = [
    "truckload-gym",
    "gymnasium",
    "numpy",
    "numba",
    "scipy",
    "pulp",
    "highspy",
    "torch",
    "sb3-contrib",
]


def evaluate(
    policies: Any,
    scenario: ScenarioLike | None = None,
    seeds: str | Iterable[int] | None = None,
    *,
    day: Day | PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> dict[str, Run]:
    """Play each policy on each day, audit every result, and return the runs by name.

    `policies` is one policy, a list of them, or a dict from names to them; each is anything that
    `load_policy` takes. The days are `seeds` of `scenario` (by default `0:10` of `paper`), or one
    `day`. Each day gets a fresh copy of the policy, so results do not depend on `jobs`, the number
    of local processes, or on `executor`, which is used in their place.

    With `out`, each run is kept in a folder of its own there, and the same call resumes it.
    A policy that raises, or takes over `time_limit` seconds for a decision, fails that day alone.
    Names such as `mine@1` and `mine@2` mark training seeds of one method.
    """
    if time_limit is not None and not 0 < time_limit < 1e9:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    days, loaded = choose_days(scenario, seeds, day), _load_all(policies)
    runs = {name: _blank_run(name, policy, days, time_limit) for name, policy in loaded.items()}
    folders = (
        {} if out is None else {name: Path(out, run_folder.folder_name(name)) for name in runs}
    )
    if len(set(folders.values())) < len(folders):
        raise InputError("two policies would share a folder; give them plainer names")
    for name, folder in folders.items():
        run_folder.resume_or_begin(runs[name], folder, overwrite)

    todo = [
        (name, seed)
        for name, run in runs.items()
        for seed in days.seeds
        if seed not in run.episodes
    ]
    local = jobs == 1 and executor is None
    packed = {name: _pack(name, policy, local) for name, policy in loaded.items()}
    tasks = [(packed[name], days, seed, time_limit) for name, seed in todo]
    label = "Playing days" if progress else None
    for index, episode in run_tasks(_play, tasks, jobs=jobs, executor=executor, progress=label):
        name, seed = todo[index]
        runs[name].episodes[seed] = episode
        if folders:
            run_folder.store_day(folders[name], seed, episode)
            if len(runs[name].episodes) == len(days.seeds):
                run_folder.finish(runs[name], folders[name])
    for name, folder in folders.items():
        run_folder.finish(runs[name], folder)
    return runs


def choose_days(
    scenario: ScenarioLike | None, seeds: str | Iterable[int] | None, day: Day | PathLike | None
) -> Days:
    if day is None:
        chosen = parse_seeds("0:10" if seeds is None else seeds)
        days = Days(load_scenario("paper" if scenario is None else scenario), tuple(chosen))
        days.day(min(chosen)), days.day(max(chosen))  # Refuses bad seeds before any work.
        return days
    if scenario is not None or seeds is not None:
        raise InputError("a day file is one whole day; give it without a scenario or seeds")
    given = day if isinstance(day, Day) else read_day(day)
    return Days(given.scenario, (None,), given)


def restore_routes(run: Run) -> None:
    """Stored runs hold actions, not routes. Put the routes back into the figures, by replay."""
    for seed, episode in run.episodes.items():
        if not episode.error and "routes" not in episode.figures:
            day = run.days.day(seed)
            env = replay_day(run.env_id, day, episode, run.rows)
            episode.figures["routes"] = audited_figures(env, day)["routes"]


def _load_all(policies: Any) -> dict[str, Policy]:
    if not isinstance(policies, Mapping):
        listed = policies if isinstance(policies, list | tuple) else [policies]
        names = [policy_label(policy) for policy in listed]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"the policy '{name}' is given twice; give each its own name")
        policies = dict(zip(names, listed, strict=True))
    if not policies:
        raise InputError("no policy is given; name at least one")
    return {name: load_policy(policy) for name, policy in policies.items()}


def _blank_run(name: str, policy: Policy, days: Days, time_limit: float | None) -> Run:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        for found in importlib.metadata.distributions(name=package):
            versions.setdefault(package, found.version)
    rows = getattr(policy, "env_options", {}).get("rows")
    method = name.rpartition("@")[0] or str(getattr(policy, "method", None) or name)
    return Run(name, method, policy.env_id, days, rows, time_limit, fingerprint(policy), versions)


def _pack(name: str, policy: Policy, local: bool) -> bytes | Policy:
    """Pickle a policy. One from a lone file goes with its code, which a worker may not have."""
    module = sys.modules.get(type(policy).__module__)
    lone = not local and module is not None and not getattr(module, "__package__", None)
    try:
        if lone:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(policy)
    except Exception as error:
        if local and hasattr(policy, "reset"):
            return policy
        cure = "give it a reset() method" if local else "run it with one job"
        raise InputError(f"the policy '{name}' cannot be copied ({error}); {cure}") from error
    finally:
        if lone:
            cloudpickle.unregister_pickle_by_value(module)


def _play(packed: bytes | Policy, days: Days, seed: Seed, time_limit: float | None) -> Episode:
    policy = pickle.loads(packed) if isinstance(packed, bytes) else packed
    return play_day(policy, days.day(seed), time_limit)
