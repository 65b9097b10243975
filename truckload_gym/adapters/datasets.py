"""A stored run as a Minari data set, for offline reinforcement learning."""

import math
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gymnasium
import h5py  # noqa: F401  Minari's storage needs it, but would find that out only half-way.
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer
from minari.dataset.minari_dataset import parse_dataset_id
from minari.namespace import create_namespace, list_local_namespaces
from minari.storage import get_dataset_path

from truckload_gym.adapters.exact_replay import ExactWakeUps, StoredOpenings
from truckload_gym.adapters.masks import MaskInObservation
from truckload_gym.envs.plan import PlanEnv
from truckload_gym.envs.plan.env import LONGEST_SLEEP, RANKS
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.registration import DISPATCH, PLAN
from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.playing.replaying import make_env
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import refuse_existing

_ROOT = "MINARI_DATASETS_PATH"


def write_dataset(run: Run, name: str, *, overwrite: bool = False) -> minari.MinariDataset:
    """Replay each finished day of a run as one episode of the local data set `name`."""
    try:
        namespace = parse_dataset_id(name)[0]
    except (ValueError, TypeError):
        raise InputError(f"'{name}' is not a Minari id; write it as truckload/mine-v0") from None
    seeds = [s for s in run.days.seeds if s in run.episodes and not run.episodes[s].error]
    if not seeds:
        raise InputError(f"{run.policy} finished no day, so there is nothing to export")
    options = _env_options(run, seeds)
    # Minari stores the environment as JSON, which can name a standard scenario but hold no other.
    named = run.days.is_standard and not run.days.given
    source = {"scenario": run.days.scenario.name} if named else {"day": run.day(seeds[0])}
    exact = run.env_id == PLAN and any(_arrays_lose_wake_ups(run, seed) for seed in seeds)
    env = _wrapped(gymnasium.make(run.env_id, **source, **options), exact)
    openings = {str(seed): run.episodes[seed].opening for seed in seeds}
    if named and any(routes is not None for routes in openings.values()):
        env = StoredOpenings(
            env, {seed: routes for seed, routes in openings.items() if routes is not None}
        )
    try:
        path = get_dataset_path(name)
        refuse_existing(path, overwrite)
        if path.exists() and not (path / "data" / "metadata.json").exists():
            raise InputError(f"{path} is not a Minari data set; choose another --name")
        with _draft_root() as draft, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="minari")  # It asks for an author and a link.
            minari.create_dataset_from_buffers(
                name,
                (_episode(run, seed, options, env.observation_space, exact) for seed in seeds),
                env if named else None,
                observation_space=env.observation_space,
                action_space=env.action_space,
                algorithm_name=run.policy,
                description=f"{len(seeds)} days of {run.days.scenario.name}, in {run.env_id}",
                requirements=["truckload-gym"],
            )
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.rename(draft / ".replaced")
            (draft / name).rename(path)
        if namespace and namespace not in list_local_namespaces():
            create_namespace(namespace)
    except OSError as error:
        raise InputError(
            f"cannot write the data set: {error}; set {_ROOT} to another place"
        ) from None
    return minari.load_dataset(name)


@contextmanager
def _draft_root() -> Iterator[Path]:
    """Have Minari write in a hidden folder, so that a kill leaves no half of a data set."""
    root = os.environ.get(_ROOT)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=get_dataset_path()) as draft:
        os.environ[_ROOT] = draft
        try:
            yield Path(draft)
        finally:
            del os.environ[_ROOT]
            os.environ.update({} if root is None else {_ROOT: root})


def _wrapped(env: gymnasium.Env, exact: bool) -> gymnasium.Env:
    return MaskInObservation(ExactWakeUps(env) if exact else env)


def _arrays_lose_wake_ups(run: Run, seed: Seed) -> bool:
    plans = [Plan(*action) for action in run.episodes[seed].actions]
    if all(plan.wake_at is None for plan in plans):
        return False
    env, over = make_env(PLAN, run.day(seed)), False
    env.reset()
    for plan in plans:
        if over:
            break
        now = env.situation().now
        if (minutes := _sleep(plan, now)) and now + minutes != plan.wake_at:
            return True
        over = env.advance(plan)
    return False


def _sleep(plan: Plan, now: float) -> int:
    """The nearest that an array comes to a plan's wake-up."""
    if plan.wake_at is None or plan.wake_at <= now:
        return 0
    return min(max(round(plan.wake_at - now), 1), LONGEST_SLEEP)


