"""The trained agents that come with the package. configs/training has their settings."""

from pathlib import Path
from typing import Any

from truckload_agents.saved import load_agent

FOLDER = Path(__file__).parent / "weights"


def ppo_dispatch() -> Any:
    return load_agent(FOLDER / "ppo-dispatch")


def ppo_assign() -> Any:
    return load_agent(FOLDER / "ppo-assign")


def hybrid(iterations: int | None = None) -> Any:
    agent = load_agent(FOLDER / "hybrid")
    if iterations is not None:
        agent.iterations, agent.method = iterations, None
    return agent
