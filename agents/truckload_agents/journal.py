"""A training run's folder: its checkpoint, its validation history and its best agent."""

import dataclasses
import io
import json
import shutil
import time
from pathlib import Path
from typing import Any

import torch
from torch.utils.tensorboard import SummaryWriter

from truckload_agents.config import TrainingConfig
from truckload_agents.saved import save_agent
from truckload_gym import InputError, Scenario
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.fields import check_format, located
from truckload_gym.files import write_file

FORMAT = 1
CHECKPOINT, HISTORY, AGENT, BOARD, CURVE = (
    "checkpoint.pt",
    "history.json",
    "agent",
    "tensorboard",
    "curve.png",
)


class Journal:
    """`history` holds one entry per validation: `steps`, `cost` and `seconds` of training so far."""

    def __init__(
        self, folder: Path, config: TrainingConfig, scenario: Scenario, method: str, overwrite: bool
    ) -> None:
        self.folder, self.config, self.method = folder, config, method
        settings = dataclasses.asdict(config) | {"scenario": scenario_hash(scenario)}
        self._settings = {k: v for k, v in settings.items() if k not in ("baselines", "threads")}
        self._scenario_name = scenario.name
        self.history: list[dict[str, float]] = []
        self._stored: dict[str, Any] | None = None
        if overwrite:
            (folder / CHECKPOINT).unlink(missing_ok=True)
            for name in AGENT, BOARD, "baselines":
                shutil.rmtree(folder / name, ignore_errors=True)
        elif (folder / CHECKPOINT).exists():
            self._stored = self._read_checkpoint()
            self.history = self._stored["history"]
        elif any((folder / name).exists() for name in (AGENT, HISTORY, CURVE)):
            raise InputError(
                f"{folder} holds an agent already; choose another folder, or --overwrite it"
            )
        self._began = time.monotonic() - (self.history[-1]["seconds"] if self.history else 0)
        try:
            self.board = SummaryWriter(
                folder / BOARD, purge_step=self.steps + 1 if self.history else None
            )
        except OSError as error:
            raise InputError(
                f"cannot write in {folder}: {error.strerror}; choose another folder"
            ) from None

    def _read_checkpoint(self) -> dict[str, Any]:
        path = self.folder / CHECKPOINT
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
        except Exception:
            raise InputError(f"{path} is damaged; ask to --overwrite the run") from None
        with located(path):
            check_format(stored, FORMAT)
        for name, value in stored["settings"].items():
            if self._settings.get(name) != value:
                raise InputError(
                    f"{self.folder} holds a run with other settings for '{name}'; "
                    "choose another folder, or ask to --overwrite it"
                )
        self._publish(stored)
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
        if config.agent == "hybrid":
            description["iterations"] = config.evolution.playing_iterations
        trained = {
            "scenario": self._scenario_name,
            "seed": config.seed,
            "validation_days": config.validation_days,
        }
        save_agent(self.folder / AGENT, stored["best"], description | {"trained": trained | best})
        write_file(
            self.folder / HISTORY, json.dumps(stored["history"], indent=1) + "\n", overwrite=True
        )
