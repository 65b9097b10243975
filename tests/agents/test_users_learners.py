"""Stable-Baselines3 and plain torch, as users bring them."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import ARS, QRDQN, TRPO, MaskablePPO, RecurrentPPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import A2C, DQN
from stable_baselines3.common.vec_env import DummyVecEnv

import truckload_gym as tg
from examples_run import mean_costs
from truckload_agents import Sb3VecEnv, ScorerPolicy


@pytest.fixture
def both(request):
    options = {"scenario": "tiny"} | getattr(request, "param", {})
    pair = (
        Sb3VecEnv(tg.DISPATCH, 2, **options),
        DummyVecEnv([lambda: gym.make(tg.DISPATCH, **options)] * 2),
    )
    for envs in pair:
        envs.seed(1)
    return pair


@pytest.mark.parametrize("both", [{}, {"reward_parts": True}], indirect=True)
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


@pytest.mark.parametrize("deterministic", [True, False])
def test_the_scorer_policy_takes_no_action_that_the_user_has_masked(deterministic):
    env = gym.make(tg.DISPATCH, scenario="tiny")
    model, (observation, _) = MaskablePPO(ScorerPolicy, env, seed=0), env.reset(seed=0)
    valid = np.flatnonzero(env.action_masks())
    assert len(valid) > 2
    for action in valid:
        only = np.arange(env.action_space.n) == action
        assert model.predict(observation, None, None, deterministic, only)[0] == action


def test_the_scorer_policy_adds_the_last_actions_bonus_to_the_entropy():
    env = gym.make(tg.DISPATCH, scenario="tiny")
    options = {"keep_trying": 2.0, "last_action_odds": 3.0}
    policy = MaskablePPO(ScorerPolicy, env, policy_kwargs=options).policy
    observations, masks = torch.from_numpy(env.reset(seed=0)[0][None]), env.action_masks()[None]
    probs = policy.get_distribution(observations, masks).distribution.probs.detach().numpy()[masks]
    bonus = policy.evaluate_actions(observations, torch.tensor([0]), masks)[2].item()
    barrier = np.log(probs[-1]) + 3 * np.log(1 - probs[-1])
    assert bonus == pytest.approx(-probs @ np.log(probs) + 2 * barrier, rel=1e-4)


def test_the_scorer_policy_takes_a_users_own_observation_also_from_a_file(tmp_path):
    def spare(batch):
        return {"spare": batch.features["loads"]["slack"] / 2}

    own = tg.CustomObservation(spare, extends="matching", rows=["spare"], keep=["present", "time"])
    env = Sb3VecEnv(tg.DISPATCH, 2, scenario="tiny", observation=own)
    model = MaskablePPO(ScorerPolicy, env, n_steps=32, seed=0).learn(64)
    assert (model.policy.scorer.context_size, model.policy.scorer.row_size) == (1, 2)
    model.save(tmp_path / "own.zip")
    runs = tg.evaluate({"file": str(tmp_path / "own.zip"), "model": model}, "tiny", "0:2")
    assert runs["file"].values("cost").tolist() == runs["model"].values("cost").tolist()
    blind = tg.CustomObservation(spare, extends="matching", rows=["spare"], keep=["time"])
    with pytest.raises(tg.InputError, match="keep 'present'"):
        MaskablePPO(ScorerPolicy, gym.make(tg.DISPATCH, scenario="tiny", observation=blind))


def test_a_scorer_policy_saved_by_release_0_1_0_plays_as_it_did():
    path = Path(__file__).with_name("scorer-policy-0.1.0.zip")
    runs = tg.evaluate({"file": str(path), "model": MaskablePPO.load(path)}, "tiny", "1000:1005")
    for run in runs.values():
        assert run.values("cost") == pytest.approx(
            [347.1148, 168.6665, 121.4978, 157.0925, 191.4246]
        )


@pytest.mark.parametrize(
    ("algorithm", "policy", "options"),
    [
        (ARS, "MlpPolicy", {"zero_policy": False}),
        (ARS, "LinearPolicy", {"zero_policy": False}),
        (TRPO, "MlpPolicy", {}),
        (RecurrentPPO, "MlpLstmPolicy", {"policy_kwargs": {"lstm_hidden_size": 8}}),
        (QRDQN, "MlpPolicy", {"buffer_size": 10, "policy_kwargs": {"n_quantiles": 4}}),
        (DQN, "MlpPolicy", {"buffer_size": 10}),
        (A2C, "MlpPolicy", {}),
    ],
)
def test_the_zip_of_any_algorithm_plays_as_its_model_does(tmp_path, algorithm, policy, options):
    model = algorithm(policy, gym.make(tg.ASSIGN, scenario="tiny"), seed=0, **options)
    model.save(tmp_path / "model.zip")
    runs = tg.evaluate({"file": str(tmp_path / "model.zip"), "model": model}, "tiny", "0:2")
    assert runs["file"].complete
    assert runs["file"].values("cost").tolist() == runs["model"].values("cost").tolist()


def test_the_stock_mlp_example_beats_nearest(tmp_path):
    costs = mean_costs("maskable_ppo", 40_000, cwd=tmp_path)
    assert 400 < costs["mine"] < 0.8 * costs["nearest"]


def test_the_attention_example_learns(tmp_path):
    costs = mean_costs("attention", 31, cwd=tmp_path)
    assert costs["update 30"] < 0.7 * costs["update 0"]
