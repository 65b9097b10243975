"""`truckload train`, as a function."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.kinds import PPO_KINDS
from truckload_agents.networks.ranker import Ranker
from truckload_agents.threads import torch_threads
from truckload_agents.training.checkpoint import (
    RELEASED,
    first_change,
    read_checkpoint,
    settings_of,
)
from truckload_agents.training.config import default_settings, dotted, read_config
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.metrics import Callback
from truckload_agents.training.run import AGENT, CHECKPOINT, CURVE, TrainingRun
from truckload_agents.training.settings import TrainingConfig
from truckload_agents.training.warm_start import start_from
from truckload_agents.user_code import import_object, refuse_while_importing
from truckload_gym import InputError, Run, Scenario, evaluate, load_policy, load_scenario
from truckload_gym.days.families import ScenarioFamily
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.days.scenario_json import digest
from truckload_gym.evaluation.results.run_writer import locked
from truckload_gym.files import PathLike
from truckload_gym.shipped_configs import find_config, shipped_configs


def train(
    config: PathLike,
    out: PathLike,
    *,
    scenario: PathLike | Sequence[PathLike] | None = None,
    days: PathLike | None = None,
    forecast: PathLike | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    callback: Callback | None = None,
    device: str = "cpu",
    jobs: int = 1,
    overwrite: bool = False,
    progress: bool = False,
) -> dict[str, Run]:
    """Train the agent that a TOML file or a shipped name describes, and compare it with baselines.

    `out` gets `agent` (the best on validation days), `config.toml`, `curve.png`, `history.json`,
    `tensorboard` and a checkpoint, from which the same call resumes. `seed` replaces the file's.
    So does `scenario`, which may be a list, or `days`, a folder of day files whose last fifth is
    held out; `forecast`, a scenario such as `fit` writes, gives those days futures.
    `settings` replaces any others, as in `{"ppo.clip_range": 0.15, "network": MyNet}`.
    `callback(figures, step)` gets all that TensorBoard does. `jobs` is the number of processes for
    the baselines and for the evolution strategy.
    Returns the runs of the baselines and the agent on the validation days.
    """
    refuse_while_importing()
    folder, chosen_device = Path(out), _device(device)
    if scenario is not None and days is not None:
        raise InputError("both a scenario and a folder of days are given; give one of them")
    scenarios: Any = scenario if isinstance(scenario, list | tuple | None) else [scenario]
    arguments = {"scenario": scenarios and list(map(_named, scenarios)), "days": days}
    arguments |= {"forecast": forecast, "seed": seed}
    changes = dotted(settings or {})
    for key, value in arguments.items():
        if value is not None and changes.setdefault(key, value) is not value:
            raise InputError(f"'{key}' is given twice, once as a setting; remove one")
    path = find_config("training", config)
    chosen = read_config(path, changes)
    split = _split(chosen, scenarios)
    if not overwrite:
        chosen = _as_it_began(folder, path, changes, split) or chosen
    for baseline in chosen.baselines:
        load_policy(baseline)  # A misspelt one should not wait for the end of training.
    agent = None if chosen.algorithm == "evolution" else _untrained(chosen, split, chosen_device)

    with locked(folder):
        run = TrainingRun(
            folder,
            chosen,
            split,
            method=_method(chosen, split),
            layout=None if agent is None else agent.layout,
            overwrite=overwrite,
            callback=callback,
        )
        with torch_threads(chosen.threads), closing(run.metrics):
            _learn(agent, run, chosen_device, jobs, progress)
        playing: dict[str, Any] = split.held_out | {"jobs": jobs, "progress": progress}
        runs = _baseline_runs(chosen, folder / "baselines", playing)
        _draw_curve(run, runs)
        return runs | evaluate({f"{chosen.name} (trained)": folder / AGENT}, **playing)


def _as_it_began(
    folder: Path, path: Path, changes: dict[str, Any], split: DaySplit
) -> TrainingConfig | None:
    """The settings of the run in this folder, if it is of a shipped config as that was released."""
    is_shipped = path.resolve() in map(Path.resolve, shipped_configs("training").values())
    if is_shipped and "agent" not in changes and (stored := read_checkpoint(folder / CHECKPOINT)):
        for released in RELEASED.get(path.stem, ()):
            config = read_config(path, released | changes)
            if not first_change(stored["settings"], settings_of(config, split)):
                return config
    return None


def _named(scenario: PathLike | Scenario) -> PathLike:
    """For config.toml. A `Scenario` that is not a standard one gets the name of a file to supply."""
    if not isinstance(scenario, Scenario):
        return scenario
    standard = scenario.name in standard_scenarios() and load_scenario(scenario.name) is scenario
    return scenario.name if standard else f"{scenario.name}.toml"


def _split(config: TrainingConfig, scenarios: Sequence[Any] | None = None) -> DaySplit:
    if config.days:
        return DaySplit.of_folder(config.days, config.validation_days, config.forecast)

    def restrict(family: ScenarioFamily) -> ScenarioFamily:
        if config.algorithm == "evolution":  # It makes an environment for each day.
            return family
        return _environment(config, {"scenario": family}).playable(family)

    return DaySplit.of_scenarios(
        scenarios or config.scenario, config.validation_days, config.validation_scenarios, restrict
    )


def _environment(config: TrainingConfig, days: dict[str, Any]) -> Any:
    if ":" in config.observation:
        import_object(config.observation)
    return gymnasium.make(PPO_KINDS[config.agent].env_id, **days, **config.env_options).unwrapped


def _untrained(config: TrainingConfig, split: DaySplit, device: torch.device) -> PpoAgent:
    """It takes one decision, so that bad days or a faulty network are refused before any work."""
    kind, options = PPO_KINDS[config.agent], config.env_options
    env = _environment(config, split.env_options)
    torch.manual_seed(config.seed)
    agent = PpoAgent(config.agent, config.hidden, env.layout, options, config.network)
    if config.ppo.prior_temperature and isinstance(agent.network, Ranker):
        agent.network.start_from_prior(env.layout, config.ppo.prior_temperature)
    if config.start_from:
        start_from(agent, config.start_from)
    agent.network.to(device)
    observation, info = env.reset(seed=0)
    agent.actions(observation[None], info["action_mask"][None])
    if config.ppo.reward_shaping and kind.potential:
        kind.potential(env.layout, observation[None], np.ones(1))
    return agent


def _method(config: TrainingConfig, split: DaySplit) -> str:
    """Boards fold the agents of one method, so only those that differ by their seed may share it."""
    recipe = settings_of(config, split) | {"seed": 0}
    if shipped := shipped_configs("training").get(config.name):
        theirs = read_config(shipped)
        if recipe == settings_of(theirs, _split(theirs)) | {"seed": 0}:
            return config.name
    defaults = default_settings(config.agent) | {"agent": None}
    return f"{config.name}-{digest({k: v for k, v in recipe.items() if v != defaults[k]})[:6]}"


def _learn(
    agent: PpoAgent | None, run: TrainingRun, device: torch.device, jobs: int, progress: bool
) -> None:
    """Each algorithm is loaded only when it is used, as Stable-Baselines3 is slow to load."""
    if agent is None:
        from truckload_agents.algorithms.evolution import train_evolution

        train_evolution(run, device, jobs, progress)
    elif run.config.algorithm == "native":
        from truckload_agents.algorithms.native_ppo import train_native_ppo

        train_native_ppo(agent, run, progress)
        if run.steps < run.config.total_steps:
            from truckload_agents.algorithms.fine_tuning import fine_tune

            fine_tune(agent, run, progress)
    else:
        from truckload_agents.algorithms.sb3_ppo import train_sb3_ppo

        train_sb3_ppo(agent, run, progress)


def _draw_curve(run: TrainingRun, baselines: dict[str, Run]) -> None:
    """Baselines play only the first validation scenario, so a curve over several has none."""
    from truckload_agents.training.curve import learning_curve
    from truckload_gym.render.charts import save_chart

    config, scenarios = run.config, len(run.config.validation_scenarios) or 1
    scale = config.validation_scales[0] if config.validation_scales else 1.0
    costs = {
        name: float(baseline.values("cost").mean()) / scale
        for name, baseline in baselines.items()
        if baseline.complete and scenarios == 1
    }
    steps = "PPO steps" if config.total_steps == config.ppo.steps else "Training steps"
    unit = "Training days" if config.algorithm == "evolution" else steps
    figure = learning_curve(config.name, run.history, costs, unit, scenarios)
    save_chart(figure, run.folder / CURVE, overwrite=True)


def _baseline_runs(config: TrainingConfig, kept: Path, playing: dict[str, Any]) -> dict[str, Run]:
    """They are kept for the next call. Those of other days or another release are left as they are."""
    runs: dict[str, Run] = {}
    for baseline in config.baselines:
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
