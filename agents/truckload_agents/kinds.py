"""The kinds of agent that `train` makes, and the network that suits each observation."""

from typing import NamedTuple

from truckload_gym import ASSIGN, DISPATCH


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
