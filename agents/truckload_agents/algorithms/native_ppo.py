"""PPO for the `matching` observations, in a loop that does nothing but learn.

Two things set it apart from stock PPO. The assignment's cost is a potential, so a choice is charged
its regret at once, and not hours later when the miles are driven. And the weights that are validated
and kept are a running average, which steadies the swing between saving miles and losing loads.
"""

import copy
from typing import Any, NamedTuple

import gymnasium
import torch
from torch import Tensor

from truckload_agents.networks.ranker import Ranker
from truckload_agents.networks.scorer import ActorCritic
from truckload_agents.saved import ScorerAgent
from truckload_agents.training.config import Ppo, TrainingConfig
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.run import TrainingRun
from truckload_agents.training.validation import mean_cost
from truckload_gym import DISPATCH
from truckload_gym.envs.layout import PER_MILE
from truckload_gym.evaluation.playing.workers import progress_bar

CLIP = 0.2
VALUE_UNIT = 5.0  # The critic's outputs are in this many scaled rewards.
AVERAGING = 0.1  # The share of each update's weights in the running average.
MAX_GRAD_NORM = 2.0
LAST_ODDS = 3.0  # Where it makes no difference, the bonus draws the last action to 1 against this.
# The bonus keeps waiting rarer than is best, so the last validation also tries these odds for it.
PATIENCE = 1.0, 2.0, 3.0


class Rollout(NamedTuple):
    observations: Tensor
    actions: Tensor
    log_probs: Tensor
    advantages: Tensor
    returns: Tensor
    weights: Tensor


