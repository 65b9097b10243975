"""The settings of a training run, with their defaults and ranges. docs/training.md explains each."""

from dataclasses import dataclass, field
from typing import Any

from truckload_agents.kinds import PPO_KINDS, STEERING_KINDS

PPO, NATIVE = ("native", "sb3"), ("native",)


def _setting(default: Any, *limits: float, only: tuple[str, ...] = ()) -> Any:
    """`limits` are the least and the most. `only` names the algorithms or agents that have it."""
    return field(default=default, metadata={"range": limits, "only": only})


@dataclass(frozen=True)
class Ppo:
    steps: int = _setting(1_000_000, 0, 1e12)
    envs: int = _setting(256, 1, 65_536)
    env_threads: int = _setting(1, 1, 1024, only=NATIVE)
    rollout_steps: int = _setting(64, 2, 65_536)
    batch_size: int = _setting(1024, 2, 1e7)
    epochs: int = _setting(1, 1, 100)
    learning_rate: float = _setting(1e-3, 0, 1)
    anneal_learning_rate: bool = True
    # With a discount, an agent learns to wait, since more steps push its costs away.
    gamma: float = _setting(1.0, 0, 1)
    gae_lambda: float = _setting(0.95, 0, 1)
    clip_range: float = _setting(0.2, 1e-6, 1e6)
    clip_range_vf: float = _setting(0.0, 0, 1e6)
    vf_coef: float = _setting(0.25, 0, 1e3)
    entropy: float = _setting(0.005, 0, 10)
    anneal_entropy: bool = True
    max_grad_norm: float = _setting(2.0, 1e-6, 1e12)
    target_kl: float = _setting(0.0, 0, 1e3)
    normalize_advantage: bool = True
    reward_scale: float = _setting(0.02, 1e-9, 1e3)

    # What is added to stock PPO.
    group: int = _setting(1, 1, 1024)
    last_action_bonus: float = _setting(2.0, 0, 1e3)
    last_action_odds: float = _setting(3.0, 0, 1e3)
    reward_shaping: bool = _setting(True, only=NATIVE)
    scale_by_scenario: bool = _setting(True, only=NATIVE)
    variance_decay: float = _setting(0.7, 0, 0.9999, only=NATIVE)
    clip_critic: bool = _setting(False, only=NATIVE)
    ema_decay: float = _setting(0.9, 0, 0.9999, only=NATIVE)
    prior_temperature: float = _setting(0.0, 0, 1e6, only=("ppo-match",))


@dataclass(frozen=True)
class Play:
    """How a trained network picks its action: see `greedy_actions`."""

    threshold: float = _setting(0.0, -100, 100)
    other_thresholds: tuple[float, ...] = _setting((), -100, 100)
    final_thresholds: tuple[float, ...] = _setting((), -100, 100)
    argmax: bool = False


@dataclass(frozen=True)
class FineTuning:
    """An evolution strategy on the slopes of an agent for `Revise-v0`, after PPO."""

    steps: int = _setting(0, 0, 1e12)
    pairs: int = _setting(64, 1, 32_768)
    repeats: tuple[float, ...] = _setting((), 0, 1000)
    noise: float = _setting(1.0, 1e-6, 100)
    learning_rate: float = _setting(0.05, 0, 10)


@dataclass(frozen=True)
class Imitation:
    """DAgger on the choices of `rolling`. After the first round, the learner drives."""

    rounds: int = _setting(0, 0, 1000)
    days: int = _setting(50, 1, 100_000)
    epochs: int = _setting(3, 1, 1000)
    iterations: int = _setting(300, 0, 1e7)


@dataclass(frozen=True)
class Evolution:
    """An evolution strategy: each antithetic pair of weights plays a training day of its own."""

    generations: int = _setting(100, 1, 1e6)
    pairs: int = _setting(32, 2, 10_000)
    noise: float = _setting(0.1, 1e-6, 10)
    learning_rate: float = _setting(0.03, 0, 10)
    iterations: int = _setting(200, 0, 1e7)
    playing_iterations: int = _setting(3000, 0, 1e7)
    samples: int = _setting(4, 1, 1000)


@dataclass(frozen=True)
class TrainingConfig:
    """An empty text or list, or 0 `rows`, leaves the choice to the kind of agent."""

    agent: str = "ppo-dispatch"
    name: str = ""
    scenario: tuple[str, ...] = ("paper",)
    days: str = ""
    forecast: str = ""
    seed: int = _setting(0, 0, 2**31 - 1)
    network: str = _setting("", only=PPO)
    start_from: str = _setting("", only=("ppo-revise",))
    hidden: int = _setting(32, 1, 4096)
    observation: str = _setting("", only=PPO)
    rows: int = _setting(0, 0, 100_000, only=PPO)
    threads: int = _setting(1, 1, 1024)
    validation_days: int = _setting(100, 1, 100)
    validations: int = _setting(20, 1, 10_000)
    validation_scenarios: tuple[str, ...] = _setting((), only=PPO)
    validation_scales: tuple[float, ...] = _setting((), 1e-9, 1e12, only=PPO)
    baselines: tuple[str, ...] = ("insertion", "reoptimize-noon", "reoptimize-twice")
    ppo: Ppo = field(default=Ppo(), metadata={"only": PPO})
    play: Play = field(default=Play(), metadata={"only": PPO})
    fine_tuning: FineTuning = field(default=FineTuning(), metadata={"only": ("ppo-revise",)})
    imitation: Imitation = field(default=Imitation(), metadata={"only": ("sb3",)})
    evolution: Evolution = field(default=Evolution(), metadata={"only": ("evolution",)})

    @property
    def algorithm(self) -> str:
        return "evolution" if self.agent in STEERING_KINDS else PPO_KINDS[self.agent].algorithm

    @property
    def total_steps(self) -> int:
        """The steps of PPO and fine-tuning, or the days that an evolution strategy plays."""
        days = 2 * self.evolution.pairs * self.evolution.generations
        steps = self.ppo.steps + self.fine_tuning.steps * (self.agent == "ppo-revise")
        return days if self.algorithm == "evolution" else steps

    @property
    def env_options(self) -> dict[str, Any]:
        """What a PPO agent's environment is made with, apart from its days."""
        chosen = {"observation": self.observation, "rows": self.rows}
        return PPO_KINDS[self.agent].env_options | {k: v for k, v in chosen.items() if v}
