"""Training configs: reading one from TOML, changing its settings, and writing it out in full.

A setting's key is dotted, as in `ppo.clip_range`.
"""

import dataclasses
import difflib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truckload_agents.kinds import AGENTS, PPO_KINDS
from truckload_agents.shipped import is_shipped
from truckload_agents.training.settings import TrainingConfig
from truckload_agents.user_code import CODE_KEYS, reference_to, resolved
from truckload_gym import ASSIGN, CustomObservation, InputError
from truckload_gym.days.forecast import refuse_for_drawn_days
from truckload_gym.errors import suggest
from truckload_gym.fields import Fields, check_format, check_range, located
from truckload_gym.files import PathLike, read_toml

FORMAT = 2
HEADER = (
    "# Every setting of this run. `truckload train` writes this file, and takes it as a config."
)
_TABLES = {
    spec.name: spec
    for spec in dataclasses.fields(TrainingConfig)
    if dataclasses.is_dataclass(spec.default)
}
_SPECS = {s.name: s for s in dataclasses.fields(TrainingConfig) if s.name not in _TABLES} | {
    f"{table}.{spec.name}": spec
    for table, outer in _TABLES.items()
    for spec in dataclasses.fields(outer.default)  # type: ignore[arg-type]
}
# What Stable-Baselines3 and CleanRL call the same settings.
_KNOWN_AS = {
    "ppo.entropy": ("ent_coef",),
    "ppo.steps": ("total_timesteps",),
    "ppo.envs": ("n_envs", "num_envs"),
    "ppo.rollout_steps": ("n_steps", "num_steps"),
    "ppo.epochs": ("n_epochs", "update_epochs"),
    "ppo.batch_size": ("minibatch_size",),
    "ppo.clip_range": ("clip_coef",),
    "ppo.learning_rate": ("lr",),
    "ppo.anneal_learning_rate": ("anneal_lr",),
    "ppo.normalize_advantage": ("norm_adv",),
}


def read_config(path: PathLike, changes: Mapping[str, Any] | None = None) -> TrainingConfig:
    """Paths in the file are relative to it, and those in `changes` to the working folder."""
    document, changed = read_toml(path), _checked(changes or {}, Path())
    with located(path):
        check_format(document, FORMAT, default=1)
        Fields(document, None).text("agent")  # The one key that has no default.
        written = _checked({k: v for k, v in document.items() if k != "format"}, Path(path).parent)
    if "scenario" in changed:
        written.pop("forecast", None)
    if changed.keys() & {"scenario", "days"}:
        written = {key: value for key, value in written.items() if key not in ("scenario", "days")}
    values = {"name": Path(path).stem} | written | changed
    config = _config_of(values)
    in_use = settings_in_use(config)
    if config.imitation.rounds and config.algorithm == "native":
        raise InputError("only ppo-dispatch and ppo-assign take [imitation]; remove it")
    # A file may hold the tables of other algorithms, so that changing `agent` is enough.
    ignored = {key for key in written if "." in key and not _applies(key.split(".")[0], config)}
    if "agent" in changed:  # Nor need a file that was written for another agent be edited.
        values = {k: v for k, v in values.items() if k in in_use or k in changed or "." not in k}
        config = _config_of(values)
    if unused := [key for key in values if key not in in_use and key not in ignored - set(changed)]:
        raise InputError(f"the agent '{config.agent}' has no use for '{unused[0]}'; remove it")
    _check_together(config)
    return config


def default_settings(agent: str) -> dict[str, Any]:
    return settings_in_use(_config_of({"agent": agent}))


def settings_in_use(config: TrainingConfig) -> dict[str, Any]:
    """By dotted key, those that the agent's algorithm reads."""
    values = dotted(dataclasses.asdict(config))
    return {key: value for key, value in values.items() if _applies(key, config)}


def dotted(settings: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping) and key not in _SPECS:
            flat |= {f"{key}.{inner}": each for inner, each in value.items()}
        else:
            flat[key] = value
    return flat


