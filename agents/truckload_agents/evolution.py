"""Training `hybrid` with an evolution strategy.

Two mirrored trials play the same day, so the difference in their costs is free of the day's own
luck, which is several times larger than anything a policy changes.
"""

from contextlib import nullcontext

import gymnasium
import numpy as np
import torch
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from truckload_agents.config import TrainingConfig
from truckload_agents.hybrid import LeverNetwork
from truckload_agents.journal import Journal
from truckload_baselines import SteerSearch
from truckload_gym import PLAN, Scenario
from truckload_gym.days.seeds import SUITES, training_seed
from truckload_gym.evaluation.playing.workers import local_processes, progress_bar, run_tasks


def train_hybrid(
    config: TrainingConfig,
    scenario: Scenario,
    journal: Journal,
    device: torch.device,
    jobs: int,
    progress: bool,
) -> None:
    settings, per_generation = config.evolution, 2 * config.evolution.pairs
    torch.manual_seed(config.seed)
    network = LeverNetwork(config.hidden).to(device)
    optimizer = torch.optim.Adam(network.parameters(), settings.learning_rate, betas=(0.7, 0.99))
    journal.restore(network, optimizer)
    done, period = (
        journal.steps // per_generation,
        max(1, settings.generations // config.validations),
    )
    label = "Evolving" if progress else None
    with (
        local_processes(jobs) if jobs > 1 else nullcontext() as pool,
        progress_bar(label, settings.generations, done) as advance,
    ):

        def costs(trials: list[tuple[torch.Tensor, int]]) -> np.ndarray:
            tasks = [
                (config, scenario, weights.cpu().numpy(), seed, device) for weights, seed in trials
            ]
            return np.array([cost for _, cost in sorted(run_tasks(_play, tasks, executor=pool))])

        def validate(generation: int) -> None:
            weights = parameters_to_vector(network.parameters()).detach()
            seeds = SUITES["validation"][: config.validation_days]
            cost = float(costs([(weights, seed) for seed in seeds]).mean())
            journal.record(generation * per_generation, cost, network, optimizer)

        if not journal.history:
            validate(0)
        for generation in range(done, settings.generations):
            weights = parameters_to_vector(network.parameters()).detach()
            chance = torch.Generator().manual_seed(config.seed * 1_000_003 + generation)
            noise = torch.randn(settings.pairs, len(weights), generator=chance).to(device)
            days = [
                training_seed(config.seed, generation * settings.pairs + k)
                for k in range(settings.pairs)
            ]
            trials = [
                (weights + sign * settings.noise * step, day)
                for step, day in zip(noise, days, strict=True)
                for sign in (1, -1)
            ]
            worse = np.subtract(*costs(trials).reshape(-1, 2).T)
            # One lost load outweighs a generation's miles, so differences are clipped.
            limit = 3 * np.median(np.abs(worse)) + 1e-9
            gradient = (
                torch.from_numpy(worse.clip(-limit, limit) / limit).float().to(device) @ noise
            )
            sizes = [parameter.numel() for parameter in network.parameters()]
            for parameter, part in zip(network.parameters(), gradient.split(sizes), strict=True):
                parameter.grad = part.view_as(parameter)
            optimizer.param_groups[0]["lr"] = settings.learning_rate * (
                1 - generation / settings.generations
            )
            optimizer.step()
            advance(1)
            if (generation + 1) % period == 0 or generation + 1 == settings.generations:
                validate(generation + 1)


def _play(
    config: TrainingConfig, scenario: Scenario, weights: np.ndarray, seed: int, device: torch.device
) -> float:
    network = LeverNetwork(config.hidden).to(device)
    vector_to_parameters(torch.from_numpy(weights).to(device), network.parameters())
    env = SteerSearch(gymnasium.make(PLAN, scenario=scenario), config.evolution.iterations)
    observation, over = env.reset(options={"day_seed": seed})[0], False
    while not over:
        observation, _, over, _, info = env.step(network.weigh(observation))
    return info["cost"]
