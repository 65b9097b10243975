from dataclasses import fields, replace

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import truckload_gym as tg
from sample_days import ENV_IDS, line_day, load, make, play_randomly, with_delays

NOON = 720


def twins(scenario, bare=False):
    """Two days alike until noon. The second then has other arrivals, listed first in its file."""
    day, other = tg.generate_day(scenario, 1), tg.generate_day(scenario, 2)
    if bare:
        day = replace(day, scenario=replace(day.scenario, demand=None))
    future = np.tile(other.loads[other.loads["release"] > NOON], 3)
    past = day.loads[day.loads["release"] <= NOON].copy()
    past["delay"][past["earliest"] >= NOON] *= -0.5 * bool(day.scenario.delays)
    past["delay"] = past["delay"].clip(-40)
    return day, replace(day, loads=np.concatenate([future, past]))


def visible(situation):
    names = [field.name for field in fields(situation) if field.name != "scenario"]
    return {name: getattr(situation, name) for name in names}


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize(
    ("scenario", "bare"), [("paper", False), ("paper", True), ("delays", False), ("shifts", False)]
)
def test_days_that_differ_only_in_the_future_look_the_same_until_then(env_id, scenario, bare):
    first, second = (make(env_id, day=day) for day in twins(scenario, bare))
    assert (first.observation_space, first.action_space) == (
        second.observation_space,
        second.action_space,
    )
    compared = 0
    for ours, theirs in zip(play_randomly(first), play_randomly(second), strict=False):
        if max(first.situation().now, second.situation().now) >= NOON:
            break
        assert data_equivalence(ours, theirs, exact=True)
        assert data_equivalence(visible(first.situation()), visible(second.situation()), exact=True)
        compared += 1
    assert compared > 20


def rollout(fork):
    decision = fork.decision()
    mask = decision.mask.astype(np.int8) if fork.action_space.shape == () else None
    steps = play_randomly(fork, 5, start=(decision.observation, {"action_mask": mask}))
    return [(observation.tobytes(), reward) for observation, reward, _ in steps]


def until(env, time):
    for _ in play_randomly(env):
        if env.situation().now >= time:
            return env
    raise AssertionError("the day ended too soon")


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("scenario", ["paper", "delays"])
def test_a_fork_depends_on_its_seed_and_not_on_the_true_future(env_id, scenario):
    first, second = (until(make(env_id, day=day), 640) for day in twins(scenario))
    assert first.situation().now < NOON
    assert rollout(first.fork(7)) == rollout(second.fork(7)) != rollout(first.fork(8))


def test_a_fork_does_not_know_how_long_a_dock_under_way_will_take():
    ends = []
    for delay in 30, 300:
        day = line_day(
            [load(0, 1, handling=40, delay=delay), load(1, 2)], delays=with_delays().delays
        )
        env = make(tg.PLAN, day=day)
        env.reset()
        env.step(tg.Plan([[0]], wake_at=20))
        fork = env.fork(3)
        fork.step(tg.Plan([[]], wake_at=200))
        ends.append(fork.situation().free_at.tolist())
    assert ends == [[200], [200]]


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_fork_starts_at_the_same_decision_and_leaves_its_parent_alone(env_id):
    env, untouched = (make(env_id, scenario=with_delays()) for _ in range(2))
    for ours, theirs in zip(play_randomly(env), play_randomly(untouched), strict=True):
        assert data_equivalence(ours, theirs, exact=True)
        if "cost" not in ours[2]:
            fork = env.fork(0)
            assert rollout(fork)[0][0] == ours[0].tobytes()


def test_a_fork_of_plan_has_a_situation_of_its_own():
    env = make(tg.PLAN, day=line_day([load(0, 1, 100)]))
    env.reset()
    env.step(tg.Plan([[0]], wake_at=20))
    first = env.fork(0)
    first.situation().routes[0].clear()
    first.situation().free_at[:] = 999
    assert (env.situation().routes, env.situation().free_at.tolist()) == ([[0]], [20])
    env.situation().routes[0].clear()
    assert env.fork(1).situation().routes == [[0]]


def test_no_seed_of_a_fork_replays_the_day_of_that_seed():
    env = make(tg.PLAN)
    env.reset(options={"day_seed": 5})
    imagined, real = env.situation().sample_arrivals(5), tg.generate_day("paper", 5).loads[75:]
    assert imagined["release"][:20].tolist() != real["release"][:20].tolist()


def test_sampled_arrivals_are_those_of_the_fork_and_come_at_the_scenario_rate():
    env = until(make(tg.PLAN), NOON)
    situation, fork = env.situation(), env.fork(11)
    while not fork.step(tg.Plan([[]] * 20))[2]:
        pass
    assert (
        fork.situation().loads[len(situation.loads) :].tolist()
        == situation.sample_arrivals(11).tolist()
    )
    counts = [len(situation.sample_arrivals(seed)) for seed in range(400)]
    assert np.mean(counts) == pytest.approx(75 * (840 - situation.now) / 240, abs=1)
