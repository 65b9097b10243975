"""The kinds of agent that `train` makes. A new kind of PPO agent is one entry in `PPO_KINDS`."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import gymnasium
import numpy as np

from truckload_agents.networks.actor_critic import ActorCritic
from truckload_agents.networks.edit_scorer import EditScorer
from truckload_agents.networks.ranker import Ranker
from truckload_agents.networks.scorer import CandidateScorer
from truckload_gym import ASSIGN, DISPATCH, REVISE, InputError
from truckload_gym.envs.layout import PER_MILE, Layout
from truckload_gym.envs.revise.features import PER_PRICE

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
    return -_feature(layout, observations, "assignment_miles") * (trucks / PER_MILE)


def screening_potential(layout: Layout, observations: np.ndarray, trucks: np.ndarray) -> np.ndarray:
    """Minus the plan's screening score beyond its miles, once the first row's edit is made."""
    score, price, gain, scale = (
        _feature(layout, observations, name)
        for name in ("plan_score", "price", "best_gain", "mile_scale")
    )
    return (gain - price - score * trucks) / (PER_PRICE * np.exp(2 * scale))


def _feature(layout: Layout, observations: np.ndarray, name: str) -> np.ndarray:
    if name not in layout.context:
        raise InputError(
            f"reward shaping reads the feature {name}, which this observation lacks; "
            "set ppo.reward_shaping = false"
        )
    return observations[:, layout.context.index(name)]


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
    "ppo-revise": Kind(
        REVISE,
        "default",
        EditScorer,
        "native",
        screening_potential,
        {"ppo.last_action_bonus": 0.0, "play.argmax": True},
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
