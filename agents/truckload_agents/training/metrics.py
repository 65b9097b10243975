"""The figures of a training run, under CleanRL's names, for TensorBoard and for a callback."""

import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from torch.utils.tensorboard import SummaryWriter

from truckload_gym.envs.reward_parts import REWARD_PARTS

# It takes the figures by name and the step, as `wandb.log` and `mlflow.log_metrics` do.
Callback = Callable[[dict[str, float], int], object]


class Metrics:
    """`steps` is where this run starts. TensorBoard hides what was logged before for later steps."""

    def __init__(self, folder: Path, steps: int, callback: Callback | None) -> None:
        self._writer = SummaryWriter(folder, purge_step=steps + bool(steps))
        self._callback, self._first_step, self._began = callback, steps, time.monotonic()

    def log(self, steps: int, figures: dict[str, float]) -> None:
        for name, value in figures.items():
            self._writer.add_scalar(name, value, steps)
        if self._callback is not None:
            self._callback(figures, steps)

    def log_update(self, steps: int, figures: dict[str, float]) -> None:
        seconds = max(time.monotonic() - self._began, 1e-3)
        self.log(steps, figures | {"charts/SPS": (steps - self._first_step) / seconds})

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()


class EpisodeStatistics:
    """Means over the days that end in a batch with same-step autoreset and `reward_parts`."""

    def __init__(self, envs: int) -> None:
        self._lengths = np.zeros(envs, np.int64)
        self._costs = np.zeros((len(REWARD_PARTS), envs))
        self._finished: defaultdict[str, list[float]] = defaultdict(list)

    def add_step(self, done: np.ndarray, infos: dict[str, Any]) -> None:
        self._lengths += 1
        self._costs -= [infos[part] for part in REWARD_PARTS]
        if not done.any():
            return
        last = infos["final_info"]
        self._costs -= [last[part] * done for part in REWARD_PARTS]
        names = (part.replace("reward_", "cost/") for part in REWARD_PARTS)
        figures = dict(zip(names, self._costs, strict=True)) | {
            "charts/episodic_return": -last["cost"],
            "charts/episodic_length": self._lengths,
            "rollout/cost": last["cost"],
        }
        for name, values in figures.items():
            self._finished[name] += values[done].tolist()
        self._lengths[done] = self._costs[:, done] = 0

    def take_means(self) -> dict[str, float]:
        """Of the days since the last call. It is empty if none has ended."""
        means = {name: float(np.mean(values)) for name, values in self._finished.items()}
        self._finished.clear()
        return means
