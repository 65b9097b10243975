"""A training run's folder: its config, its checkpoint, its validation history and its best agent."""

import dataclasses
import json
import time
from pathlib import Path
from typing import Any

import torch

from truckload_agents.saved import CONFIG, WEIGHTS, save_agent
from truckload_agents.training.checkpoint import (
    first_change,
    read_checkpoint,
    settings_of,
    write_checkpoint,
)
from truckload_agents.training.config import HEADER, config_text
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.metrics import Callback, Metrics
from truckload_agents.training.settings import TrainingConfig
from truckload_agents.user_code import CODE_KEYS, standalone_source, with_file
from truckload_gym import InputError
from truckload_gym.envs.layout import Layout
from truckload_gym.files import read_bytes, read_json, write_file

CHECKPOINT, HISTORY, CURVE = "checkpoint.pt", "history.json", "curve.png"
AGENT, TENSORBOARD = "agent", "tensorboard"


class TrainingRun:
    """`history` holds one entry per validation: `steps`, `cost` and `seconds` of training so far.

    `layout` is that of a PPO agent's observation.
    """

    def __init__(
        self,
        folder: Path,
        config: TrainingConfig,
        split: DaySplit,
        *,
        method: str,
        layout: Layout | None,
        overwrite: bool,
        callback: Callback | None,
    ) -> None:
        self.folder, self.config, self.split = folder, config, split
        self._method, self._layout, self._overwrote = method, layout, overwrite
        self._settings = settings_of(config, split)
        # The agent keeps its own copy of a user's code, which later edits do not reach.
        sources = {key: standalone_source(getattr(config, key)) for key in CODE_KEYS}
        self._sources = {key: source for key, source in sources.items() if source is not None}
        self._stored = self._checkpoint_to_resume(overwrite)
        self.history: list[dict[str, float]] = self._stored["history"] if self._stored else []
        if self._stored:
            self._publish(self._stored)
        self._began = time.monotonic() - (self.history[-1]["seconds"] if self.history else 0)
        self.metrics = Metrics(folder / TENSORBOARD, self.steps, callback)

    def _checkpoint_to_resume(self, overwrite: bool) -> dict[str, Any] | None:
        """Nothing is deleted: a new run replaces our own files as it writes them."""
        path, stored = self.folder / CHECKPOINT, read_checkpoint(self.folder / CHECKPOINT)
        ours = CHECKPOINT, HISTORY, CURVE, f"{AGENT}/{CONFIG}", f"{AGENT}/{WEIGHTS}"
        taken = [name for name in ours if (self.folder / name).exists()]
        if taken and stored is None and not _is_agent(self.folder / AGENT / CONFIG):
            raise InputError(
                f"{self.folder / taken[0]} is not from a training run; choose another folder"
            )
        if stored is None:
            if taken and not overwrite:
                fault = (
                    f"{path} is damaged"
                    if path.exists()
                    else f"{self.folder} holds an agent already"
                )
                raise InputError(f"{fault}; choose another folder, or ask to --overwrite it")
            return None
        changed = first_change(stored["settings"], self._settings)
        if overwrite:
            # Repeating an interrupted command goes on with the run that it began.
            unfinished = stored["history"][-1]["steps"] < self.config.total_steps
            return stored if stored.get("overwrote") and unfinished and not changed else None
        if changed:
            raise InputError(
                f"{self.folder} holds a run with other settings for '{changed}'; "
                "choose another folder, or ask to --overwrite it"
            )
        return stored

    @property
    def steps(self) -> int:
        return int(self.history[-1]["steps"]) if self.history else 0

    @property
    def env_seed(self) -> int:
        """It changes with the steps taken, as a resumed run must not meet the same days again."""
        return (self.config.seed * 1_000_003 + self.steps) % 2**31

    def validation_is_due(self, steps: int) -> bool:
        period = self.config.total_steps / self.config.validations
        return steps // period > self.steps // period or steps >= self.config.total_steps

    def restore(self, network: torch.nn.Module, optimizer: torch.optim.Optimizer) -> None:
        if self._stored is not None:
            network.load_state_dict(self._stored["network"])
            optimizer.load_state_dict(self._stored["optimizer"])

    def record(
        self,
        steps: int,
        cost: float,
        network: torch.nn.Module,
        optimizer: torch.optim.Optimizer,
        threshold: float | None = None,
    ) -> None:
        """Note a validation. The checkpoint is written first, and the rest follows from it."""
        weights = {name: tensor.cpu().clone() for name, tensor in network.state_dict().items()}
        is_best = all(cost < entry["cost"] for entry in self.history)
        self.history.append(
            {"steps": steps, "cost": cost, "seconds": round(time.monotonic() - self._began, 1)}
        )
        kept = {} if is_best or self._stored is None else self._stored
        self._stored = {
            "settings": self._settings,
            "overwrote": self._overwrote,
            "history": self.history,
            "network": weights,
            "optimizer": optimizer.state_dict(),
            "best": kept.get("best", weights),
            "best_threshold": kept.get("best_threshold") if kept else threshold,
        }
        write_checkpoint(self.folder / CHECKPOINT, self._stored)
        self._publish(self._stored)
        self.metrics.log(steps, {"validation/cost": cost})
        self.metrics.flush()

    def _publish(self, stored: dict[str, Any]) -> None:
        for key, source in self._sources.items():
            write_file(self.folder / AGENT / f"own_{key}.py", source, overwrite=True)
        save_agent(self.folder / AGENT, stored["best"], self._description(stored))
        history = json.dumps(stored["history"], indent=1) + "\n"
        write_file(self.folder / HISTORY, history, overwrite=True)
        path = self.folder / "config.toml"
        if path.exists() and not read_bytes(path).startswith(HEADER.encode()):
            path = self.folder / "config.complete.toml"  # The other is the user's own.
        write_file(path, config_text(self._config_with_copies(f"{AGENT}/")), overwrite=True)

    def _config_with_copies(self, prefix: str) -> TrainingConfig:
        copies: dict[str, Any] = {
            key: with_file(getattr(self.config, key), f"{prefix}own_{key}.py")
            for key in self._sources
        }
        return dataclasses.replace(self.config, **copies)

    def _description(self, stored: dict[str, Any]) -> dict[str, Any]:
        """The content of `agent.json`."""
        config, best = self._config_with_copies(""), min(stored["history"], key=lambda e: e["cost"])
        description = {"agent": config.agent, "hidden": config.hidden, "method": self._method}
        if self._layout is None:
            description["iterations"] = config.evolution.playing_iterations
        else:
            chosen = {key: getattr(config, key) for key in (*CODE_KEYS, "rows")}
            description |= {key: value for key, value in chosen.items() if value}
            if config.play.argmax:
                description["argmax"] = True
            elif (threshold := stored.get("best_threshold")) is not None:
                description["threshold"] = threshold
            description["layout"] = dataclasses.asdict(self._layout)
        trained = {
            "scenario": self.split.name,
            "seed": config.seed,
            "validation_days": len(self.split.validation),
        }
        return description | {"trained": trained | best}


def _is_agent(path: Path) -> bool:
    try:
        document = read_json(path)
    except InputError:
        return False
    return isinstance(document, dict) and {"format", "agent", "hidden"} <= document.keys()
