"""The shipped agents' networks as a MaskablePPO policy."""

from typing import Any

import torch
from sb3_contrib.common.maskable.distributions import MaskableCategorical, MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import Tensor

from truckload_agents.kinds import PPO_KINDS, layout_for, network_for
from truckload_agents.networks.scorer import ActorCritic
from truckload_gym import InputError


class ScorerPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO(ScorerPolicy, env)`, on the default or the `matching` observation.

    It scores each load or truck with the same weights, which learns far sooner than `MlpPolicy`.
    It tells rows from padding by their zeros, so do not normalise the observations.
    `policy_kwargs` may hold `hidden`, the network's width, and `keep_trying`, the weight within
    the entropy bonus of the last action's log-probability.
    """

    def __init__(
        self,
        *arguments: Any,
        hidden: int = 32,
        keep_trying: float = 0.0,
        scorer: ActorCritic | None = None,
        **options: Any,
    ) -> None:
        self.hidden, self.keep_trying = hidden, keep_trying
        self._pending = [scorer]  # A module cannot be attached before the parent is set up.
        super().__init__(*arguments, **options)

    def _build(self, lr_schedule: Any) -> None:
        self.scorer = self._pending.pop() or self._network()
        self.optimizer = self.optimizer_class(
            self.parameters(),
            lr=lr_schedule(1),
            **self.optimizer_kwargs,  # type: ignore[call-arg]
        )

    def _network(self) -> ActorCritic:
        """Observations that have different features never have the same sizes."""
        rows = int(getattr(self.action_space, "n", 0)) - 1
        for kind in PPO_KINDS.values():
            layout = layout_for(kind)
            size = len(layout.context) + rows * len(layout.tables[0].features)
            if self.observation_space.shape == (size,):
                return network_for(kind, self.hidden)
        raise InputError(
            "ScorerPolicy takes the default or the matching observation of Dispatch-v0 or "
            "Assign-v0, as it comes; for the graph, see examples/attention.py"
        )

    def _get_constructor_parameters(self) -> dict[str, Any]:
        ours = {"hidden": self.hidden, "keep_trying": self.keep_trying}
        return super()._get_constructor_parameters() | ours

    def _distribution_and_values(
        self, obs: Any, action_masks: Any
    ) -> tuple[MaskableDistribution, Tensor]:
        logits, values = self.scorer(obs)
        if action_masks is not None:
            allowed = torch.as_tensor(action_masks, device=logits.device).reshape(logits.shape)
            logits = logits.masked_fill(allowed == 0, -1e8)
        # Its own `apply_masking` would build and validate the distribution a second time.
        self.action_dist.distribution = MaskableCategorical(logits=logits, validate_args=False)
        return self.action_dist, values

    def forward(
        self, obs: Tensor, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        distribution, values = self._distribution_and_values(obs, action_masks)
        actions = self.scorer.choose(obs) if deterministic else distribution.sample()
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Tensor, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution, values = self._distribution_and_values(obs, action_masks)
        # Waiting is ruinous for a beginner, and entropy alone never brings back an action that
        # has become rare. A bonus for its log-probability does, so it is tried again later.
        last = distribution.distribution.logits[:, -1]  # type: ignore[union-attr]
        return (
            values,
            distribution.log_prob(actions),
            distribution.entropy() + self.keep_trying * last,
        )

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        return self._distribution_and_values(obs, action_masks)[0]

    def predict_values(self, obs: Any) -> Tensor:
        return self.scorer(obs)[1]

    def _predict(
        self, observation: Any, deterministic: bool = False, action_masks: Any = None
    ) -> Tensor:
        return self.forward(observation, deterministic, action_masks)[0]
