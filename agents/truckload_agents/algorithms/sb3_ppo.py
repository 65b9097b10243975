"""PPO by sb3-contrib's MaskablePPO."""

from collections.abc import Callable

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger

from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms import formulas
from truckload_agents.algorithms.imitation import imitate
from truckload_agents.integrations.sb3_policy import ScorerPolicy
from truckload_agents.integrations.sb3_vec_env import Sb3VecEnv
from truckload_agents.training.metrics import EpisodeStatistics
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.validation import Validation
from truckload_gym.evaluation.playing.workers import progress_bar

# Stable-Baselines3's names for the figures of an update, and CleanRL's.
_METRICS = {
    "train/policy_gradient_loss": "losses/policy_loss",
    "train/value_loss": "losses/value_loss",
    "train/approx_kl": "losses/approx_kl",
    "train/clip_fraction": "losses/clip_fraction",
    "train/explained_variance": "losses/explained_variance",
    "train/learning_rate": "charts/learning_rate",
}


def train_sb3_ppo(agent: PpoAgent, run: TrainingRun, progress: bool) -> None:
    config, settings, validation = run.config, run.config.ppo, Validation(run)
    if run.steps >= settings.steps:
        return
    model = _model(agent, run)
    optimizer = model.policy.optimizer
    run.restore(agent.network, optimizer)
    if not run.history:
        days = config.imitation.rounds * config.imitation.days
        with progress_bar("Imitating" if progress else None, days) as advance:
            imitate(agent, config, run.split, advance)
        validation.record(0, agent, optimizer)
    with progress_bar("Training" if progress else None, settings.steps, run.steps) as advance:
        hooks = _Hooks(run, lambda steps: validation.record(steps, agent, optimizer), advance)
        model.learn(settings.steps - run.steps, hooks, None, reset_num_timesteps=False)  # type: ignore[arg-type]


def _model(agent: PpoAgent, run: TrainingRun) -> MaskablePPO:
    settings, options = run.config.ppo, run.split.env_options | agent.env_options
    envs = Sb3VecEnv(
        agent.env_id,
        settings.envs,
        reward_scale=settings.reward_scale,
        reward_parts=True,
        **options,
    )
    model = MaskablePPO(
        ScorerPolicy,
        envs,
        learning_rate=lambda remaining: formulas.learning_rate_at(settings, remaining),
        n_steps=settings.rollout_steps,
        batch_size=settings.batch_size,
        n_epochs=settings.epochs,
        gamma=settings.gamma,
        gae_lambda=settings.gae_lambda,
        clip_range=settings.clip_range,
        clip_range_vf=settings.clip_range_vf or None,
        normalize_advantage=settings.normalize_advantage,
        vf_coef=settings.vf_coef,
        max_grad_norm=settings.max_grad_norm,
        target_kl=settings.target_kl or None,
        policy_kwargs={
            "scorer": agent.network,
            "keep_trying": settings.last_action_bonus,
            "last_action_odds": settings.last_action_odds,
        },
        seed=run.env_seed,
        device=next(agent.network.parameters()).device,
    )
    envs.seed_in_groups(run.env_seed, settings.group)
    model.set_logger(Logger(None, []))
    model.num_timesteps = run.steps
    return model


class _Hooks(BaseCallback):
    """Anneals the entropy bonus, subtracts each group's mean, logs, and validates when due."""

    model: MaskablePPO

    def __init__(
        self, run: TrainingRun, validate: Callable[[int], None], advance: Callable[[float], None]
    ) -> None:
        super().__init__()
        self.run, self.settings = run, run.config.ppo
        self.validate, self.advance = validate, advance
        self.episodes, self.entropies = EpisodeStatistics(self.settings.envs), list[float]()

    def _on_rollout_start(self) -> None:
        self._after_update()
        remaining = 1 - self.model.num_timesteps / self.settings.steps
        self.model.ent_coef = formulas.entropy_coef_at(self.settings, remaining)

    def _on_step(self) -> bool:
        # Stable-Baselines3's own figure for the entropy would include the last action's bonus.
        self.entropies.append(-self.locals["log_probs"].mean().item())
        self.episodes.add_step(self.locals["dones"], self.locals["env"].batch_infos)
        self.advance(self.settings.envs)
        return True

    def _on_rollout_end(self) -> None:
        buffer = self.model.rollout_buffer
        buffer.advantages = formulas.less_group_mean(buffer.advantages, self.settings.group)

    def _on_training_end(self) -> None:
        self._after_update()

    def _after_update(self) -> None:
        if not self.entropies:
            return
        steps, logged = self.model.num_timesteps, self.logger.name_to_value
        figures = {ours: float(logged[theirs]) for theirs, ours in _METRICS.items()}
        figures["losses/entropy"], self.entropies = float(np.mean(self.entropies)), []
        self.run.metrics.log_update(steps, self.episodes.take_means() | figures)
        if self.run.validation_is_due(steps):
            self.validate(steps)
