"""A model is scored as it was trained, or refused."""

import contextlib

import gymnasium
import numpy as np
import pytest
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

import truckload_gym as tg

TINY = "--scenario", "tiny", "--seeds", "0", "--json"


def trained(env_id, wrap=lambda days: days, labelled=True, **options):
    """A model after a few steps. One that is not `labelled` is as the first release left it."""
    env = gymnasium.make(env_id, scenario="tiny", **options)
    if not labelled:
        vars(env.observation_space).pop("made_for", None)
    small = {"n_steps": 8, "batch_size": 8, "n_epochs": 1, "policy_kwargs": {"net_arch": [8]}}
    return MaskablePPO("MlpPolicy", wrap(DummyVecEnv([lambda: env])), seed=0, **small).learn(8)


def cost_in_its_own_env(model):
    days, over, state = model.get_env(), False, None
    days.training = False
    days.set_options({"day_seed": 0})
    observation = days.reset()
    while not over:
        masked = isinstance(model, MaskablePPO)
        masks = {"action_masks": np.stack(days.env_method("action_masks"))} if masked else {}
        action, state = model.predict(observation, state, deterministic=True, **masks)
        observation, _, [over], [info] = days.step(action)
    return pytest.approx(info["cost"], abs=1e-6)


def score(policy):
    [run] = tg.evaluate(policy, "tiny", [0]).values()
    assert run.failures == {}
    return run.values("cost")[0]


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize(
    ("env_id", "options"),
    # With as many rows as trucks, the two environments have the same spaces.
    [
        (tg.ASSIGN, {}),
        (tg.DISPATCH, {}),
        (tg.DISPATCH, {"rows": len(tg.load_scenario("tiny").trucks)}),
    ],
)
def test_a_model_plays_its_own_environment_also_from_a_file(cli, env_id, options, labelled):
    model = trained(env_id, labelled=labelled, **options)
    model.save("model.zip")
    _, document, warning = cli("evaluate", "model.zip", "--out", "runs", *TINY)
    assert score(model) == document["runs"][0]["cost"] == cost_in_its_own_env(model)
    assert tg.read_run("runs/model.zip").env_id == env_id
    assert "runs the code in it" in warning
    assert cli("verify", "runs")[0] == 0
    assert cli("evaluate", "model.zip", "--out", "runs", *TINY)[1] == document  # It is resumed.


@pytest.mark.parametrize("env_id", [tg.ASSIGN, tg.DISPATCH])
def test_an_unlabelled_model_is_never_taken_for_the_other_wherever_its_training_stopped(env_id):
    model, rng, found = trained(env_id, labelled=False), np.random.default_rng(0), []
    days = model.get_env()
    for _ in range(200):
        action = rng.choice(np.flatnonzero(days.env_method("action_masks")[0]))
        model._last_obs = days.step(np.array([action]))[0]
        with contextlib.suppress(tg.InputError):
            found.append(tg.ModelPolicy(model).env_id)
    assert set(found) == {env_id}
    assert len(found) > 150


def test_a_model_under_vecnormalize_needs_its_statistics(cli):
    model = trained(tg.DISPATCH, VecNormalize)
    model.save("model.zip"), model.get_env().save("scaling.pkl")
    expected = cost_in_its_own_env(model)
    assert score(model) == score("model.zip,normalize=scaling.pkl") == expected
    assert score(tg.ModelPolicy(model.policy, tg.DISPATCH)) != expected
    for without in "model.zip", MaskablePPO.load("model.zip"):
        with pytest.raises(tg.InputError, match="trained under VecNormalize"):
            score(without)


@pytest.mark.usefixtures("cli")
def test_scaled_rewards_alone_need_no_statistics():
    model = trained(tg.DISPATCH, lambda days: VecNormalize(days, norm_obs=False))
    model.save("model.zip")
    assert score("model.zip") == score(model) == cost_in_its_own_env(model)


def test_a_recurrent_model_keeps_its_state_through_the_day():
    small = {"net_arch": [], "lstm_hidden_size": 8}
    env = gymnasium.make(tg.ASSIGN, scenario="tiny")
    model = RecurrentPPO("MlpLstmPolicy", env, seed=0, policy_kwargs=small)
    assert score(model) == cost_in_its_own_env(model)


def test_a_model_is_refused_where_it_was_not_trained(cli, tmp_path):
    model = trained(tg.ASSIGN)
    with pytest.raises(tg.InputError, match="does not apply to paper: .* fleet size"):
        tg.evaluate(model, "paper", [0])
    with pytest.raises(tg.InputError, match="trained with env_id truckload/Assign-v0"):
        tg.ModelPolicy(model, tg.DISPATCH)
    with pytest.raises(tg.InputError, match="trained with observation default, not graph"):
        tg.ModelPolicy(model, observation="graph")
    with pytest.raises(tg.InputError, match="cannot tell"):
        score(trained(tg.DISPATCH, lambda days: VecFrameStack(days, 2)))
    (tmp_path / "photos.zip").write_bytes(b"PK")
    assert "is not a model" in cli("evaluate", "photos.zip")[2]
