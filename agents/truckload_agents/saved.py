"""Agents on disk: `agent.json`, `weights.safetensors`, and any code of the user's that they need."""

import json
import logging
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch

from truckload_agents.agent import PpoAgent
from truckload_agents.kinds import AGENTS, PPO_KINDS, STEERING_KINDS, layout_for, steering_agent
from truckload_agents.user_code import CODE_KEYS, resolved
from truckload_gym import InputError
from truckload_gym.envs.layout import Layout, Table
from truckload_gym.fields import Fields, check_format, check_range, located
from truckload_gym.files import PathLike, read_bytes, read_json, write_file

FORMAT = 3
CONFIG, WEIGHTS = "agent.json", "weights.safetensors"


def save_agent(folder: Path, weights: dict[str, torch.Tensor], description: dict[str, Any]) -> None:
    write_file(folder / WEIGHTS, safetensors.torch.save(weights), overwrite=True)
    text = json.dumps({"format": FORMAT} | description, indent=1)
    write_file(folder / CONFIG, text + "\n", overwrite=True)


def load_agent(path: PathLike) -> Any:
    """The policy in an agent's folder, or in the folder of the training run that made it.

    It runs no code but a `network` or `observation` that `agent.json` names, and says so first.
    """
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
            agent = _ppo_agent(kind, hidden, fields, folder)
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


def _ppo_agent(kind: str, hidden: int, fields: Fields, folder: Path) -> PpoAgent:
    """Format 1 has none of these keys, and so is the kind as it comes."""
    options = PPO_KINDS[kind].env_options
    if "rows" in fields:
        options["rows"] = fields.whole("rows", least=1)
    network, observation = (resolved(fields.text(key, ""), folder) for key in CODE_KEYS)
    if observation:
        options["observation"] = observation
    layout = _read_layout(fields) if "layout" in fields else layout_for(kind)
    if code := " and ".join(each for each in (network, observation) if ":" in each):
        logging.getLogger(__name__).warning("loading this agent runs the code of %s", code)
    agent = PpoAgent(kind, hidden, layout, options, network)
    if fields.flag("argmax", False):
        agent.network.threshold = None
    elif "threshold" in fields:
        agent.network.threshold = fields.number("threshold")
    return agent


def _read_layout(parent: Fields) -> Layout:
    fields = parent.table("layout", ("context", "tables"))
    tables = tuple(
        Table(
            table.text("name"),
            table.whole("rows", least=1),
            table.names("features"),
            table.whole("columns") if "columns" in table else None,
        )
        for table in fields.tables("tables", ("name", "rows", "features", "columns"))
    )
    return Layout(fields.names("context"), tables)
