"""The cost of an agent's greedy actions on the validation days."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.kinds import PPO_KINDS
from truckload_agents.training.run import TrainingRun
from truckload_gym import Day
from truckload_gym.days.scenario_file import ScenarioLike


class Validation:
    """The mean, over the validation scenarios, of each one's mean cost divided by its scale."""

    def __init__(self, run: TrainingRun) -> None:
        config, split, self._run = run.config, run.split, run
        env_id, options = PPO_KINDS[config.agent].env_id, config.env_options
        self._sets: Sequence[_GivenDays | _SeededDays] = [
            _SeededDays(env_id, options, scenario, split.held_out["seeds"])
            for scenario in split.validation_scenarios
        ] or [_GivenDays(env_id, options, split.validation)]
        self._scales = config.validation_scales or 1.0

    def cost(self, agent: PpoAgent) -> float:
        return float(np.divide([each.mean_cost(agent) for each in self._sets], self._scales).mean())

    def record(self, steps: int, agent: PpoAgent, optimizer: torch.optim.Optimizer) -> None:
        """It keeps the best of the thresholds, of which the last validation tries more."""
        play, network = self._run.config.play, agent.network
        final = steps >= self._run.config.total_steps
        tried = [play.threshold, *play.other_thresholds, *play.final_thresholds * final]
        thresholds = [None] if play.argmax else tried
        costs = []
        network.eval()
        for threshold in thresholds:
            network.threshold = threshold
            costs.append(self.cost(agent))
        self._run.record(steps, min(costs), network, optimizer, thresholds[np.argmin(costs)])


class _SeededDays:
    """Days of one scenario, in the native batch."""

    def __init__(
        self, env_id: str, options: dict[str, Any], scenario: ScenarioLike, seeds: Sequence[int]
    ) -> None:
        self._envs = gymnasium.make_vec(env_id, len(seeds), scenario=scenario, threads=1, **options)
        self._seeds = seeds

    def mean_cost(self, agent: PpoAgent) -> float:
        days = np.arange(len(self._seeds))
        observations, infos = self._envs.reset(seed=0)
        for day, seed in enumerate(self._seeds):
            alone = {"reset_mask": days == day, "day_seed": seed}
            observations, infos = self._envs.reset(options=alone)
        playing, total = np.ones(len(days), bool), 0.0
        while playing.any():  # A row whose day is over plays on, and is ignored.
            actions = agent.actions(observations, infos["action_mask"])
            observations, _, done, _, infos = self._envs.step(actions)
            if (ending := playing & done).any():
                total += infos["cost"][ending].sum()
                playing &= ~done
        return total / len(days)


class _GivenDays:
    """Days of one size are played side by side, so that the network sees them as one batch."""

    def __init__(self, env_id: str, options: dict[str, Any], days: Sequence[Day]) -> None:
        self._envs = [gymnasium.make(env_id, day=day, **options) for day in days]

    def mean_cost(self, agent: PpoAgent) -> float:
        batches: dict[int, dict[Any, tuple[np.ndarray, np.ndarray]]] = defaultdict(dict)
        for env in self._envs:
            observation, info = env.reset()
            batches[len(observation)][env] = observation, info["action_mask"]
        total = 0.0
        for playing in batches.values():
            while playing:
                actions = agent.actions(*map(np.stack, zip(*playing.values(), strict=True)))
                for env, action in zip(list(playing), actions.tolist(), strict=True):
                    observation, _, done, _, info = env.step(action)
                    playing[env] = observation, info["action_mask"]
                    if done:
                        total += info["cost"]
                        del playing[env]
        return total / len(self._envs)
