"""PPO's formulas and its loop, against numbers worked out by hand."""

import copy
from math import log

import gymnasium as gym
import numpy as np
import pytest
import torch
from torch import tensor

import truckload_gym as tg
from sample_days import ROOT, line_day, load
from truckload_agents.algorithms import formulas
from truckload_agents.algorithms.native_ppo import move_average, ppo_loss, update
from truckload_agents.algorithms.rollouts import Rollout, RolloutCollector
from truckload_agents.algorithms.scenario_groups import ScenarioGroups
from truckload_agents.networks.actor_critic import ActorCritic, greedy_actions
from truckload_agents.networks.layers import RunningNormalizer
from truckload_agents.training.config import read_config
from truckload_agents.training.day_split import DaySplit
from truckload_agents.training.settings import Ppo


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-4, abs=1e-5)


def column(*values):
    return tensor(values, dtype=torch.float32)[:, None]


def test_advantages_discount_and_stop_at_the_end_of_a_day():
    rewards, values, not_done = column(1, 2, 3), column(10, 20, 30, 40), column(1, 0, 1)
    # The TD errors are 1 + 10 - 10, 2 - 20 and 3 + 20 - 30; gamma times lambda is 0.4.
    advantages = formulas.gae(rewards, values, not_done, gamma=0.5, gae_lambda=0.8)
    assert advantages[:, 0].numpy() == close([1 - 0.4 * 18, -18, -7])


def test_shaping_adds_the_rise_in_potential_and_a_finished_day_has_none():
    shaped = formulas.shaped_rewards(column(-5, -7), column(-30, -20, -99), column(1, 0), 0.5)
    assert shaped[:, 0].numpy() == close([-5 - 10 + 30, -7 + 20])


@pytest.mark.parametrize("array", [np.array, tensor])
def test_each_group_loses_its_own_mean(array):
    advantages = array([[1.0, 3.0, 10.0, 20.0]])
    assert formulas.less_group_mean(advantages, 2).tolist() == [[-1, 1, -5, 5]]
    assert formulas.less_group_mean(advantages, 1).tolist() == [[1, 3, 10, 20]]


def test_each_scenario_is_standardised_by_its_own_running_variance():
    normalize, scenarios = formulas.AdvantageNormalizer(3, decay=0.75), tensor([[0, 0, 2]] * 2)
    advantages, weights = normalize(tensor([[1.0, 1, 14], [5, 5, -6]]), scenarios)
    assert advantages.numpy() == close([[-1, -1, 1], [1, 1, -1]])  # Deviations of 2 and 10.
    assert weights.numpy() == close([[1, 1, 0.2]] * 2)
    advantages, _ = normalize(tensor([[-4.0, -4, 3], [4, 4, -3]]), tensor([[0, 0, 1]] * 2))
    assert advantages[1].numpy() == close([4 / 7**0.5, 4 / 7**0.5, -1])  # 0.75 × 4 + 0.25 × 16
    advantages, _ = normalize(tensor([[0.0], [4]]), tensor([[2], [2]]))
    assert advantages[1].numpy() == close([2 / 76**0.5])  # It was kept: 0.75 × 100 + 0.25 × 4


def test_the_surrogate_is_clipped_only_where_that_is_pessimistic():
    ratios, advantages = tensor([1.5, 1.5, 0.5, 0.5, 1.1]), tensor([1.0, -2, 3, -4, 5])
    expected = -(1.2 - 3 + 1.5 - 3.2 + 5.5) / 5
    assert formulas.policy_loss(ratios, advantages, 0.2).item() == close(expected)
    assert formulas.clip_fraction(ratios, 0.2).item() == close(0.8)


def test_the_value_loss_is_weighted_and_may_be_clipped():
    arguments = tensor([3.0, -3]), tensor([1.0, -1]), tensor([5.0, 0]), tensor([1, 0.5])
    assert formulas.value_loss(*arguments, 0).item() == close((4 + 0.5 * 9) / 2)
    assert formulas.value_loss(*arguments, 1).item() == close((9 + 0.5 * 4) / 2)
    assert formulas.explained_variance(tensor([1.0, 3]), tensor([0.0, 4])).item() == close(0.75)


