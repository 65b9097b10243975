"""Training a scorer with MaskablePPO."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger

from truckload_agents.algorithms.imitation import imitate
from truckload_agents.integrations.sb3_policy import ScorerPolicy
from truckload_agents.integrations.sb3_vec_env import Sb3VecEnv
from truckload_agents.saved import ScorerAgent
from truckload_agents.training.config import TrainingConfig
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.validation import mean_cost
from truckload_gym.evaluation.playing.workers import progress_bar

KEEP_TRYING = 2.0


def train_sb3_ppo(
    config: TrainingConfig,
    split: DaySplit,
    training_run: TrainingRun,
    device: torch.device,
    progress: bool,
) -> None:
    settings, demonstrations = config.ppo, config.imitation
    if training_run.steps >= settings.steps:
        return
    torch.manual_seed(config.seed)
    agent = ScorerAgent(config.agent, config.hidden)
    days = Sb3VecEnv(
        agent.env_id, settings.envs, reward_scale=settings.reward_scale, **split.env_options
    )
    model = MaskablePPO(
        ScorerPolicy,
        days,
        learning_rate=lambda left: settings.learning_rate * max(0.02, left),
        n_steps=settings.rollout_steps,
        batch_size=settings.batch_size,
        n_epochs=settings.epochs,
        gamma=1.0,
        gae_lambda=settings.gae_lambda,
        max_grad_norm=10.0,
        policy_kwargs={"scorer": agent.network, "keep_trying": KEEP_TRYING},
        # A resumed run must not meet the same days again. Day i of the batch adds i to this.
        seed=(config.seed * 1_000_003 + training_run.steps) % 2**31,
        device=device,
    )
    days.seed_in_groups(model.seed or 0, settings.group)
    model.set_logger(Logger(None, [_ToBoard(training_run)]))
    model.num_timesteps = training_run.steps
    training_run.restore(agent.network, model.policy.optimizer)

    def validate() -> None:
        cost = mean_cost(agent, split.validation)
        training_run.record(model.num_timesteps, cost, agent.network, model.policy.optimizer)

    if not training_run.history:
        with progress_bar(
            "Imitating" if progress else None, demonstrations.rounds * demonstrations.days
        ) as advance:
            imitate(
                agent.network,
                agent.env_id,
                split,
                demonstrations,
                settings.reward_scale,
                2**31 + config.seed,
                advance,
            )
        validate()
    with progress_bar(
        "Training" if progress else None, settings.steps, training_run.steps
    ) as advance:
        callback = _Between(config, training_run, validate, advance)
        model.learn(settings.steps - training_run.steps, callback, reset_num_timesteps=False)
    validate()


class _Between(BaseCallback):
    """Between one update and the next rollout: lower the entropy bonus, and validate when due."""

    def __init__(
        self,
        config: TrainingConfig,
        training_run: TrainingRun,
        validate: Callable[[], None],
        advance: Callable[[float], None],
    ) -> None:
        super().__init__()
        self.config, self.training_run, self.validate, self.advance = (
            config,
            training_run,
            validate,
            advance,
        )

    def _on_rollout_start(self) -> None:
        settings, steps = self.config.ppo, self.model.num_timesteps
        self.model.ent_coef = settings.entropy * (1 - steps / settings.steps)  # type: ignore[attr-defined]
        period = settings.steps / self.config.validations
        if steps // period > self.training_run.steps // period:
            self.validate()

    def _on_rollout_end(self) -> None:
        """A group plays the same days, so what its members share is luck and not skill."""
        if (group := self.config.ppo.group) > 1:
            advantages = self.model.rollout_buffer.advantages  # type: ignore[attr-defined]
            together = advantages.reshape(len(advantages), -1, group)
            together -= together.mean(axis=2, keepdims=True)

    def _on_step(self) -> bool:
        self.advance(self.config.ppo.envs)
        return True


class _ToBoard(KVWriter):
    def __init__(self, training_run: TrainingRun) -> None:
        self.board = training_run.board

    def write(
        self, key_values: dict[str, Any], key_excluded: dict[str, Any], step: int = 0
    ) -> None:
        for key, value in key_values.items():
            if "tensorboard" not in key_excluded[key]:
                self.board.add_scalar(key, value, step)
