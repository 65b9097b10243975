"""Stable-Baselines3 and plain torch, as users bring them."""

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.vec_env import DummyVecEnv

import truckload_gym as tg
from examples_run import mean_costs
from truckload_agents import Sb3VecEnv, ScorerPolicy


@pytest.fixture
def both():
    pair = (
        Sb3VecEnv(tg.DISPATCH, 2, scenario="tiny"),
        DummyVecEnv([lambda: gym.make(tg.DISPATCH, scenario="tiny")] * 2),
    )
    for envs in pair:
        envs.seed(1)
    return pair


@pytest.mark.parametrize("options", [None, {"day_seed": 3}, [{}, {"day_seed": 3}]])
def test_the_adapter_equals_sb3s_own_vector_of_single_environments(both, options):
    ours, theirs = both
    ours.set_options(options), theirs.set_options(options)
    assert (ours.reset() == theirs.reset()).all()
    ends = 0
    for _ in range(60):
        np.testing.assert_equal(ours.reset_infos, theirs.reset_infos)
        masks = get_action_masks(ours)
        assert (masks == get_action_masks(theirs)).all()
        (*a, our_infos), (*b, their_infos) = (envs.step(masks.argmax(axis=1)) for envs in both)
        np.testing.assert_equal(a, b)
        for day in np.flatnonzero(a[2]):
            ends += 1
            assert our_infos[day].pop("episode")["r"] == -their_infos[day]["cost"]
        np.testing.assert_equal(our_infos, their_infos)
    assert ends > 4


def test_attributes_and_methods_are_each_days_own(both):
    for envs in both:
        envs.reset()
        envs.set_attr("label", "second", indices=1)
    ours, theirs = both
    for name in "observation_space", "action_space", "truck":
        assert ours.get_attr(name) == theirs.get_attr(name)
    assert ours.get_attr("label", 1) == ["second"]
    np.testing.assert_equal(*(envs.get_attr("action_masks", 1)[0]() for envs in both))
    np.testing.assert_equal(*(envs.env_method("situation", indices=[1])[0].loads for envs in both))


def test_a_reward_scale_that_is_set_later_counts(both):
    ours, theirs = both
    ours.reset(), theirs.reset()
    ours.set_attr("reward_scale", 0.5, indices=[1])
    rewards = [sum(envs.step(np.zeros(2, int))[1] for _ in range(8)) for envs in both]
    assert rewards[1].all()
    assert rewards[0] == pytest.approx(rewards[1] * [1, 0.5])


@pytest.mark.parametrize(
    ("env_id", "observation"), [(tg.ASSIGN, "default"), (tg.DISPATCH, "matching")]
)
def test_the_scorer_policy_learns_and_is_the_same_after_save_and_load(
    tmp_path, env_id, observation
):
    env = Sb3VecEnv(env_id, 32, scenario="tiny", observation=observation, reward_scale=0.02)
    model = MaskablePPO(ScorerPolicy, env, 3e-3, 32, 256, n_epochs=2, gamma=1.0, seed=0)

    def cost(policy):
        return tg.evaluate({"it": policy}, "tiny", "1000:1020")["it"].values("cost").mean()

    model.save(tmp_path / "before")
    model.learn(12_000).save(tmp_path / "after")
    before, after = (MaskablePPO.load(tmp_path / name) for name in ("before", "after"))
    assert cost(model) == cost(after) < 0.9 * cost(before)


def test_the_scorer_policy_takes_a_single_environment_and_refuses_the_graph():
    model = MaskablePPO(ScorerPolicy, gym.make(tg.DISPATCH, scenario="tiny"), n_steps=64).learn(64)
    assert model.num_timesteps == 64
    with pytest.raises(tg.InputError, match="for the graph"):
        MaskablePPO(ScorerPolicy, gym.make(tg.DISPATCH, scenario="tiny", observation="graph"))


def test_the_stock_mlp_example_beats_nearest(tmp_path):
    costs = mean_costs("maskable_ppo", 40_000, cwd=tmp_path)
    assert 400 < costs["mine"] < 0.8 * costs["nearest"]


def test_the_attention_example_learns(tmp_path):
    costs = mean_costs("attention", 31, cwd=tmp_path)
    assert costs["update 30"] < 0.7 * costs["update 0"]