def test_the_schedules_fall_linearly_unless_switched_off():
    falling = Ppo(learning_rate=0.1, entropy=0.4)
    level = Ppo(learning_rate=0.1, entropy=0.4, anneal_learning_rate=False, anneal_entropy=False)
    for settings, remaining, expected in [
        (falling, 0.5, [0.05, 0.2]),
        (falling, 0, [0.002, 0]),
        (level, 0.5, [0.1, 0.4]),
    ]:
        rates = [
            f(settings, remaining) for f in (formulas.learning_rate_at, formulas.entropy_coef_at)
        ]
        assert rates == close(expected)


@pytest.mark.parametrize(("threshold", "action"), [(None, 3), (0, 1), (-0.5, 3), (-0.3, 1)])
def test_the_last_action_is_weighed_against_all_the_others_together(threshold, action):
    logits = tensor([[0.2, 0.25, 0.15, 0.4]]).log()  # Its log-odds are -0.405.
    assert greedy_actions(logits, threshold).tolist() == [action]


class Constant(ActorCritic):
    def __init__(self, logits, value):
        super().__init__()
        self.logits, self.critic = map(torch.nn.Parameter, (tensor([logits]), tensor([[value]])))

    def forward(self, observations):
        return self.logits.expand(len(observations), -1), self.critic.expand(len(observations), 1)


def one_step():
    """The valid actions have 0.75 and 0.25. The first was taken, when it had 0.5."""
    network = Constant([log(3), 9.0, 0.0], 1.0)
    parts = [0.0], [True, False, True], 0, log(0.5), 0.0, 2.0, 101.0, 0.5
    return network, Rollout(*(tensor([part] * 2) for part in parts))


def test_the_loss_of_a_minibatch():
    loss, figures = ppo_loss(*one_step(), Ppo(vf_coef=0.001, clip_range=0.1), entropy_coef=0.1)
    entropy = -0.75 * log(0.75) - 0.25 * log(0.25)
    assert {name: value.item() for name, value in figures.items()} == {
        "policy_loss": close(-1.1 * 2),
        "value_loss": close(0.5 * 100**2),
        "entropy": close(entropy),
        "approx_kl": close(0.5 - log(1.5)),
        "clip_fraction": 1,
    }
    assert loss.item() == close(-2.2 + 5 - 0.1 * (entropy + 2 * (log(0.25) + 3 * log(0.75))))
    plain = Ppo(vf_coef=0, clip_range=0.1, last_action_bonus=0)
    assert ppo_loss(*one_step(), plain, 0.1)[0].item() == close(-2.2 - 0.1 * entropy)


def moved_by_an_update(**settings):
    """The distances that the logits and the value move under plain gradient descent at rate 1."""
    network, rollout = one_step()
    before = copy.deepcopy(network)
    optimizer = torch.optim.SGD(network.parameters(), 1)
    update(network, optimizer, rollout, Ppo(clip_range=9, **settings), entropy_coef=0)
    return [
        (a - b).norm().item()
        for a, b in zip(network.parameters(), before.parameters(), strict=True)
    ]


def test_an_update_clips_the_actors_gradient_and_stops_at_the_target_kl():
    # The gradients: ratio 1.5 × advantage 2 × 0.25 on two logits, and 0.25 × 0.5 × 2 × 100.
    assert moved_by_an_update() == close([0.75 * 2**0.5, 25])
    assert moved_by_an_update(max_grad_norm=0.5) == close([0.5, 25])
    assert np.hypot(*moved_by_an_update(max_grad_norm=0.5, clip_critic=True)) == close(0.5)
    assert moved_by_an_update(epochs=2)[1] == close(25 + 0.25 * 75)
    assert moved_by_an_update(target_kl=0.06) == [0, 0]  # The divergence is 0.0945.
    assert moved_by_an_update(target_kl=0.065)[1] == close(25)


def test_the_average_moves_by_one_minus_its_decay():
    averaged = Constant([0.0], 10.0)
    move_average(averaged, Constant([1.0], 20.0), 0.9)
    assert [each.item() for each in averaged.parameters()] == close([0.1, 11])


