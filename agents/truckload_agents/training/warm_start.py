"""Starting an agent for `Revise-v0` from the weights of another, as `start_from` asks."""

import hashlib
from typing import Any

from truckload_agents.agent import PpoAgent
from truckload_agents.networks.edit_scorer import EditScorer
from truckload_agents.saved import load_agent
from truckload_agents.shipped import FOLDER, is_shipped
from truckload_gym import InputError


def source_identity(name: str) -> str:
    """A folder goes by its weights, and not by its path."""
    if not name or is_shipped(name):
        return name
    weights = _source(name).network.state_dict().values()
    return hashlib.sha256(b"".join(each.numpy().tobytes() for each in weights)).hexdigest()


def start_from(agent: PpoAgent, name: str) -> None:
    """The agent's observation may add features after the source's. They get no weight at first."""
    source = _source(name)
    ours: Any = agent.network
    theirs: Any = source.network
    if (hidden := theirs.offset.in_features) != ours.offset.in_features:
        raise InputError(f"the agent in start_from has hidden = {hidden}; set the same")
    new, old = ((each.layout.context, each.layout.tables[0].features) for each in (agent, source))
    if any(mine[: len(other)] != other for mine, other in zip(new, old, strict=True)):
        raise InputError(
            "this observation must begin with the features of the agent in start_from, whose "
            f"observation is {source.env_options.get('observation', 'default')!r}"
        )
    ours.extend(theirs)


def _source(name: str) -> PpoAgent:
    source = load_agent(FOLDER / name if is_shipped(name) else name)
    if not isinstance(source.network, EditScorer):
        raise InputError(f"start_from must have the network of ppo-revise, and {name} has another")
    return source
