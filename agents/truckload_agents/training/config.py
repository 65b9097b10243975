"""Training settings, read from TOML. docs/training.md describes the keys."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from truckload_agents.kinds import AGENTS, STEERING_KINDS
from truckload_gym import InputError
from truckload_gym.days.scenario_file import named_in
from truckload_gym.errors import suggest
from truckload_gym.fields import Fields, check_format, check_range, located
from truckload_gym.files import PathLike, read_toml

FORMAT = 1
Settings = TypeVar("Settings")


def _within(default: float, least: float, most: float) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class Ppo:
    """PPO's settings. The learning rate and the entropy bonus fall linearly to zero.

    There is no discount: with one, an agent learns to wait, since more steps push costs away.
    """

    steps: int = _within(1_000_000, 1, 1e12)
    envs: int = _within(256, 1, 65_536)
    group: int = _within(1, 1, 1024)
    rollout_steps: int = _within(64, 2, 65_536)
    batch_size: int = _within(1024, 2, 1e7)
    epochs: int = _within(1, 1, 100)
    learning_rate: float = _within(1e-3, 0, 1)
    gae_lambda: float = _within(0.95, 0, 1)
    entropy: float = _within(0.005, 0, 10)
    reward_scale: float = _within(0.02, 1e-9, 1e3)


@dataclass(frozen=True)
class Imitation:
    """A warm start on the choices of `rolling`. After the first round, the learner drives."""

    rounds: int = _within(0, 0, 1000)
    days: int = _within(50, 1, 100_000)
    epochs: int = _within(3, 1, 1000)
    iterations: int = _within(300, 0, 1e7)


@dataclass(frozen=True)
class Evolution:
    """An evolution strategy: each mirrored pair of trial weights plays a training day of its own."""

    generations: int = _within(100, 1, 1e6)
    pairs: int = _within(32, 2, 10_000)
    noise: float = _within(0.1, 1e-6, 10)
    learning_rate: float = _within(0.03, 0, 10)
    iterations: int = _within(200, 0, 1e7)
    playing_iterations: int = _within(3000, 0, 1e7)
    samples: int = _within(4, 1, 1000)


@dataclass(frozen=True)
class TrainingConfig:
    agent: str = "ppo-dispatch"
    scenario: tuple[str, ...] = ("paper",)
    days: str = ""
    seed: int = _within(0, 0, 2**31 - 1)
    hidden: int = _within(32, 1, 4096)
    threads: int = _within(1, 1, 1024)
    validation_days: int = _within(100, 1, 100)
    validations: int = _within(20, 1, 10_000)
    baselines: tuple[str, ...] = ("insertion", "reoptimize-noon", "reoptimize-twice")
    ppo: Ppo = Ppo()
    imitation: Imitation = Imitation()
    evolution: Evolution = Evolution()

    @property
    def total_steps(self) -> int:
        """PPO's steps, or the days that an evolution strategy plays."""
        days = 2 * self.evolution.pairs * self.evolution.generations
        return days if self.agent in STEERING_KINDS else self.ppo.steps


def read_config(path: PathLike) -> TrainingConfig:
    document = read_toml(path)
    with located(path):
        check_format(document, FORMAT, default=1)
        Fields(document, None).text("agent")  # The one key that has no default.
        if isinstance(document.get("scenario"), str):
            document["scenario"] = [document["scenario"]]
        if "scenario" in document and "days" in document:
            raise InputError("both 'scenario' and 'days' are given; give one of them")
        config = _read(TrainingConfig, {k: v for k, v in document.items() if k != "format"}, "")
        if config.ppo.envs % config.ppo.group:
            raise InputError("ppo.envs must be a multiple of ppo.group")
        if config.agent not in AGENTS:
            raise InputError(f"unknown agent '{config.agent}'; {suggest(config.agent, AGENTS)}")
        if config.imitation.rounds and config.agent.startswith("ppo-match"):
            raise InputError("only ppo-dispatch and ppo-assign take [imitation]; remove it")
    return dataclasses.replace(
        config,
        scenario=tuple(named_in(path, name) for name in config.scenario),
        days=config.days and str(Path(path).parent / config.days),
    )


def _read(kind: type[Settings], table: Any, where: str) -> Settings:
    specs = dataclasses.fields(kind)  # type: ignore[arg-type]
    fields, values = Fields(table, [spec.name for spec in specs], where), {}
    readers: dict[type, Any] = {
        int: fields.whole,
        float: fields.number,
        str: fields.text,
        tuple: fields.names,
    }
    for spec in specs:
        if spec.name not in fields:
            continue
        if reader := readers.get(type(spec.default)):
            values[spec.name] = reader(spec.name)
        else:
            values[spec.name] = _read(type(spec.default), fields.raw(spec.name), spec.name)
        if "range" in spec.metadata:
            check_range(
                f"{where}.{spec.name}".lstrip("."), values[spec.name], *spec.metadata["range"]
            )
    return kind(**values)