def first_rollout(days, **ppo):
    """Of a policy that takes the first row whenever it can, and values every state at 0."""
    plain = {"envs": 1, "rollout_steps": 40, "gae_lambda": 0, "reward_scale": 5}
    settings = {"rows": 4, "ppo": plain | {"normalize_advantage": False, "group": 1} | ppo}
    config = read_config(ROOT / "configs/training/ppo-match.toml", settings)
    collector = RolloutCollector(config, DaySplit("", {}, days=days), 0, torch.device("cpu"))
    return collector.collect(Constant([99.0, 0, 0, 0, 0], 0.0)), collector.episodes.take_means()


@pytest.mark.parametrize("shaping", [False, True])
def test_a_rollouts_rewards_are_the_environments_less_the_change_in_the_assignments_miles(shaping):
    loads = [load(1, 2), load(3, 1), load(2, 3)]
    days = line_day(loads, trucks=(0,)), line_day(loads, trucks=(0, 0, 0))
    env, expected = gym.make(tg.DISPATCH, day=days, observation="matching", rows=4), []

    def miles(observation):
        feature = env.layout.named(observation)["context"]["assignment_miles"]
        return shaping * 40 * feature * len(env.scenario.trucks)

    observation, fleets, costs = env.reset(seed=0)[0], set(), []
    for _ in range(40):
        before = miles(observation)
        observation, reward, done, _, info = env.step(env.action_masks().argmax())
        expected.append(reward + before - (0 if done else miles(observation)))
        if done:
            fleets.add(len(env.scenario.trucks)), costs.append(info["cost"])
            observation = env.reset()[0]
    rollout, means = first_rollout(days, reward_shaping=shaping)
    assert fleets == {1, 3}
    assert rollout.advantages.numpy() == pytest.approx(np.array(expected), abs=1e-3)
    assert torch.equal(rollout.returns, rollout.advantages)
    assert means["rollout/cost"] == -means["charts/episodic_return"] == close(np.mean(costs))


def test_shaping_pays_back_the_miles_of_a_move_that_the_assignment_foresaw():
    day = line_day([load(2, 0)], trucks=(0,))
    plain, shaped = (first_rollout((day,), reward_shaping=on)[0].advantages for on in (False, True))
    assert plain[0] < -1
    assert shaped[0].item() == pytest.approx(0, abs=0.02)


def test_actions_are_drawn_by_their_probabilities_among_the_valid_ones():
    settings = {"rows": 2, "ppo.envs": 50, "ppo.rollout_steps": 30}
    config = read_config(ROOT / "configs/training/ppo-match.toml", settings)
    split = DaySplit.of_scenarios(["tiny"], 1)
    torch.manual_seed(0)
    network = Constant([log(0.2), log(0.5), log(0.3)], 0.0)
    rollout = RolloutCollector(config, split, 0, torch.device("cpu")).collect(network)
    assert rollout.masks.gather(1, rollout.actions[:, None]).all()
    free = rollout.masks.all(1)
    assert 300 < free.sum() < 1500
    shares = torch.bincount(rollout.actions[free]) / free.sum()
    assert shares.numpy() == pytest.approx([0.2, 0.5, 0.3], abs=0.05)
    expected = tensor([0.2, 0.5, 0.3]).log()[rollout.actions[free]]
    assert rollout.log_probs[free].numpy() == close(expected.numpy())


def test_members_of_a_family_are_normalised_with_those_of_a_like_price():
    split = DaySplit.of_scenarios(["tiny", "varied", "tiny", "paper"], 1)
    groups, (tiny, family, _, paper) = ScenarioGroups(split.scenarios), split.scenarios
    assert (groups.count, groups.index(tiny), groups.index(paper)) == (8, 0, 7)
    members = sorted(map(family.member, range(150)), key=lambda each: each.mean_price)
    indices = [groups.index(each) for each in members]
    assert indices == sorted(indices)
    assert set(indices) == {1, 2, 3, 4, 5, 6}


def test_a_running_normaliser_has_the_statistics_of_all_its_batches():
    features, normalizer = tensor([[1.0, 5], [3, 5], [8, 5]]), RunningNormalizer(2)
    assert normalizer(features / 4).allclose(features / 4)
    normalizer.update(features[:2])
    normalizer.update(features[2:])
    deviation = (26 / 3) ** 0.5 + 0.15
    assert normalizer(tensor([[7.0, 5.15], [4, 9]])).flatten().tolist() == pytest.approx(
        [3 / deviation, 1, 0, 3], abs=0.01
    )
