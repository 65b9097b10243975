"""`truckload train`, as a function."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gymnasium
import torch

from truckload_agents.kinds import PPO_KINDS, STEERING_KINDS
from truckload_agents.saved import torch_threads
from truckload_agents.training.config import TrainingConfig, read_config
from truckload_agents.training.curve import learning_curve
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.run import AGENT, CURVE, TrainingRun, settings_of
from truckload_gym import InputError, Run, evaluate, load_policy
from truckload_gym.days.scenario_json import digest
from truckload_gym.evaluation.results.run_writer import locked
from truckload_gym.fields import check_range
from truckload_gym.files import PathLike
from truckload_gym.render.charts import save_chart
from truckload_gym.shipped_configs import find_config, shipped_configs


def train(
    config: PathLike,
    out: PathLike,
    *,
    scenario: PathLike | Sequence[PathLike] | None = None,
    days: PathLike | None = None,
    seed: int | None = None,
    device: str = "cpu",
    jobs: int = 1,
    overwrite: bool = False,
    progress: bool = False,
) -> dict[str, Run]:
    """Train the agent that a TOML file or a shipped name describes, and compare it with baselines.

    `out` gets `agent` (the best on validation days), `curve.png`, `history.json`, `tensorboard`
    and a checkpoint, from which the same call resumes. `seed` replaces the file's. So does
    `scenario`, which may be a list, or `days`, a folder of day files whose last fifth is held out.
    `jobs` is the number of processes for the baselines and for the evolution strategy.
    Returns the runs of the baselines and the agent on the validation days.
    """
    path, folder = find_config("training", config), Path(out)
    settings, name, chosen_device = read_config(path), path.stem, _device(device)
    if seed is not None:
        check_range("the seed", seed, 0, 2**31 - 1)
        settings = dataclasses.replace(settings, seed=seed)
    split = _split(settings, scenario, days)
    for baseline in settings.baselines:
        load_policy(baseline)  # A misspelt one should not wait for the end of training.
    if settings.agent in PPO_KINDS:
        env_id, observation = PPO_KINDS[settings.agent]
        gymnasium.make(env_id, observation=observation, **split.env_options)  # Nor bad days.

    with locked(folder):
        training_run = TrainingRun(
            folder, settings, split, _method(name, settings, split), overwrite
        )
        with torch_threads(settings.threads), training_run.board:
            _learn(settings, split, training_run, chosen_device, jobs, progress)
        playing: dict[str, Any] = split.held_out | {"jobs": jobs, "progress": progress}
        runs = _baseline_runs(settings, folder / "baselines", playing)
        costs = {
            each: float(run.values("cost").mean()) for each, run in runs.items() if run.complete
        }
        unit = "Training days" if settings.agent in STEERING_KINDS else "PPO steps"
        save_chart(
            learning_curve(name, training_run.history, costs, unit), folder / CURVE, overwrite=True
        )
        return runs | evaluate({f"{name} (trained)": folder / AGENT}, **playing)


def _split(
    settings: TrainingConfig, scenario: Any = None, days: PathLike | None = None
) -> DaySplit:
    if scenario is not None and days is not None:
        raise InputError("both a scenario and a folder of days are given; give one of them")
    if scenario is None and (days := days or settings.days):
        return DaySplit.of_folder(days, settings.validation_days)
    chosen = settings.scenario if scenario is None else scenario
    names = chosen if isinstance(chosen, list | tuple) else [chosen]
    return DaySplit.of_scenarios(names, settings.validation_days)


def _method(name: str, settings: TrainingConfig, split: DaySplit) -> str:
    """Boards fold the agents of one method, so only those that differ by their seed may share it."""
    recipe = settings_of(settings, split) | {"seed": 0}
    if shipped := shipped_configs("training").get(name):
        theirs = read_config(shipped)
        if recipe == settings_of(theirs, _split(theirs)) | {"seed": 0}:
            return name
    return f"{name}-{digest(recipe)[:6]}"


def _learn(
    settings: TrainingConfig,
    split: DaySplit,
    training_run: TrainingRun,
    device: torch.device,
    jobs: int,
    progress: bool,
) -> None:
    """Each learner is loaded only when it is used, as Stable-Baselines3 is slow to load."""
    if settings.agent in STEERING_KINDS:
        from truckload_agents.algorithms.evolution import train_evolution

        train_evolution(settings, split, training_run, device, jobs, progress)
    elif PPO_KINDS[settings.agent].observation == "matching":
        from truckload_agents.algorithms.native_ppo import train_native_ppo

        train_native_ppo(settings, split, training_run, device, progress)
    else:
        from truckload_agents.algorithms.sb3_ppo import train_sb3_ppo

        train_sb3_ppo(settings, split, training_run, device, progress)


def _baseline_runs(settings: TrainingConfig, kept: Path, playing: dict[str, Any]) -> dict[str, Run]:
    """They are kept for the next call. Those of other days or another release are left as they are."""
    runs: dict[str, Run] = {}
    for baseline in settings.baselines:
        try:
            runs |= evaluate(baseline, out=kept, **playing)
        except InputError:
            runs |= evaluate(baseline, **playing)
    return runs


def _device(name: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        torch.zeros(1, device=name).item()
    except (RuntimeError, AssertionError, ImportError):
        raise InputError(f"torch cannot use the device '{name}' here; try cpu") from None
    return torch.device(name)
