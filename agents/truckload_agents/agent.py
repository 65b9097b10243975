"""A policy network as a policy that `evaluate` can play."""

from typing import Any

import numpy as np
import torch

from truckload_agents.kinds import PPO_KINDS
from truckload_agents.networks.actor_critic import ActorCritic, greedy_actions, masked
from truckload_agents.networks.custom import CustomNetwork
from truckload_agents.threads import torch_threads
from truckload_gym import Decision, InputError
from truckload_gym.envs.layout import Layout


class PpoAgent:
    """It plays greedily. `network` names a user's own, to use in place of the kind's."""

    def __init__(
        self, kind: str, hidden: int, layout: Layout, env_options: dict[str, Any], network: str = ""
    ) -> None:
        self.env_id, self.env_options, self.layout = PPO_KINDS[kind].env_id, env_options, layout
        self.network: ActorCritic = (
            CustomNetwork(network, layout, hidden)
            if network
            else PPO_KINDS[kind].network(layout, hidden)
        )
        self.network.eval()
        self.method: str | None = None

    def act(self, decision: Decision) -> int:
        if _features(decision.layout) != _features(self.layout):
            observation = self.env_options.get("observation", "default")
            raise InputError(
                f"these weights were made for {self.env_id} with observation={observation!r}; "
                "make the environment with the policy's env_id and env_options"
            )
        # On a busy machine, threads that wait for each other make so small a task far slower.
        with torch_threads(1):
            return int(self.actions(decision.observation[None], np.asarray(decision.mask)[None])[0])

    @torch.no_grad()
    def actions(self, observations: np.ndarray, masks: np.ndarray) -> np.ndarray:
        """For a batch of observations and their action masks."""
        device = next(self.network.parameters()).device
        logits = self.network(torch.from_numpy(observations).to(device))[0]
        if logits.shape != masks.shape:
            raise InputError(
                f"the network gives {logits.shape[1]} logits, and there are {masks.shape[1]} "
                "actions: one for each row, and the last action"
            )
        logits = masked(logits, torch.tensor(masks, device=device))
        return greedy_actions(logits, self.network.threshold).cpu().numpy()


def _features(layout: Layout) -> list[tuple[str, ...]]:
    return [layout.context, *(table.features for table in layout.tables)]