def _env_options(run: Run, seeds: list[Seed]) -> dict[str, Any]:
    """The run's own options, with `rows` settled, as all episodes must have the same shape."""
    if run.env_id == PLAN:
        # A Plan means the same at any number of rows, and an array needs one for each open load.
        return {"rows": max(1, *(len(run.day(seed).loads) for seed in seeds))}
    options = {"rows": run.rows, "observation": run.observation}
    options = {name: value for name, value in options.items() if value is not None}
    if run.env_id == DISPATCH and run.days.given:
        envs = (make_env(DISPATCH, run.day(seed), **options) for seed in seeds)
        options["rows"] = max(env.layout.tables[0].rows for env in envs)
    return options


def _actions(run: Run, seed: Seed, env: Any) -> Iterator[Any]:
    """The day's actions, as they must be given to `env` one after the other."""
    stored = run.episodes[seed].actions
    if run.env_id == PLAN:
        yield from (Plan(*action) for action in stored)
    elif run.env_id == DISPATCH and run.days.given and run.rows is None:
        # Each day was played with its own number of rows, so a load's row may be another here.
        shown = {"observation": run.observation} if run.observation else {}
        own: Any = make_env(DISPATCH, run.day(seed), **shown)
        own.reset()
        for action in stored:
            takes = action < len(own.shown_loads) and own.action_masks()[action]
            loads = env.shown_loads.tolist()
            yield loads.index(own.shown_loads[action]) if takes else int(env.action_space.n) - 1
            own.step(action)
    else:
        yield from stored


def _episode(
    run: Run, seed: Seed, options: dict[str, Any], space: gymnasium.Space, exact: bool
) -> EpisodeBuffer:
    """The day as its exported actions play it, which must be at the stored cost."""
    played = run.episodes[seed]
    if (opening := played.opening) is not None:
        options = options | {"opening_planner": lambda problem: opening}
    single: Any = make_env(run.env_id, run.day(seed), **options)
    env = _wrapped(single, exact)
    if env.observation_space != space:
        raise InputError(
            f"day {seed} has another fleet size than the first; export each size apart"
        )
    seen, actions, rewards, over = [env.reset()[0]], [], [], False
    try:
        for action in _actions(run, seed, single):
            actions.append(_exported(single, action, exact) if isinstance(action, Plan) else action)
            observation, reward, over, _, _ = env.step(actions[-1])
            seen.append(observation)
            rewards.append(float(reward))
    except (TypeError, IndexError, gymnasium.error.Error) as error:
        raise _refusal(run, seed, f"the actions cannot be played: {error}") from error
    if not over or not math.isclose(-sum(rewards), played.figures["cost"], abs_tol=1e-6):
        raise _refusal(run, seed, "the actions do not give the stored cost; verify the run")
    return EpisodeBuffer(
        options={"day_seed": seed} if isinstance(seed, int) else None,
        observations=_stacked(seen),
        actions=_stacked(actions) if exact else np.array(actions),
        rewards=rewards,
        terminations=[False] * (len(rewards) - 1) + [True],
        truncations=[False] * len(rewards),
    )


def _stacked(steps: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {key: np.stack([step[key] for step in steps]) for key in steps[0]}


def _refusal(run: Run, seed: Seed, fault: str) -> ValueError:
    figures = run.episodes[seed].figures
    if run.env_id == PLAN and figures["mistakes"]:
        return InputError(
            f"day {seed}: {run.policy} made {figures['mistakes']} mistakes, and as arrays its plans "
            "play another day; export a run without mistakes"
        )
    return AuditError(f"day {seed}: {fault}")


def _exported(env: PlanEnv, plan: Plan, exact: bool) -> Any:
    array = _as_array(env, plan)
    if not exact:
        return array
    return {"plan": array, "wake_at": np.array([plan.wake_at if array[-1] else math.inf], float)}


def _as_array(env: PlanEnv, plan: Plan) -> np.ndarray:
    """The inverse of `to_plan`, but that an array's wake-up is in whole minutes, 240 at most."""
    situation, rows, trucks = env.situation(), env.layout.tables[0].rows, len(plan.routes)
    deadlines = situation.loads["latest"][situation.open_loads]
    shown = situation.open_loads[np.argsort(deadlines, kind="stable")]
    free_rows = {load: row for row, load in enumerate(shown.tolist())}
    action = np.zeros(2 * rows + 1, np.int64)
    action[:rows] = trucks
    for load in plan.contract_out:
        if (row := free_rows.pop(load, None)) is not None:
            action[row] = trucks + 1
    for truck, route in enumerate(plan.routes):
        stops = [free_rows.pop(load) for load in route if load in free_rows]
        if len(stops) > RANKS:
            raise InputError(f"a route has {len(stops)} loads, and an array holds {RANKS} at most")
        for rank, row in enumerate(stops):
            action[row], action[rows + row] = truck, rank
    action[-1] = _sleep(plan, situation.now)
    return action
