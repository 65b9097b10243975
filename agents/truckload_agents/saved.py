"""Agents on disk: `agent.json` and `weights.safetensors`. Loading one runs no code of its own."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch

from truckload_agents.kinds import (
    AGENTS,
    PPO_KINDS,
    STEERING_KINDS,
    layout_for,
    network_for,
    steering_agent,
)
from truckload_gym import Decision, InputError
from truckload_gym.fields import Fields, check_format, check_range, located
from truckload_gym.files import PathLike, read_bytes, read_json, write_file

FORMAT = 1
CONFIG, WEIGHTS = "agent.json", "weights.safetensors"


@contextmanager
def torch_threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class ScorerAgent:
    """A network that scores the rows of an observation, as a policy."""

    def __init__(self, kind: str, hidden: int) -> None:
        self.env_id, observation = PPO_KINDS[kind]
        self.env_options: dict[str, Any] = (
            {} if observation == "default" else {"observation": observation}
        )
        self.network = network_for(PPO_KINDS[kind], hidden)
        self.method: str | None = None
        self._made_for = PPO_KINDS[kind], layout_for(PPO_KINDS[kind])

    def act(self, decision: Decision) -> int:
        (env_id, observation), layout = self._made_for
        if decision.layout.context != layout.context:
            raise InputError(
                f"these weights were made for {env_id} with observation={observation!r}; "
                "make the environment with the policy's env_id and env_options"
            )
        # On a busy machine, threads that wait for each other make so small a task far slower.
        with torch_threads(1):
            return int(self.network.choose(torch.from_numpy(decision.observation[None])))


def save_agent(folder: Path, weights: dict[str, torch.Tensor], description: dict[str, Any]) -> None:
    write_file(folder / WEIGHTS, safetensors.torch.save(weights), overwrite=True)
    text = json.dumps({"format": FORMAT} | description, indent=1)
    write_file(folder / CONFIG, text + "\n", overwrite=True)


def load_agent(path: PathLike) -> Any:
    """The policy in an agent's folder, or in the folder of the training run that made it."""
    folder = Path(path).parent if Path(path).name in (CONFIG, WEIGHTS) else Path(path)
    if (folder / "agent" / CONFIG).exists():
        folder /= "agent"
    if not (folder / CONFIG).exists():
        raise InputError(
            f"{path} is not a saved agent, which is a folder with {CONFIG}; "
            "load any other model in a Python file and give it as module:object"
        )
    document = read_json(folder / CONFIG)
    with located(folder / CONFIG):
        check_format(document, FORMAT)
        fields = Fields(document, None)
        kind, hidden = fields.text("agent"), fields.whole("hidden")
        check_range("hidden", hidden, 1, 4096)
        agent: Any
        if kind in STEERING_KINDS:
            agent = steering_agent(kind, hidden, iterations=fields.whole("iterations"))
        elif kind in PPO_KINDS:
            agent = ScorerAgent(kind, hidden)
        else:
            raise fields.wrong("agent", f"one of {', '.join(AGENTS)}")
        agent.method = fields.text("method", None)
    try:
        agent.network.load_state_dict(safetensors.torch.load(read_bytes(folder / WEIGHTS)))
    except (safetensors.SafetensorError, RuntimeError):
        raise InputError(
            f"{folder / WEIGHTS} is damaged, or was made for another observation or size "
            f"than the '{kind}' of {CONFIG}"
        ) from None
    return agent
