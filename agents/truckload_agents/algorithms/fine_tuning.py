"""Fine-tuning an agent for `Revise-v0` by an evolution strategy on its slopes.

PPO judges an edit by the next few dozen steps, and the worth of spare time shows only hours later.
Here two copies of the agent play the same whole day, with opposite noise on their slopes. The
slopes for days like that one then move toward those of the cheaper copy, and all others a little.
"""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms.antithetic_pairs import Pair, PairPlayer
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.validation import Validation
from truckload_gym.evaluation.playing.workers import progress_bar

SHARED_STEP = 0.25  # The share of a step that is taken at every context.
RIDGE = 0.02  # The larger it is, the more two contexts must differ to get slopes of their own.
NEIGHBOURS, REMEMBERED = 24, 2000  # Past pairs, by which a difference is normalised.


def fine_tune(agent: PpoAgent, run: TrainingRun, progress: bool) -> None:
    config, settings, steps = run.config, run.config.fine_tuning, run.steps
    network: Any = agent.network
    optimizer, validation = torch.optim.Adam(network.parameters()), Validation(run)
    run.restore(network, optimizer)  # The optimizer is only handed on to the checkpoint.
    if not run.history:
        validation.record(0, agent, optimizer)
    options = run.split.env_options | config.env_options
    if settings.repeats:
        counted = zip(run.split.scenarios, settings.repeats, strict=True)
        options["scenario"] = [each for each, count in counted for _ in range(int(count))]
    player = PairPlayer(agent, options, settings.pairs, settings.noise, run.env_seed)
    spread = SpreadOfDifferences()
    with (
        progress_bar("Fine-tuning" if progress else None, config.total_steps, steps) as advance,
        ThreadPoolExecutor(2) if config.ppo.env_threads > 1 else nullcontext() as threads,
    ):
        while steps < config.total_steps:
            rate = settings.learning_rate * (config.total_steps - steps) / settings.steps
            for pair in player.step(threads):
                change = slope_change(pair, rate * spread.normalized(pair), player.products)
                network.tuned += torch.from_numpy(change).to(network.tuned)
                network.widen_bounds(torch.from_numpy(player.bounds))
            steps += 2 * settings.pairs
            advance(2 * settings.pairs)
            if run.validation_is_due(steps):
                validation.record(steps, agent, optimizer)


def slope_change(pair: Pair, size: float, products: np.ndarray) -> np.ndarray:
    """It moves each question's slopes at the pair's mean context by -`size` × their noise.

    But for its shared part, it is a natural-gradient step: of all that do so, it moves least the
    slopes at the other contexts that have been seen. `products` sums their outer products.
    """
    change = np.zeros((*pair.contexts.shape, pair.noise.shape[1]))
    for question in (pair.contexts[:, -1] * products[:, -1, -1]).nonzero()[0]:
        context = pair.contexts[question] / pair.contexts[question, -1]
        second_moment = products[question] / products[question, -1, -1]
        direction = np.linalg.solve(second_moment + RIDGE * np.eye(len(context)), context)
        direction *= (1 - SHARED_STEP) / (direction @ context)
        direction[-1] += SHARED_STEP
        change[question] = -size * np.outer(direction, pair.noise[question])
    return change


class SpreadOfDifferences:
    """Chance moves the cost of some kinds of day ten times as much as that of others."""

    def __init__(self) -> None:
        self._contexts: deque[np.ndarray] = deque(maxlen=REMEMBERED)
        self._differences: deque[float] = deque(maxlen=REMEMBERED)

    def normalized(self, pair: Pair) -> float:
        """Its difference over the root mean square of those of the most similar days, itself too."""
        self._contexts.append(pair.contexts.sum(axis=0) / pair.contexts[:, -1].sum())
        self._differences.append(pair.difference)
        distances = np.square(np.array(self._contexts) - self._contexts[-1]).sum(axis=1)
        nearest = np.take(self._differences, distances.argsort()[:NEIGHBOURS])
        return pair.difference / max(float(np.sqrt(np.mean(np.square(nearest)))), 1e-9)
