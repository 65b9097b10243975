"""Two copies of an agent for `Revise-v0` play the same days, with opposite noise on their slopes."""

from concurrent.futures import Executor
from typing import Any, NamedTuple

import gymnasium
import numpy as np
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms.slope_noise import limits_of, whitening
from truckload_agents.networks.edit_scorer import EditScorer
from truckload_gym.envs.layout import PER_MILE

WORK_LIMIT, RESIDUAL_LIMIT = 4.0, 0.8  # The most noise on the two slopes that follow a row's.
SHARED_NOISE = 0.5  # The correlation of the two questions' noise.
SAMPLE_STEPS, SAMPLE_ROWS = 400, 16  # Of the play that sets the noise, and kept of each step.


class Pair(NamedTuple):
    """One day, played twice. `difference` is that of its two costs, over their sum.

    The arrays have a row for each question. `contexts` are sums over steps, followed by their count.
    """

    noise: np.ndarray
    difference: float
    contexts: np.ndarray


class PairPlayer:
    """Two batches on the same streams of days. A day that ends first does not wait for its twin.

    `products` sums each question's outer products of contexts, and `bounds` holds their range.
    """

    def __init__(
        self, agent: PpoAgent, options: dict[str, Any], pairs: int, noise: float, seed: int
    ) -> None:
        assert isinstance(agent.network, EditScorer)
        self._network, self._seed = agent.network, seed
        self._batches = [
            gymnasium.make_vec(agent.env_id, pairs, autoreset_mode="SameStep", threads=1, **options)
            for _ in range(2)
        ]
        self._whitening = noise * _whitening_for(agent, _sample(agent, self._batches[0], seed))
        self._observations = np.stack([envs.reset(seed=seed)[0] for envs in self._batches])
        size = len(agent.layout.context) + 1
        self._episodes, self._sums = np.zeros((2, pairs), int), np.zeros((2, pairs, 2, size))
        self.products = np.zeros((2, size, size))
        self.bounds = np.outer([np.inf, -np.inf], np.ones(size - 1))
        first = np.stack([self._noise_of(row, 0) for row in range(pairs)], axis=1)
        self._noise = np.stack([first, -first])  # (sides, questions, pairs, slopes)
        self._finished: dict[tuple[int, int], tuple[float, np.ndarray]] = {}

    def _noise_of(self, row: int, episode: int) -> np.ndarray:
        chance = np.random.default_rng([self._seed, row, episode])
        draws = chance.standard_normal((3, self._whitening.shape[1], 1))
        mixed = SHARED_NOISE**0.5 * draws[2] + (1 - SHARED_NOISE) ** 0.5 * draws[:2]
        return (self._whitening @ mixed)[:, :, 0].astype(np.float32)

    def step(self, threads: Executor | None = None) -> list[Pair]:
        """Take a step in every day, and return the pairs that it completes."""
        ended = list((threads.map if threads else map)(self._step_side, range(2)))
        return [pair for side in range(2) for day in ended[side] for pair in self._end(side, *day)]

    @torch.no_grad()
    def _step_side(self, side: int) -> list[tuple[int, float]]:
        """Returns the row and the cost of each day that ends."""
        observations, noise = (
            torch.from_numpy(each[side]).to(self._network.tuned.device)
            for each in (self._observations, self._noise)
        )
        self._note_contexts(side, self._network.questions(observations).cpu().numpy())
        actions = self._network.logits(observations, noise).argmax(1).cpu().numpy()
        self._observations[side], _, done, _, infos = self._batches[side].step(actions)
        return [(row, infos["final_info"]["cost"][row]) for row in done.nonzero()[0].tolist()]

    def _note_contexts(self, side: int, questions: np.ndarray) -> None:
        contexts = np.ones((len(questions), self._sums.shape[-1]))
        contexts[:, :-1] = self._observations[side, :, : contexts.shape[1] - 1]
        self._sums[side, np.arange(len(questions)), questions] += contexts
        if side == 0:
            for question, products in enumerate(self.products):
                asked = contexts[questions == question]
                products += asked.T @ asked
            seen = np.concatenate([contexts[:, :-1], self.bounds[np.isfinite(self.bounds[:, 0])]])
            self.bounds = np.stack([seen.min(axis=0), seen.max(axis=0)])

    def _end(self, side: int, row: int, cost: float) -> list[Pair]:
        sign, episode = 1 - 2 * side, int(self._episodes[side, row])
        sums = self._sums[side, row].copy()
        self._episodes[side, row] += 1
        self._sums[side, row] = 0
        self._noise[side, :, row] = sign * self._noise_of(row, episode + 1)
        if (row, episode) not in self._finished:
            self._finished[row, episode] = cost, sums
            return []
        other_cost, other_sums = self._finished.pop((row, episode))
        difference = sign * (cost - other_cost) / max(cost + other_cost, 1e-9)
        return [Pair(self._noise_of(row, episode), difference, sums + other_sums)]


def _sample(agent: PpoAgent, envs: Any, seed: int) -> np.ndarray:
    """Observations from the agent's own play."""
    observations, infos = envs.reset(seed=seed)
    chance, kept = np.random.default_rng(seed), []
    for _ in range(SAMPLE_STEPS):
        kept.append(chance.permutation(observations)[:SAMPLE_ROWS])
        observations, _, _, _, infos = envs.step(agent.actions(observations, infos["action_mask"]))
    return np.concatenate(kept)


@torch.no_grad()
def _whitening_for(agent: PpoAgent, sample: np.ndarray) -> np.ndarray:
    """For each question. The logits are linear in the slopes, so differences give their Jacobian."""
    network: Any = agent.network
    observations = torch.from_numpy(sample).to(network.tuned.device)
    limits = np.r_[
        PER_MILE * limits_of(agent.layout.tables[0].features), WORK_LIMIT, RESIDUAL_LIMIT
    ]
    logits, units = network.logits(observations), torch.eye(len(limits)).to(observations)
    jacobian = torch.stack([network.logits(observations, unit) - logits for unit in units], 2)
    asked = [network.questions(observations) == question for question in range(2)]
    arrays = [[each[rows].double().cpu().numpy() for each in (logits, jacobian)] for rows in asked]
    return np.stack([whitening(logits, jacobian, limits) for logits, jacobian in arrays])
