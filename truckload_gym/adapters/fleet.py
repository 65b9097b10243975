"""`Dispatch-v0` with each truck as an agent. `pettingzoo_env` is its manual."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from truckload_gym.adapters.masks import MaskInObservation
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.sources import scenario_of


class FleetEnv(AECEnv):
    """`dispatch` is the environment underneath, with `layout`, `situation()` and `measures()`."""

    metadata = DispatchEnv.metadata | {"name": "truckload_dispatch_v0", "is_parallelizable": False}

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.dispatch = DispatchEnv(**options)
        self.render_mode = self.dispatch.render_mode
        self._masked = MaskInObservation(self.dispatch, ("observation", "action_mask"))
        most = max(len(scenario_of(source).trucks) for source in self.dispatch._sources)
        self.possible_agents = [f"truck_{truck}" for truck in range(most)]
        self.observation_spaces = dict.fromkeys(
            self.possible_agents, self._masked.observation_space
        )
        self.action_spaces = {
            agent: copy.deepcopy(self.dispatch.action_space) for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        # PettingZoo asks that options meant for others be let through.
        ours = {name: value for name, value in (options or {}).items() if name == "day_seed"}
        self._seen, _ = self._masked.reset(seed=seed, options=ours)
        self.agents = self.possible_agents[: len(self.dispatch.scenario.trucks)]
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.truncations = dict.fromkeys(self.agents, False)
        self._share(0.0, False, {})

    def step(self, action: Any) -> None:
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        self._seen, reward, over, _, info = self._masked.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._share(float(reward), over, {k: v for k, v in info.items() if k != "action_mask"})

    def _share(self, reward: float, over: bool, totals: dict[str, Any]) -> None:
        self.rewards = dict.fromkeys(self.agents, reward)
        self.terminations = dict.fromkeys(self.agents, over)
        self.infos = {agent: dict(totals) for agent in self.agents}
        self._accumulate_rewards()
        self.agent_selection = self.agents[0 if over else max(0, self.dispatch.truck)]

    def observe(self, agent: str) -> dict[str, np.ndarray]:
        if agent == self.agent_selection:
            return self._seen
        blank = {key: np.zeros_like(values) for key, values in self._seen.items()}
        blank["action_mask"][-1] = 1
        return blank

    def render(self) -> Any:
        return self.dispatch.render()

    def close(self) -> None:
        self.dispatch.close()
