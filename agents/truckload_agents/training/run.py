"""A training run's folder: its checkpoint, its validation history and its best agent."""

import dataclasses
import io
import json
import time
from pathlib import Path
from typing import Any

import torch
from torch.utils.tensorboard import SummaryWriter

from truckload_agents.kinds import STEERING_KINDS
from truckload_agents.saved import CONFIG, WEIGHTS, save_agent
from truckload_agents.training.config import TrainingConfig
from truckload_agents.training.day_split import DaySplit
from truckload_gym import InputError
from truckload_gym.fields import check_format, located
from truckload_gym.files import read_json, write_file

FORMAT = 1
CHECKPOINT, HISTORY, AGENT, BOARD, CURVE = (
    "checkpoint.pt",
    "history.json",
    "agent",
    "tensorboard",
    "curve.png",
)


def settings_of(config: TrainingConfig, split: DaySplit) -> dict[str, Any]:
    """All that decides which weights come out."""
    settings = dataclasses.asdict(config) | {"scenario": split.hash}
    return {k: v for k, v in settings.items() if k not in ("baselines", "threads", "days")}


class TrainingRun:
    """`history` holds one entry per validation: `steps`, `cost` and `seconds` of training so far."""

    def __init__(
        self,
        folder: Path,
        config: TrainingConfig,
        split: DaySplit,
        method: str,
        overwrite: bool,
    ) -> None:
        self.folder, self.config, self.method = folder, config, method
        self._settings, self._split = settings_of(config, split), split
        self._overwrote = overwrite
        self._stored = self._checkpoint_to_resume(overwrite)
        self.history: list[dict[str, float]] = self._stored["history"] if self._stored else []
        if self._stored:
            self._publish(self._stored)
        self._began = time.monotonic() - (self.history[-1]["seconds"] if self.history else 0)
        # TensorBoard hides what earlier runs logged from this step on.
        self.board = SummaryWriter(folder / BOARD, purge_step=self.steps + bool(self.history))

    def _checkpoint_to_resume(self, overwrite: bool) -> dict[str, Any] | None:
        """Nothing is deleted: a new run replaces our own files as it writes them."""
        path, stored = self.folder / CHECKPOINT, _read_checkpoint(self.folder / CHECKPOINT)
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
        changed = _first_change(stored["settings"], self._settings)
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

    def restore(self, network: torch.nn.Module, optimizer: torch.optim.Optimizer) -> None:
        if self._stored is not None:
            network.load_state_dict(self._stored["network"])
            optimizer.load_state_dict(self._stored["optimizer"])

    def record(
        self, steps: int, cost: float, network: torch.nn.Module, optimizer: torch.optim.Optimizer
    ) -> None:
        """Note a validation. The checkpoint is written first, and the rest follows from it."""
        weights = {name: tensor.cpu().clone() for name, tensor in network.state_dict().items()}
        is_best = all(cost < entry["cost"] for entry in self.history)
        self.history.append(
            {"steps": steps, "cost": cost, "seconds": round(time.monotonic() - self._began, 1)}
        )
        self._stored = {
            "format": FORMAT,
            "settings": self._settings,
            "overwrote": self._overwrote,
            "history": self.history,
            "network": weights,
            "optimizer": optimizer.state_dict(),
            "best": weights if is_best or self._stored is None else self._stored["best"],
        }
        stream = io.BytesIO()
        torch.save(self._stored, stream)
        write_file(self.folder / CHECKPOINT, stream.getvalue(), overwrite=True)
        self._publish(self._stored)
        self.board.add_scalar("validation/cost", cost, steps)
        self.board.flush()

    def _publish(self, stored: dict[str, Any]) -> None:
        config, best = self.config, min(stored["history"], key=lambda entry: entry["cost"])
        description = {"agent": config.agent, "hidden": config.hidden, "method": self.method}
        if config.agent in STEERING_KINDS:
            description["iterations"] = config.evolution.playing_iterations
        trained = {
            "scenario": self._split.name,
            "seed": config.seed,
            "validation_days": len(self._split.validation),
        }
        save_agent(self.folder / AGENT, stored["best"], description | {"trained": trained | best})
        write_file(
            self.folder / HISTORY, json.dumps(stored["history"], indent=1) + "\n", overwrite=True
        )


def _read_checkpoint(path: Path) -> dict[str, Any] | None:
    """None if it is missing, damaged, or another program's."""
    try:
        stored = torch.load(path, map_location="cpu", weights_only=True)
    except Exception:
        return None
    if not (isinstance(stored, dict) and type(stored.get("format")) is int):
        return None
    with located(path):
        check_format(stored, FORMAT)
    return stored if {"settings", "history"} <= stored.keys() else None


def _is_agent(path: Path) -> bool:
    try:
        document = read_json(path)
    except InputError:
        return False
    return isinstance(document, dict) and {"format", "agent", "hidden"} <= document.keys()


def _first_change(stored: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """A key that an earlier release did not have is no change."""
    for name, value in stored.items():
        if isinstance(value, dict):
            if inner := _first_change(value, settings.get(name, {})):
                return f"{name}.{inner}"
        elif settings.get(name) != value:
            return name
    return None
