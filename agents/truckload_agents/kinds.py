"""The kinds of agent that `train` makes, and the network that suits each observation."""

import functools
from typing import Any, NamedTuple

from truckload_agents.networks.ranker import Ranker
from truckload_agents.networks.scorer import ActorCritic, CandidateScorer
from truckload_gym import ASSIGN, DISPATCH, load_scenario
from truckload_gym.envs.assign import AssignEnv
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.layout import Layout


class Kind(NamedTuple):
    env_id: str
    observation: str


PPO_KINDS = {
    "ppo-match": Kind(DISPATCH, "matching"),
    "ppo-match-assign": Kind(ASSIGN, "matching"),
    "ppo-dispatch": Kind(DISPATCH, "default"),
    "ppo-assign": Kind(ASSIGN, "default"),
}
STEERING_KINDS = "hybrid", "guided"
AGENTS = *PPO_KINDS, *STEERING_KINDS


@functools.cache
def layout_for(kind: Kind) -> Layout:
    """Its features are those of any scenario; its number of rows is not."""
    parts = {DISPATCH: DispatchEnv.parts, ASSIGN: AssignEnv.parts}[kind.env_id]
    return parts.observation(kind.observation).layout(load_scenario("tiny"), 1)


def network_for(kind: Kind, hidden: int) -> ActorCritic:
    layout, network = layout_for(kind), CandidateScorer if kind.observation == "default" else Ranker
    return network(len(layout.context), len(layout.tables[0].features), hidden)


def steering_agent(kind: str, hidden: int, **budget: int) -> Any:
    """An agent that steers the search, which is loaded only when one is asked for."""
    from truckload_agents.networks.steering import Guided, Hybrid

    return Hybrid(hidden, **budget) if kind == "hybrid" else Guided(hidden, **budget)
