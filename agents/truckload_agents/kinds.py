"""The kinds of agent that `train` makes. A new kind of PPO agent is one entry in `PPO_KINDS`."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import gymnasium
import numpy as np

from truckload_agents.networks.actor_critic import ActorCritic
from truckload_agents.networks.ranker import Ranker
from truckload_agents.networks.scorer import CandidateScorer
from truckload_gym import ASSIGN, DISPATCH, InputError
from truckload_gym.envs.layout import PER_MILE, Layout

# From the layout, observations (envs, size) and each day's number of trucks, to miles (envs,).
Potential = Callable[[Layout, np.ndarray, np.ndarray], np.ndarray]


class Kind(NamedTuple):
    """`potential` is for reward shaping. `defaults` replace those of training/settings.py."""

    env_id: str
    observation: str | None  # None if the environment has only one.
    network: Callable[[Layout, int], ActorCritic]
    algorithm: Literal["native", "sb3"]
    potential: Potential | None = None
    defaults: Mapping[str, Any] = {}

    @property
    def env_options(self) -> dict[str, Any]:
        return {} if self.observation in (None, "default") else {"observation": self.observation}


def assignment_potential(
    layout: Layout, observations: np.ndarray, trucks: np.ndarray
) -> np.ndarray:
    """Minus the miles of the assignment relaxation, so that an action is charged its regret at once."""
    if "assignment_miles" not in layout.context:
        raise InputError(
            "reward shaping reads the feature assignment_miles, which this observation lacks; "
            "set ppo.reward_shaping = false"
        )
    return -observations[:, layout.context.index("assignment_miles")] * (trucks / PER_MILE)


_SB3 = {"ppo.vf_coef": 0.5, "ppo.max_grad_norm": 10.0, "ppo.last_action_odds": 0.0}
# The waiting bonus keeps waiting rarer than is best, so the last validation tries more of it.
_WAITING = {"play.threshold": Ranker.threshold, "play.final_thresholds": [0.0, -1.0, -2.0]}

PPO_KINDS = {
    "ppo-match": Kind(DISPATCH, "matching", Ranker, "native", assignment_potential, _WAITING),
    "ppo-match-assign": Kind(
        ASSIGN,
        "matching",
        Ranker,
        "native",
        assignment_potential,
        {"play.threshold": Ranker.threshold},
    ),
    "ppo-dispatch": Kind(DISPATCH, "default", CandidateScorer, "sb3", defaults=_SB3),
    "ppo-assign": Kind(ASSIGN, "default", CandidateScorer, "sb3", defaults=_SB3),
}
STEERING_KINDS = "hybrid", "guided"
AGENTS = *PPO_KINDS, *STEERING_KINDS


@functools.cache
def layout_for(kind: str) -> Layout:
    """Its features are those of any scenario; its number of rows is not."""
    env = gymnasium.make(PPO_KINDS[kind].env_id, scenario="tiny", **PPO_KINDS[kind].env_options)
    return env.get_wrapper_attr("layout")


def steering_agent(kind: str, hidden: int, **budget: int) -> Any:
    """An agent that steers the search, which is loaded only when one is asked for."""
    from truckload_agents.networks.steering import Guided, Hybrid

    return Hybrid(hidden, **budget) if kind == "hybrid" else Guided(hidden, **budget)
