import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, seed_test

import truckload_agents
import truckload_gym as tg
from examples_run import mean_costs
from sample_days import ROOT


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN, tg.PLAN])
def test_the_wrapper_shows_the_observation_and_the_mask_of_the_same_step(env_id):
    env = tg.MaskInObservation(gym.make(env_id, scenario="tiny"), ("observations", "action_mask"))
    plain = gym.make(env_id, scenario="tiny")
    (seen, _), (expected, info), over = env.reset(seed=1), plain.reset(seed=1), False
    plain.action_space.seed(0)
    while not over:
        assert env.observation_space.contains(seen)
        assert np.array_equal(seen["observations"], expected)
        assert np.array_equal(seen["action_mask"], np.hstack(info["action_mask"]))
        action = plain.action_space.sample(info["action_mask"])
        seen, (expected, _, over, _, info) = env.step(action)[0], plain.step(action)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_the_wrapper_passes_gymnasiums_checker_and_refuses_a_batch():
    check_env(tg.MaskInObservation(gym.make(tg.ASSIGN, scenario="tiny")), skip_render_check=True)
    with pytest.raises(tg.InputError, match="wraps one environment"):
        tg.MaskInObservation(gym.make_vec(tg.ASSIGN, 2, scenario="tiny"))


@pytest.mark.filterwarnings("ignore:Observation")  # Those of any dict with a mask.
def test_the_fleet_passes_pettingzoos_own_tests():
    api_test(tg.pettingzoo_env(scenario="tiny"), num_cycles=200)
    seed_test(lambda: tg.pettingzoo_env(scenario="tiny"))


def test_the_truck_whose_turn_it_is_drives_the_load_and_all_share_the_cost():
    env = tg.pettingzoo_env(scenario=["tiny", "paper"], strict=True)
    fleets = set()
    for seed in range(4):
        env.reset(seed=seed)
        fleets.add(len(env.agents))
        taken, returns = {truck: [] for truck in env.agents}, dict.fromkeys(env.agents, 0.0)
        for truck in env.agent_iter():
            seen, reward, over, _, _ = env.last()
            returns[truck] += reward
            action = None if over else seen["action_mask"].argmax()
            if not over and action < len(env.dispatch.shown_loads):
                taken[truck].append(env.dispatch.shown_loads[action])
                other = next(agent for agent in env.agents if agent != truck)
                assert env.observe(other)["action_mask"].nonzero()[0].tolist() == [96]
            env.step(action)
        day = env.dispatch.measures()
        assert list(taken.values()) == [[stop["load"] for stop in r] for r in day["routes"]]
        assert returns == pytest.approx(dict.fromkeys(returns, -day["cost"]))
    assert fleets == {3, 20}


def test_the_pettingzoo_example_plays_as_the_same_rule_does_alone(tmp_path):
    env, costs = gym.make(tg.DISPATCH, scenario="tiny"), []
    rule = tg.load_policy(f"{ROOT}/examples/my_policy.py:Urgent")
    for seed in range(5):
        env.reset(seed=seed)
        while not (step := env.step(rule.act(env.decision())))[2]:
            pass
        costs.append(step[4]["cost"])
    assert mean_costs("with_pettingzoo", cwd=tmp_path) == {"fleet": round(np.mean(costs))}


@pytest.mark.parametrize(
    ("extra", "module", "call"),
    [
        ("pettingzoo", "truckload_gym.adapters.fleet", tg.pettingzoo_env),
        (
            "torchrl",
            "truckload_agents.integrations.torch_rl",
            lambda: truckload_agents.torchrl_env(tg.ASSIGN, 2),
        ),
    ],
)
def test_a_missing_library_names_the_command_that_installs_it(monkeypatch, extra, module, call):
    monkeypatch.delitem(sys.modules, module, raising=False)
    for name in "pettingzoo", "tensordict":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(tg.InputError, match=rf'pip install "truckload-gym\[{extra}\]"'):
        call()
