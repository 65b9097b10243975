import gymnasium as gym
import numpy as np
import pytest

import truckload_gym as tg
from examples_run import mean_costs
from truckload_agents import torchrl_env

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
def test_a_torchrl_rollout_obeys_the_masks_and_equals_single_environments(env_id):
    from torchrl.envs import check_env_specs

    env = torchrl_env(env_id, 3, scenario="tiny", strict=True)
    check_env_specs(env)
    env.set_seed(5)
    rollout = env.rollout(150, break_when_any_done=False)
    assert rollout["next", "done"].sum(1).min() >= 2
    for row, steps in enumerate(rollout):
        single = gym.make(env_id, scenario="tiny")
        observation, _ = single.reset(seed=5 + row)
        for step in steps:
            assert np.array_equal(step["observation"], observation)
            assert np.array_equal(step["action_mask"], single.action_masks())
            observation, reward, over, _, _ = single.step(int(step["action"]))
            assert np.array_equal(step["next", "observation"], observation)
            assert step["next", "reward"].item() == pytest.approx(reward, abs=1e-4)
            assert step["next", "terminated"].item() == over
            if over:
                observation, _ = single.reset()


def test_a_torchrl_rollout_can_wait_for_every_day_to_end():
    env = torchrl_env(tg.ASSIGN, 4, scenario="tiny", strict=True)
    env.set_seed(0)
    rollout = env.rollout(500, break_when_any_done=False, break_when_all_done=True)
    assert rollout["next", "done"][:, -1].all()
    for row, steps in enumerate(rollout):
        single, actions = gym.make(tg.ASSIGN, scenario="tiny"), iter(steps["action"].tolist())
        single.reset(seed=row)
        while not (last := single.step(next(actions)))[2]:
            pass
        # TorchRL pads a finished day with copies of its last step.
        rewards = steps["next", "reward"][: steps["next", "done"].int().argmax() + 1]
        assert rewards.sum().item() == pytest.approx(-last[4]["cost"], rel=1e-5)


@pytest.mark.parametrize(("example", "agent"), [("with_torchrl", "ppo"), ("with_tianshou", "dqn")])
def test_the_example_learns(example, agent, tmp_path):
    costs = mean_costs(example, cwd=tmp_path)
    assert costs[agent] < 0.7 * costs["random"]
