"""Training `hybrid` and `guided` with an evolution strategy.

It uses antithetic sampling with common random numbers: both signs of a perturbation play the same
day, since the variance between days is several times larger than anything a policy changes.
"""

from contextlib import nullcontext
from typing import Any

import gymnasium
import numpy as np
import torch
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from truckload_agents.kinds import steering_agent
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.settings import TrainingConfig
from truckload_gym import PLAN, Day
from truckload_gym.evaluation.playing.workers import local_processes, progress_bar, run_tasks


def train_evolution(run: TrainingRun, device: torch.device, jobs: int, progress: bool) -> None:
    config, split = run.config, run.split
    settings, per_generation = config.evolution, 2 * config.evolution.pairs
    torch.manual_seed(config.seed)
    network = _agent(config).network.to(device)
    optimizer = torch.optim.Adam(network.parameters(), settings.learning_rate, betas=(0.7, 0.99))
    run.restore(network, optimizer)
    done, period = (
        run.steps // per_generation,
        max(1, settings.generations // config.validations),
    )
    label = "Evolving" if progress else None
    with (
        local_processes(jobs) if jobs > 1 else nullcontext() as pool,
        progress_bar(label, settings.generations, done) as advance,
    ):

        def costs(candidates: list[tuple[torch.Tensor, Day]]) -> np.ndarray:
            tasks = [(config, weights.cpu().numpy(), day, device) for weights, day in candidates]
            return np.array([cost for _, cost in sorted(run_tasks(_play, tasks, executor=pool))])

        def validate(generation: int) -> None:
            weights = parameters_to_vector(network.parameters()).detach()
            cost = float(costs([(weights, day) for day in split.validation]).mean())
            run.record(generation * per_generation, cost, network, optimizer)

        if not run.history:
            validate(0)
        for generation in range(done, settings.generations):
            weights = parameters_to_vector(network.parameters()).detach()
            generator = torch.Generator().manual_seed(config.seed * 1_000_003 + generation)
            noise = torch.randn(settings.pairs, len(weights), generator=generator).to(device)
            days = [
                split.training_day(config.seed, generation * settings.pairs + k)
                for k in range(settings.pairs)
            ]
            candidates = [
                (weights + sign * settings.noise * step, day)
                for step, day in zip(noise, days, strict=True)
                for sign in (1, -1)
            ]
            played = costs(candidates)
            differences = np.subtract(*played.reshape(-1, 2).T)
            # One lost load outweighs a generation's miles, so differences are clipped.
            limit = 3 * np.median(np.abs(differences)) + 1e-9
            gradient = (
                torch.from_numpy(differences.clip(-limit, limit) / limit).float().to(device) @ noise
            )
            sizes = [parameter.numel() for parameter in network.parameters()]
            for parameter, part in zip(network.parameters(), gradient.split(sizes), strict=True):
                parameter.grad = part.view_as(parameter)
            optimizer.param_groups[0]["lr"] = settings.learning_rate * (
                1 - generation / settings.generations
            )
            optimizer.step()
            advance(1)
            figures = {
                "rollout/cost": float(played.mean()),
                "charts/learning_rate": optimizer.param_groups[0]["lr"],
            }
            run.metrics.log_update((generation + 1) * per_generation, figures)
            if (generation + 1) % period == 0 or generation + 1 == settings.generations:
                validate(generation + 1)


def _agent(config: TrainingConfig) -> Any:
    budget = {"samples": config.evolution.samples} if config.agent == "guided" else {}
    return steering_agent(
        config.agent, config.hidden, iterations=config.evolution.iterations, **budget
    )


def _play(config: TrainingConfig, weights: np.ndarray, day: Day, device: torch.device) -> float:
    agent, env = _agent(config), gymnasium.make(PLAN, day=day)
    vector_to_parameters(
        torch.from_numpy(weights).to(device), agent.network.to(device).parameters()
    )
    env.reset()
    over = False
    while not over:
        _, _, over, _, info = env.step(agent.act(env.get_wrapper_attr("decision")()))
    return info["cost"]
