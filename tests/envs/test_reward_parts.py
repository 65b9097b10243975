from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

import truckload_gym as tg
from sample_days import days, line_day, load, make, play_randomly, working_tiny
from truckload_gym.days.working_day import Commitments
from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.envs.reward_parts import REWARD_PARTS


def parts_of(info):
    return [info[name] for name in REWARD_PARTS]


def test_each_kind_of_cost_has_its_own_part():
    loads = [load(1, 2, earliest=500), load(3, 4, earliest=600)]
    day = line_day(loads, trucks=(0, 4), prices=[70, 30], commitments=Commitments(5, 400))
    env = make(tg.PLAN, day=day, reward_parts=True)
    assert parts_of(env.reset()[1]) == [0, 0, 0, 0]
    assert parts_of(env.step(tg.Plan([[0, 1], []], wake_at=10))[4]) == [-20, 0, 0, 0]
    assert parts_of(env.step(tg.Plan([[1], [0]], wake_at=20))[4]) == [-40, 0, -5, 0]
    assert parts_of(env.step(tg.Plan([[], [0]], [1]))[4]) == [30, -30, 0, -400]


@pytest.mark.parametrize("env_id", ENV_IDS)
@given(days(dynamic=True, delays=True, working=True, committed=True))
def test_the_parts_sum_to_each_reward_and_to_the_audits_figures(env_id, day):
    if env_id == tg.DISPATCH:
        day = replace(day, scenario=replace(day.scenario, commitments=None))
    env = make(env_id, day=day, reward_parts=True)
    _, rewards, infos = zip(*play_randomly(env), strict=True)
    assert len({tuple(info) for info in infos}) == 1
    parts = np.array([parts_of(info) for info in infos])
    assert parts.sum(axis=1) == pytest.approx(rewards, abs=1e-7)
    figures, terms = env.measures(), day.scenario.commitments or Commitments(0, 0)
    tg.audit(day, env.event_log(), figures)
    moves, broken = figures["moves"] * terms.move_miles, figures["broken"] * terms.broken_miles
    unserved = figures["cost"] - figures["empty_miles"] - moves - broken
    wanted = [figures["empty_miles"], unserved, moves, broken]
    assert -parts.sum(axis=0) == pytest.approx(wanted, abs=1e-6)


def test_without_the_option_info_holds_the_mask_alone_until_the_end():
    *before, last = (info for _, _, info in play_randomly(make(tg.ASSIGN, scenario="tiny")))
    assert {tuple(info) for info in before} == {("action_mask",)}
    assert set(last) == {"action_mask", "cost", "empty_miles", "served", "unserved", "mistakes"}


def test_a_fork_of_a_batchs_day_is_charged_only_for_what_follows():
    envs = gym.make_vec(tg.ASSIGN, 2, scenario=working_tiny(), reward_parts=True)
    envs.reset(seed=0)
    envs.step([3, 3])
    forked = [fork.step(3)[4]["reward_unserved"] for fork in envs.call("fork", 0)]
    assert forked == envs.step([3, 3])[4]["reward_unserved"].tolist()
    assert max(forked) < 0