def config_text(config: TrainingConfig) -> str:
    lines, table = [HEADER, f"format = {FORMAT}"], ""
    for key, value in settings_in_use(config).items():
        inside, _, name = key.rpartition(".")
        if inside != table:
            lines.append(f"\n[{(table := inside)}]")
        if key != ("scenario" if config.days else "days"):
            lines.append(f"{name} = {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines) + "\n"


def _applies(key: str, config: TrainingConfig) -> bool:
    specs = _TABLES.get(key.split(".")[0]), _SPECS.get(key)
    limits = [spec.metadata.get("only") for spec in specs if spec]
    return all(config.algorithm in only or config.agent in only for only in limits if only)


def _config_of(values: dict[str, Any]) -> TrainingConfig:
    if kind := PPO_KINDS.get(values["agent"]):
        shaping = {"ppo.reward_shaping": kind.potential is not None}
        values = shaping | _checked(kind.defaults, Path()) | values
    tables = {
        table: dataclasses.replace(
            getattr(TrainingConfig, table),
            **{k.split(".")[1]: v for k, v in values.items() if k.startswith(f"{table}.")},
        )
        for table in _TABLES
    }
    arguments: dict[str, Any] = {k: v for k, v in values.items() if "." not in k} | tables
    return TrainingConfig(**arguments)


def _checked(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """By dotted key, each of its type and in its range, with absolute paths."""
    values = {key: _value(key, given) for key, given in dotted(settings).items()}
    if values.get("days") and "scenario" in values:
        raise InputError("both 'scenario' and 'days' are given; give one of them")
    if "agent" in values and (agent := values["agent"]) not in AGENTS:
        raise InputError(f"unknown agent '{agent}'; {suggest(agent, AGENTS)}")
    for key, value in values.items():
        if key in CODE_KEYS:
            values[key] = resolved(value, folder)
        elif _is_path(key, value):
            values[key] = os.path.abspath(folder / value)
        elif key in ("scenario", "validation_scenarios"):
            values[key] = tuple(
                os.path.abspath(folder / name) if Path(name).suffix else name for name in value
            )
    return values


def _is_path(key: str, value: Any) -> bool:
    if key == "forecast":
        return bool(Path(value).suffix)
    return bool(value) and (key == "days" or (key == "start_from" and not is_shipped(value)))


def _value(key: str, given: Any) -> Any:
    if key in _TABLES:
        raise InputError(f"{key} must be a table of named values")
    if key not in _SPECS:
        raise InputError(f"unknown key '{key}'; {_nearest(str(key))}")
    spec = _SPECS[key]
    if key in CODE_KEYS and (callable(given) or isinstance(given, CustomObservation)):
        given = reference_to(given)
    if key == "scenario" and isinstance(given, str | os.PathLike):
        given = [given]
    if isinstance(given, list | tuple):
        given = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in given]
    if given is None:
        raise InputError(f"'{key}' has no value; give one, or leave it out")
    fields = Fields({key: os.fspath(given) if isinstance(given, os.PathLike) else given}, None)
    readers: dict[Any, Any] = {
        bool: fields.flag,
        int: fields.whole,
        float: fields.number,
        str: fields.text,
        tuple[str, ...]: fields.names,
        tuple[float, ...]: lambda key: tuple(fields.array(key, 1).ravel().tolist()),
    }
    value = readers[spec.type](key)
    if limits := spec.metadata.get("range"):
        for number in value if isinstance(value, tuple) else [value]:
            check_range(key, number, *limits)
    return value


def _nearest(key: str) -> str:
    table, _, name = key.rpartition(".")
    names = {each: each for each in _SPECS} | {
        each.rpartition(".")[2]: each for each in reversed(_SPECS)
    }
    names |= {other: ours for ours, others in _KNOWN_AS.items() for other in others}
    word = key if table and name not in names else name
    if close := difflib.get_close_matches(word.lower(), names, n=1):
        return f"did you mean '{names[close[0]]}'?"
    inside = [each for each in _SPECS if each.rpartition(".")[0] == table]
    return f"choose from {', '.join(inside or _TABLES)}"


def _check_together(config: TrainingConfig) -> None:
    if not config.total_steps:
        raise InputError("ppo.steps must be 1 or more, unless there is fine-tuning to follow")
    if config.start_from and config.network:
        raise InputError("start_from works on the shipped network alone; remove it or 'network'")
    if config.ppo.envs % config.ppo.group:
        raise InputError("ppo.envs must be a multiple of ppo.group")
    if config.algorithm == "native" and config.ppo.reward_shaping:  # noqa: SIM102
        if PPO_KINDS[config.agent].potential is None:
            raise InputError(f"the agent '{config.agent}' has no potential for ppo.reward_shaping")
    if config.rows and not config.observation and PPO_KINDS[config.agent].env_id == ASSIGN:
        raise InputError(f"the agent '{config.agent}' sees every truck, and takes no 'rows'")
    if config.total_steps > config.ppo.steps and config.network:
        raise InputError(
            "fine-tuning works on the shipped network alone; set fine_tuning.steps = 0"
        )
    if (repeats := config.fine_tuning.repeats) and (
        config.days
        or len(repeats) != len(config.scenario)
        or not any(repeats)
        or any(each % 1 for each in repeats)
    ):
        raise InputError(
            "fine_tuning.repeats must hold a whole number for each entry of 'scenario', not all 0; "
            "set it to [] for equal shares"
        )
    if len(config.validation_scales) not in (0, len(config.validation_scenarios)):
        raise InputError("validation_scales must hold one cost for each of validation_scenarios")
    if not config.days:
        refuse_for_drawn_days(config.forecast or None)
    if config.validation_scenarios and config.days:
        raise InputError("a folder of days is validated on its own; remove validation_scenarios")
