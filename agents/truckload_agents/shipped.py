"""The trained agents that come with the package. configs/training has their settings."""

from pathlib import Path
from typing import Any

from truckload_agents.saved import load_agent

FOLDER = Path(__file__).parent / "weights"


def is_shipped(name: str) -> bool:
    return name in {folder.name for folder in FOLDER.iterdir()}


def ppo_dispatch() -> Any:
    return load_agent(FOLDER / "ppo-dispatch")


def ppo_assign() -> Any:
    return load_agent(FOLDER / "ppo-assign")


def ppo_match() -> Any:
    return load_agent(FOLDER / "ppo-match")


def ppo_shifts() -> Any:
    return load_agent(FOLDER / "ppo-shifts")


def ppo_committed() -> Any:
    return load_agent(FOLDER / "ppo-committed")


def ppo_working_day() -> Any:
    return load_agent(FOLDER / "ppo-working-day")


def ppo_revise() -> Any:
    return load_agent(FOLDER / "ppo-revise")


def ppo_varied() -> Any:
    return load_agent(FOLDER / "ppo-varied")


def ppo_cyclic() -> Any:
    return load_agent(FOLDER / "ppo-cyclic")


def hybrid(iterations: int | None = None) -> Any:
    return _steering_agent("hybrid", iterations)


def guided(iterations: int | None = None) -> Any:
    return _steering_agent("guided", iterations)


def _steering_agent(name: str, iterations: int | None) -> Any:
    agent = load_agent(FOLDER / name)
    if iterations is not None:
        agent.iterations, agent.method = iterations, None
    return agent
