"""The shipped agents' networks as a MaskablePPO policy."""

from typing import Any

import torch
from sb3_contrib.common.maskable.distributions import MaskableCategorical, MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import Tensor

from truckload_agents.algorithms.formulas import last_action_bonus
from truckload_agents.kinds import PPO_KINDS, layout_for
from truckload_agents.networks.actor_critic import ActorCritic, greedy_actions, masked
from truckload_gym import InputError
from truckload_gym.envs.custom import custom_observation_of


class ScorerPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO(ScorerPolicy, env)`, on the default or the `matching` observation,
    or a `CustomObservation` that extends one.

    It scores each load or truck with the same weights, which learns far sooner than `MlpPolicy`.
    It tells rows from padding by their zeros, so do not normalise the observations.
    `policy_kwargs` may hold `hidden`, the network's width, and `keep_trying`, the weight within
    the entropy bonus of the last action's log-probability. `last_action_odds` adds that of all the
    other actions together, with that many times the weight.
    """

    def __init__(
        self,
        *arguments: Any,
        hidden: int = 32,
        keep_trying: float = 0.0,
        last_action_odds: float = 0.0,
        scorer: ActorCritic | None = None,
        **options: Any,
    ) -> None:
        self.hidden, self.keep_trying = hidden, keep_trying
        self.last_action_odds = last_action_odds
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
        """For the environment that the space names or, under wrappers, the one whose size it has."""
        made_for = getattr(self.observation_space, "made_for", {})
        custom = custom_observation_of(made_for.get("observation"))
        rows = int(getattr(self.action_space, "n", 0)) - 1
        for name, kind in PPO_KINDS.items():
            if made_for.get("env_id", kind.env_id) != kind.env_id:
                continue
            if custom and kind.observation not in (None, custom.extends):
                continue
            layout = custom.layout(layout_for(name)) if custom else layout_for(name)
            size = len(layout.context) + rows * len(layout.tables[0].features)
            if self.observation_space.shape == (size,):
                return kind.network(layout, self.hidden)
        raise InputError(
            "ScorerPolicy takes the default or the matching observation of a Discrete "
            "environment, as it comes; for the graph, see examples/attention.py"
        )

    def _get_constructor_parameters(self) -> dict[str, Any]:
        ours = {name: getattr(self, name) for name in ("hidden", "keep_trying", "last_action_odds")}
        return super()._get_constructor_parameters() | ours

    def _distribution_and_values(
        self, obs: Any, action_masks: Any
    ) -> tuple[MaskableDistribution, Tensor]:
        logits, values = self.scorer(obs)
        if action_masks is not None:
            allowed = torch.as_tensor(action_masks, device=logits.device).reshape(logits.shape)
            logits = masked(logits, allowed)
        # Its own `apply_masking` would build and validate the distribution a second time.
        self.action_dist.distribution = MaskableCategorical(logits=logits, validate_args=False)
        return self.action_dist, values

    def forward(
        self, obs: Tensor, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        distribution, values = self._distribution_and_values(obs, action_masks)
        if deterministic:
            actions = greedy_actions(_log_probs(distribution), self.scorer.threshold)
        else:
            actions = distribution.sample()
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Tensor, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution, values = self._distribution_and_values(obs, action_masks)
        barrier = last_action_bonus(_log_probs(distribution), self.last_action_odds)
        if action_masks is not None:
            barrier = barrier * torch.as_tensor(action_masks, device=barrier.device)[:, -1]
        entropy = distribution.entropy()
        assert entropy is not None
        bonus = entropy + self.keep_trying * barrier
        return values, distribution.log_prob(actions), bonus

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        return self._distribution_and_values(obs, action_masks)[0]

    def predict_values(self, obs: Any) -> Tensor:
        return self.scorer(obs)[1]

    def _predict(
        self, observation: Any, deterministic: bool = False, action_masks: Any = None
    ) -> Tensor:
        return self.forward(observation, deterministic, action_masks)[0]


def _log_probs(distribution: Any) -> Tensor:
    return distribution.distribution.logits