class RolloutCollector:
    """The batch of training days, which goes on from one rollout to the next."""

    envs: Any

    def __init__(self, agent: ScorerAgent, split: DaySplit, settings: Ppo, seed: int) -> None:
        options = split.env_options | agent.env_options
        self.envs = gymnasium.make_vec(
            agent.env_id, settings.envs, autoreset_mode="SameStep", threads=1, **options
        )
        self.network, self.settings = agent.network, settings
        self.device = next(agent.network.parameters()).device
        seeds = [seed + day // settings.group for day in range(settings.envs)]
        self.observations = self._tensor(self.envs.reset(seed=seeds)[0])
        self.column = self.envs.layout.context.index("assignment_miles")
        scenarios = self.envs.get_attr("scenario")
        self.miles_per_unit = self._tensor([len(each.trucks) for each in scenarios]) / PER_MILE
        names = [each.name if split.scenarios else "" for each in scenarios]
        alike = self._tensor([[name == other for other in names] for name in names])
        self.among_alike = alike / alike.sum(1, keepdim=True)  # Takes means within a scenario.
        self.variance: Tensor | None = None
        self.costs: list[float] = []

    def _tensor(self, values: Any) -> Tensor:
        return torch.as_tensor(values, dtype=torch.float32, device=self.device)

    @torch.no_grad()
    def rollout(self) -> Rollout:
        settings, steps, self.costs = self.settings, self.settings.rollout_steps, []
        seen = self.observations.new_empty(steps + 1, *self.observations.shape)
        log_probs, rewards, not_done, advantages, values = seen.new_zeros(
            5, steps + 1, settings.envs
        )
        actions = torch.empty(steps, settings.envs, 1, dtype=torch.long, device=self.device)
        seen[0] = self.observations
        for step in range(steps):
            logits, value = self.network(seen[step])
            logs = logits.log_softmax(1)
            below = logs.exp().cumsum(1)
            actions[step] = (below <= torch.rand_like(value) * below[:, -1:]).sum(1, keepdim=True)
            actions[step].clamp_(max=logs.shape[1] - 1)
            log_probs[step], values[step] = logs.gather(1, actions[step])[:, 0], value[:, 0]
            following, reward, over, _, infos = self.envs.step(actions[step, :, 0].cpu().numpy())
            seen[step + 1], rewards[step], not_done[step] = map(
                self._tensor, (following, reward, ~over)
            )
            if over.any():
                self.costs += infos["final_info"]["cost"][over].tolist()
        self.observations, values[steps] = seen[steps], self.network(seen[steps])[1][:, 0]

        to_come = seen[:, :, self.column] * self.miles_per_unit
        rewards[:-1] += to_come[:-1] - not_done[:-1] * to_come[1:]
        rewards *= settings.reward_scale / VALUE_UNIT
        for step in reversed(range(steps)):
            later = values[step + 1] + settings.gae_lambda * advantages[step + 1]
            advantages[step] = rewards[step] + not_done[step] * later - values[step]
        advantages, returns = advantages[:-1], (advantages + values)[:-1]
        if settings.group > 1:  # A group plays the same days, so what it shares is luck.
            together = advantages.view(steps, -1, settings.group)
            together -= together.mean(2, keepdim=True)
        # A scenario that loses many loads would drown the others, so each has its own scale.
        advantages = advantages - self.among_alike @ advantages.mean(0)
        variance = self.among_alike @ advantages.square().mean(0) + 1e-12
        self.variance = variance if self.variance is None else self.variance.lerp(variance, 0.3)
        weights = (self.variance.median() / self.variance).clamp(max=1).sqrt().expand_as(returns)
        parts = (
            seen[:-1],
            actions,
            log_probs[:-1],
            advantages / self.variance.sqrt(),
            returns,
            weights,
        )
        return Rollout(*(part.flatten(0, 1) for part in parts))


def train_native_ppo(
    config: TrainingConfig,
    split: DaySplit,
    training_run: TrainingRun,
    device: torch.device,
    progress: bool,
) -> None:
    settings, steps = config.ppo, training_run.steps
    if steps >= settings.steps:
        return
    torch.manual_seed(config.seed)
    agent = ScorerAgent(config.agent, config.hidden)
    network = agent.network.to(device)
    optimizer = torch.optim.Adam(network.parameters(), eps=1e-5, fused=torch.__version__ >= "2.4")
    training_run.restore(network, optimizer)
    averaged = copy.deepcopy(agent)
    # A resumed run must not meet the same days again.
    days = RolloutCollector(agent, split, settings, (config.seed * 1_000_003 + steps) % 2**31)

    def validate() -> None:
        trials = [averaged]
        if steps >= settings.steps and agent.env_id == DISPATCH:
            trials += [_more_patient(averaged, log_odds) for log_odds in PATIENCE]
        costs = [mean_cost(trial, split.validation) for trial in trials]
        training_run.record(steps, min(costs), trials[costs.index(min(costs))].network, optimizer)

    if not training_run.history:
        validate()
    period = settings.steps / config.validations
    with progress_bar("Training" if progress else None, settings.steps, steps) as advance:
        while steps < settings.steps:
            left, rollout = 1 - steps / settings.steps, days.rollout()
            optimizer.param_groups[0]["lr"] = settings.learning_rate * max(0.02, left)
            _update(network, optimizer, rollout, settings, settings.entropy * left)
            with torch.no_grad():
                for mean, weights in zip(
                    averaged.network.parameters(), network.parameters(), strict=True
                ):
                    mean.lerp_(weights, AVERAGING)
            steps += len(rollout.actions)
            advance(len(rollout.actions))
            if days.costs:
                training_run.board.add_scalar(
                    "rollout/cost", sum(days.costs) / len(days.costs), steps
                )
            if steps // period > training_run.steps // period or steps >= settings.steps:
                validate()


def _more_patient(agent: ScorerAgent, log_odds: float) -> ScorerAgent:
    patient = copy.deepcopy(agent)
    assert isinstance(patient.network, Ranker)
    patient.network.favour_last(log_odds)
    return patient


def _update(
    network: ActorCritic,
    optimizer: torch.optim.Optimizer,
    rollout: Rollout,
    settings: Ppo,
    bonus: float,
) -> None:
    actor = [each for name, each in network.named_parameters() if not name.startswith("critic")]
    for _ in range(settings.epochs):
        for chosen in torch.randperm(len(rollout.actions)).split(settings.batch_size):
            batch = Rollout(*(part[chosen] for part in rollout))
            logits, values = network(batch.observations)
            logs = logits.log_softmax(1)
            ratio = (logs.gather(1, batch.actions)[:, 0] - batch.log_probs).exp()
            gain = torch.min(
                ratio * batch.advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * batch.advantages
            )
            # Entropy alone never brings back the last action, or the others, once they are rare.
            others = logs[:, :-1].logsumexp(1).clamp(min=-20)
            variety = 2 * (logs[:, -1] + LAST_ODDS * others) - (logs.exp() * logs).sum(1)
            # Squared, since a loss that forgives outliers would make light of every lost load.
            error = batch.weights * (values[:, 0] - batch.returns).square()
            loss = (error / 4 - gain - bonus * variety).mean()
            optimizer.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(actor, MAX_GRAD_NORM, foreach=True)
            optimizer.step()
