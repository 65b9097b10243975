"""Fine-tuning an agent for `Revise-v0` by an evolution strategy on its slopes.

PPO judges an edit by the next few dozen steps, and the worth of spare time shows only hours later.
Here two copies of the agent play the same whole day, with opposite noise on their slopes. The
slopes for days like that one then move toward those of the cheaper copy.
"""

from collections import deque
from typing import Any, NamedTuple

import gymnasium
import numpy as np
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.networks.edit_scorer import EditScorer
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.validation import Validation
from truckload_baselines.policies.small_edits import NOISE
from truckload_gym.envs.layout import PER_MILE, Layout
from truckload_gym.evaluation.playing.workers import progress_bar

WORK_NOISE, RESIDUAL_NOISE = 2.0, 0.3
RIDGE = 0.02  # The larger it is, the more one kind of day learns from the others.
NEIGHBOURS, REMEMBERED = 24, 2000  # Past pairs, by which a difference is normalised.


class Pair(NamedTuple):
    """One day, played twice. `difference` is that of its two costs, over their sum."""

    noise: np.ndarray
    difference: float
    context: np.ndarray  # The mean over its steps, followed by 1.


def fine_tune(agent: PpoAgent, run: TrainingRun, progress: bool) -> None:
    config, settings, steps = run.config, run.config.fine_tuning, run.steps
    network: Any = agent.network
    optimizer, validation = torch.optim.Adam(network.parameters()), Validation(run)
    run.restore(network, optimizer)  # The optimizer is only handed on to the checkpoint.
    options = run.split.env_options | config.env_options
    if settings.repeats:
        counted = zip(run.split.scenarios, settings.repeats, strict=True)
        options["scenario"] = [each for each, count in counted for _ in range(int(count))]
    player = PairPlayer(agent, options, settings.pairs, settings.noise, run.env_seed)
    spread = SpreadOfDifferences()
    with progress_bar("Fine-tuning" if progress else None, config.total_steps, steps) as advance:
        while steps < config.total_steps:
            rate = settings.learning_rate * (config.total_steps - steps) / settings.steps
            for pair in player.step():
                change = slope_change(pair, rate * spread.normalized(pair), player.second_moment)
                network.tuned += torch.from_numpy(change).to(network.tuned)
            steps += 2 * settings.pairs
            advance(2 * settings.pairs)
            if run.validation_is_due(steps):
                validation.record(steps, agent, optimizer)


def slope_change(pair: Pair, size: float, second_moment: np.ndarray) -> np.ndarray:
    """A natural-gradient step, which moves the slopes at the pair's context by -`size` × its noise.

    Of all such steps, it moves least those at the other contexts that have been seen.
    """
    direction = np.linalg.solve(second_moment + RIDGE * np.eye(len(pair.context)), pair.context)
    return -size * np.outer(direction / (direction @ pair.context), pair.noise)


class SpreadOfDifferences:
    """Chance moves the cost of some kinds of day ten times as much as that of others."""

    def __init__(self) -> None:
        self._pairs: deque[Pair] = deque(maxlen=REMEMBERED)

    def normalized(self, pair: Pair) -> float:
        """Its difference over the root mean square of those of the most similar days, itself too."""
        self._pairs.append(pair)
        distances = np.square([each.context for each in self._pairs] - pair.context).sum(axis=1)
        nearest = [self._pairs[index].difference for index in distances.argsort()[:NEIGHBOURS]]
        return pair.difference / max(float(np.sqrt(np.mean(np.square(nearest)))), 1e-9)


class PairPlayer:
    """Two batches on the same streams of days. A day that ends first does not wait for its twin."""

    def __init__(
        self, agent: PpoAgent, options: dict[str, Any], pairs: int, noise: float, seed: int
    ) -> None:
        assert isinstance(agent.network, EditScorer)
        self._network, self._seed = agent.network, seed
        self._scales = noise * noise_scales(agent.layout)
        self._batches = [
            gymnasium.make_vec(agent.env_id, pairs, autoreset_mode="SameStep", threads=1, **options)
            for _ in range(2)
        ]
        self._observations = np.stack([envs.reset(seed=seed)[0] for envs in self._batches])
        size = len(agent.layout.context) + 1
        self._episodes, self._sums = np.zeros((2, pairs), int), np.zeros((2, pairs, size))
        self._products = np.zeros((size, size))
        first = np.stack([self._noise_of(row, 0) for row in range(pairs)])
        self._noise = np.stack([first, -first])
        self._finished: dict[tuple[int, int], tuple[float, np.ndarray]] = {}

    @property
    def second_moment(self) -> np.ndarray:
        """Of the contexts so far."""
        return self._products / self._products[-1, -1]

    def _noise_of(self, row: int, episode: int) -> np.ndarray:
        chance = np.random.default_rng([self._seed, row, episode])
        return (self._scales * chance.standard_normal(len(self._scales))).astype(np.float32)

    @torch.no_grad()
    def step(self) -> list[Pair]:
        """Take a step in every day, and return the pairs that it completes."""
        contexts = np.ones(self._sums.shape)
        contexts[..., :-1] = self._observations[..., : contexts.shape[-1] - 1]
        self._sums += contexts
        self._products += contexts[0].T @ contexts[0]
        observations, noise = (
            torch.from_numpy(each).flatten(0, 1).to(self._network.tuned.device)
            for each in (self._observations, self._noise)
        )
        actions = self._network.logits(observations, noise).argmax(1).cpu().numpy().reshape(2, -1)
        pairs = []
        for side, envs in enumerate(self._batches):
            self._observations[side], _, done, _, infos = envs.step(actions[side])
            for row in done.nonzero()[0].tolist():
                pairs += self._finish(side, row, infos["final_info"]["cost"][row])
        return pairs

    def _finish(self, side: int, row: int, cost: float) -> list[Pair]:
        sign, episode, sums = (
            1 - 2 * side,
            int(self._episodes[side, row]),
            self._sums[side, row].copy(),
        )
        self._episodes[side, row] += 1
        self._sums[side, row], self._noise[side, row] = 0, sign * self._noise_of(row, episode + 1)
        if (row, episode) not in self._finished:
            self._finished[row, episode] = cost, sums
            return []
        other_cost, other_sums = self._finished.pop((row, episode))
        difference, sums = (
            sign * (cost - other_cost) / max(cost + other_cost, 1e-9),
            sums + other_sums,
        )
        return [Pair(self._noise_of(row, episode), difference, sums / sums[-1])]


def noise_scales(layout: Layout) -> np.ndarray:
    """For each of the tuned slopes. A user's own features get the noise of miles."""
    rows = [NOISE.get(name, NOISE["miles"]) * PER_MILE for name in layout.tables[0].features]
    return np.array([*rows, WORK_NOISE, RESIDUAL_NOISE])
