"""PPO on the native batch, with none of a library's overhead. docs/training.md lists what it adds."""

import copy
from contextlib import closing

import torch
from torch import Tensor

from truckload_agents.agent import PpoAgent
from truckload_agents.algorithms import formulas
from truckload_agents.algorithms.rollouts import Rollout, RolloutCollector
from truckload_agents.networks.actor_critic import ActorCritic, masked
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.settings import Ppo
from truckload_agents.training.validation import Validation
from truckload_gym import InputError
from truckload_gym.evaluation.playing.workers import progress_bar


def train_native_ppo(agent: PpoAgent, run: TrainingRun, progress: bool) -> None:
    config, settings, steps = run.config, run.config.ppo, run.steps
    if steps >= settings.steps:
        return
    network, validation = agent.network, Validation(run)
    optimizer = torch.optim.Adam(network.parameters(), eps=1e-5, fused=torch.__version__ >= "2.4")
    run.restore(network, optimizer)
    averaged = copy.deepcopy(agent)
    collector = RolloutCollector(config, run.split, run.env_seed, next(network.parameters()).device)
    if not run.history:
        validation.record(0, averaged, optimizer)
    with (
        progress_bar("Training" if progress else None, settings.steps, steps) as advance,
        closing(collector.envs),
    ):
        while steps < settings.steps:
            rollout, episodes = collector.collect(network), collector.episodes.take_means()
            remaining = 1 - steps / settings.steps
            rate = optimizer.param_groups[0]["lr"] = formulas.learning_rate_at(settings, remaining)
            entropy_coef = formulas.entropy_coef_at(settings, remaining)
            losses = update(network, optimizer, rollout, settings, entropy_coef)
            network.update_statistics(rollout.observations)
            move_average(averaged.network, network, settings.ema_decay)
            steps += len(rollout.actions)
            advance(len(rollout.actions))
            run.metrics.log_update(steps, episodes | losses | {"charts/learning_rate": rate})
            if run.validation_is_due(steps) or steps >= settings.steps:
                validation.record(steps, averaged, optimizer)


def update(
    network: ActorCritic,
    optimizer: torch.optim.Optimizer,
    rollout: Rollout,
    settings: Ppo,
    entropy_coef: float,
) -> dict[str, float]:
    """PPO's epochs on one rollout. Returns the means of its losses and diagnostics."""
    clipped = [
        parameter
        for name, parameter in network.named_parameters()
        if settings.clip_critic or not name.removeprefix("module.").startswith("critic")
    ]
    batches = (
        Rollout(*(part.index_select(0, indices) for part in rollout))
        for _ in range(settings.epochs)
        for indices in torch.randperm(len(rollout.actions))
        .to(rollout.actions.device)
        .split(settings.batch_size)
    )
    history = []
    network.train()
    for batch in batches:
        loss, figures = ppo_loss(network, batch, settings, entropy_coef)
        history.append(torch.stack(list(figures.values())).detach())
        if settings.target_kl and figures["approx_kl"] > 1.5 * settings.target_kl:
            break
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(clipped, settings.max_grad_norm, foreach=True)
        optimizer.step()
    network.eval()
    means = torch.stack(history).mean(0)
    if not means.isfinite().all():
        raise InputError("training diverged; lower ppo.learning_rate or ppo.reward_scale")
    explained = formulas.explained_variance(rollout.values, rollout.returns).item()
    named = dict(zip(figures, means.tolist(), strict=True)) | {"explained_variance": explained}
    return {f"losses/{name}": value for name, value in named.items()}


def ppo_loss(
    network: ActorCritic, batch: Rollout, settings: Ppo, entropy_coef: float
) -> tuple[Tensor, dict[str, Tensor]]:
    """The loss of one minibatch, and its parts and diagnostics."""
    logits, values = network(batch.observations)
    log_probs = masked(logits, batch.masks).log_softmax(1)
    log_ratios = log_probs.gather(1, batch.actions[:, None])[:, 0] - batch.log_probs
    ratios = log_ratios.exp()
    policy_loss = formulas.policy_loss(ratios, batch.advantages, settings.clip_range)
    value_loss = formulas.value_loss(
        values[:, 0], batch.values, batch.returns, batch.value_weights, settings.clip_range_vf
    )
    bonus = entropy = formulas.entropy(log_probs).mean()
    if settings.last_action_bonus:
        barrier = formulas.last_action_bonus(log_probs, settings.last_action_odds)
        bonus = entropy + settings.last_action_bonus * (barrier * batch.masks[:, -1]).mean()
    return policy_loss + settings.vf_coef * value_loss - entropy_coef * bonus, {
        "policy_loss": policy_loss,
        "value_loss": value_loss,
        "entropy": entropy,
        "approx_kl": formulas.approx_kl(log_ratios.detach()),
        "clip_fraction": formulas.clip_fraction(ratios.detach(), settings.clip_range),
    }


@torch.no_grad()
def move_average(averaged: ActorCritic, network: ActorCritic, decay: float) -> None:
    """An exponential moving average of the weights, which steadies the swing between updates."""
    for mean, weights in zip(averaged.parameters(), network.parameters(), strict=True):
        mean.lerp_(weights, 1 - decay)
    for ours, theirs in zip(averaged.buffers(), network.buffers(), strict=True):
        ours.copy_(theirs)
