"""`truckload train`, as a function."""

import dataclasses
from pathlib import Path

import torch

from truckload_agents.config import read_config
from truckload_agents.curve import learning_curve
from truckload_agents.evolution import train_hybrid
from truckload_agents.journal import AGENT, CURVE, Journal
from truckload_agents.ppo import train_ppo
from truckload_agents.saved import torch_threads
from truckload_gym import InputError, Run, evaluate, load_policy, load_scenario
from truckload_gym.days.seeds import SUITES
from truckload_gym.fields import check_range
from truckload_gym.files import PathLike
from truckload_gym.render.charts import save_chart


def train(
    config: PathLike,
    out: PathLike,
    *,
    scenario: PathLike | None = None,
    seed: int | None = None,
    device: str = "cpu",
    jobs: int = 1,
    overwrite: bool = False,
    progress: bool = False,
) -> dict[str, Run]:
    """Train the agent that a TOML file describes, and compare it with the baselines there.

    `out` gets `agent` (the best on validation days), `curve.png`, `history.json`, `tensorboard`
    and a checkpoint, from which the same call resumes. `scenario` and `seed` replace the file's.
    `jobs` is the number of processes for the baselines and for the evolution strategy.
    Returns the runs of the baselines and the agent on the validation days.
    """
    settings, folder, name = read_config(config), Path(out), Path(config).stem
    if seed is not None:
        check_range("the seed", seed, 0, 2**31 - 1)
        settings = dataclasses.replace(settings, seed=seed)
    world, chosen_device = load_scenario(scenario or settings.scenario), _device(device)
    for baseline in settings.baselines:
        load_policy(baseline)  # A misspelt one should not wait for the end of training.

    journal = Journal(folder, settings, world, name, overwrite)
    with torch_threads(settings.threads), journal.board:
        if settings.agent == "hybrid":
            train_hybrid(settings, world, journal, chosen_device, jobs, progress)
        else:
            train_ppo(settings, world, journal, chosen_device, progress)

    seeds, runs = SUITES["validation"][: settings.validation_days], {}
    if settings.baselines:
        kept = folder / "baselines"
        runs = evaluate(settings.baselines, world, seeds, out=kept, jobs=jobs, progress=progress)
    costs = {name: float(run.values("cost").mean()) for name, run in runs.items() if run.complete}
    unit = "Training days" if settings.agent == "hybrid" else "PPO steps"
    save_chart(learning_curve(name, journal.history, costs, unit), folder / CURVE, overwrite=True)
    return runs | evaluate(
        {f"{name} (trained)": folder / AGENT}, world, seeds, jobs=jobs, progress=progress
    )


def _device(name: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        torch.zeros(1, device=name).item()
    except (RuntimeError, AssertionError, ImportError):
        raise InputError(f"torch cannot use the device '{name}' here; try cpu") from None
    return torch.device(name)
