"""A run's checkpoint, and whether a new call goes on from it."""

import io
from pathlib import Path
from typing import Any

import torch

from truckload_agents.training.config import default_settings, dotted, settings_in_use
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.settings import TrainingConfig
from truckload_agents.training.warm_start import source_identity
from truckload_agents.user_code import CODE_KEYS, identity
from truckload_gym.days.families import source_hash
from truckload_gym.fields import check_format, located
from truckload_gym.files import write_file

FORMAT = 3
# Where each released config differs from the shipped one. Its checkpoints go on as they began.
RELEASED: dict[str, list[dict[str, Any]]] = {
    "quick": [
        {"ppo.prior_temperature": 0.0},
        {
            "ppo.prior_temperature": 0.0,
            "validations": 12,
            "play.other_thresholds": [],
            "play.final_thresholds": [0.0, -1.0, -2.0],
        },
    ],
    "ppo-revise": [
        {
            "validations": 2,
            "ppo.steps": 3_000_000,
            "fine_tuning.steps": 8_500_000,
            "fine_tuning.pairs": 54,
            "fine_tuning.repeats": [3, 3, 1, 1, 1, 4, 3, 0, 1, 1, 0],
        }
    ],
    "ppo-cyclic": [
        {
            "start_from": "",
            "validation_days": 60,
            "validations": 3,
            "ppo.steps": 1_200_000,
            "ppo.envs": 120,
            "ppo.rollout_steps": 96,
            "ppo.learning_rate": 1.5e-3,
            "ppo.gae_lambda": 0.94,
            "ppo.entropy": 0.0,
            "ppo.reward_scale": 0.05,
            "ppo.ema_decay": 0.8,
            "fine_tuning.steps": 14_000_000,
            "fine_tuning.pairs": 66,
            "fine_tuning.repeats": [4, 4, 3, 1, 2, 3, 3, 1, 1, 0],
            "fine_tuning.learning_rate": 0.03,
        }
    ],
}


def settings_of(config: TrainingConfig, split: DaySplit) -> dict[str, Any]:
    """All that decides which weights come out. Days and code go by their content, not their path."""
    settings = settings_in_use(config) | {"scenario": split.hash}
    settings |= {key: identity(settings[key]) for key in CODE_KEYS if key in settings}
    if config.start_from:
        settings["start_from"] = source_identity(config.start_from)
    if split.forecast:
        settings["forecast"] = source_hash(split.forecast)
    if config.validation_scenarios:
        settings["validation_scenarios"] = tuple(map(source_hash, split.validation_scenarios))
    neutral = "name", "baselines", "threads", "ppo.env_threads", "days"
    return {key: value for key, value in settings.items() if key not in neutral}


def first_change(stored: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """A setting that a checkpoint lacks had its default."""
    before = default_settings(settings["agent"]) | dotted(stored)
    return next((key for key, value in settings.items() if before[key] != value), None)


def write_checkpoint(path: Path, content: dict[str, Any]) -> None:
    stream = io.BytesIO()
    torch.save(content | {"format": FORMAT}, stream)
    write_file(path, stream.getvalue(), overwrite=True)


def read_checkpoint(path: Path) -> dict[str, Any] | None:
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
