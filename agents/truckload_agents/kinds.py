"""The kinds of agent that `train` makes, and the network that suits each observation."""

import functools
from typing import Any, NamedTuple

from truckload_agents.ranker import Ranker
from truckload_agents.scorer import CandidateScorer, Chooser
from truckload_gym import ASSIGN, DISPATCH, load_scenario
from truckload_gym.envs.assign import AssignEnv
from truckload_gym.envs.dispatch import DispatchEnv
from truckload_gym.envs.layout import Layout


class Kind(NamedTuple):
    env_id: str
    observation: str


SCORERS = {
    "ppo-match": Kind(DISPATCH, "matching"),
    "ppo-match-assign": Kind(ASSIGN, "matching"),
    "ppo-dispatch": Kind(DISPATCH, "default"),
    "ppo-assign": Kind(ASSIGN, "default"),
}
STEERERS = "hybrid", "guided"
AGENTS = *SCORERS, *STEERERS


@functools.cache
def layout_for(kind: Kind) -> Layout:
    """Its features are those of any scenario; its number of rows is not."""
    game = {DISPATCH: DispatchEnv.game, ASSIGN: AssignEnv.game}[kind.env_id]
    return game.observation(kind.observation).layout(load_scenario("tiny"), 1)


def network_for(kind: Kind, hidden: int) -> Chooser:
    layout, network = layout_for(kind), CandidateScorer if kind.observation == "default" else Ranker
    return network(len(layout.context), len(layout.tables[0].features), hidden)


def steerer(kind: str, hidden: int, **budget: int) -> Any:
    """An agent that steers the search, which is loaded only when one is asked for."""
    from truckload_agents.hybrid import Guided, Hybrid

    return Hybrid(hidden, **budget) if kind == "hybrid" else Guided(hidden, **budget)
