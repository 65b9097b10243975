"""What every registered environment promises."""

import copy
import inspect
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from hypothesis import given, settings

import truckload_gym as tg
from sample_days import ENV_IDS, brute_force, days, line_day, load, make, play_randomly, with_delays
from truckload_baselines import solve

every_env = pytest.mark.parametrize("env_id", ENV_IDS)
ANY_ROUTE = tg.DISPATCH, tg.ASSIGN, tg.PLAN  # Revise-v0 offers only the edits that it screens.


@every_env
def test_both_checkers_pass_without_a_warning(env_id):
    from stable_baselines3.common.env_checker import check_env as sb3_check

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(make(env_id, scenario="tiny"))
        sb3_check(gym.make(env_id))


@every_env
@settings(max_examples=120)
@given(days(most_loads=14, dynamic=True) | days(most_loads=14, dynamic=True, delays=True))
def test_random_play_passes_the_audit_and_its_rewards_sum_to_minus_the_cost(env_id, day):
    env = make(env_id, day=day)
    observations, rewards, infos = zip(*play_randomly(env), strict=True)
    audited = tg.audit(day, env.event_log(), env.measures())
    assert -sum(rewards) == pytest.approx(audited["cost"], abs=1e-6) == infos[-1]["cost"]
    assert all(observation in env.observation_space for observation in observations)
    assert env.action_masks().any()


@every_env
@pytest.mark.parametrize("scenario", ["paper", "delays"])
def test_a_full_day_on_real_roads_passes_the_audit(env_id, scenario):
    env = make(env_id, scenario=scenario)
    steps = list(play_randomly(env, start=env.reset(options={"day_seed": 1000})))
    audited = tg.audit(tg.generate_day(scenario, 1000), env.event_log(), env.measures())
    assert sum(reward for _, reward, _ in steps) == pytest.approx(-audited["cost"])


@every_env
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_day_plays_on_alike(env_id, duplicate):
    env = gym.make(env_id, scenario=with_delays())
    steps = play_randomly(env)
    observation, _, info = [next(steps) for _ in range(4)][-1]
    twin = duplicate(env)
    ours, theirs = (list(play_randomly(each, 9, (observation, info))) for each in (env, twin))
    assert data_equivalence(ours, theirs, exact=True)
    assert data_equivalence(env.reset(), twin.reset(), exact=True)


@every_env
def test_a_later_step_never_overwrites_what_an_earlier_one_returned(env_id):
    kept = [(step, copy.deepcopy(step)) for step in play_randomly(make(env_id, scenario="tiny"))]
    assert all(data_equivalence(*pair, exact=True) for pair in kept)


@every_env
def test_masks_have_the_types_that_their_users_want(env_id):
    env = gym.make(env_id, scenario="tiny")
    mask = np.hstack(env.reset(seed=0)[1]["action_mask"])
    assert (mask.dtype, env.action_masks().dtype) == (np.int8, bool)
    assert mask.tolist() == env.action_masks().tolist()


@every_env
def test_every_feature_is_named_in_the_manual(env_id):
    env = make(env_id)
    parts, manual = env.layout.named(env.reset(seed=0)[0]), env.__doc__
    if env_id != tg.PLAN:
        manual = inspect.getmodule(env.parts.observation("default").layout).__doc__
    assert (
        sum(values.size for part in parts.values() for values in part.values()) == env.layout.size
    )
    names = [name.removeprefix("fleet_") for part in parts.values() for name in part]
    assert [
        name for name in names if f"`{name}`" not in manual and f"`fleet_{name}`" not in manual
    ] == []


@every_env
def test_a_day_with_no_loads_plays_and_then_wants_a_reset(env_id):
    env = make(env_id, day=line_day([]))
    assert [(reward, info.get("cost")) for _, reward, info in play_randomly(env)] == [
        (0, None),
        (0, 0),
    ]
    with pytest.raises(gym.error.ResetNeeded):
        env.step(env.action_space.sample())


@every_env
def test_worker_processes_give_what_one_process_gives(env_id):
    from stable_baselines3.common.vec_env import SubprocVecEnv

    def build():
        import truckload_gym  # noqa: F401 - a new process has yet to register the ids

        return gym.make(env_id, scenario="tiny")

    ours, theirs = gym.vector.SyncVectorEnv([build] * 2), gym.vector.AsyncVectorEnv([build] * 2)
    first = ours.reset(seed=3)[0]
    assert (theirs.reset(seed=3)[0] == first).all()
    for _ in range(40):
        actions = ours.action_space.sample()
        assert data_equivalence(ours.step(actions)[:3], theirs.step(actions)[:3], exact=True)
    theirs.close()

    sb3 = SubprocVecEnv([build], start_method="fork")
    sb3.seed(3)
    assert (sb3.reset() == first[:1]).all()
    assert sb3.env_method("action_masks")[0].any()
    assert sb3.step(actions[:1])[0].shape == first[:1].shape
    sb3.close()


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
def test_a_masked_action_falls_back_and_is_counted_or_else_is_refused(env_id):
    day = line_day([load(0, 1, 0, 10)], trucks=(0, 4))
    env, strict = make(env_id, day=day), make(env_id, day=day, strict=True)
    env.reset()
    assert env.step(1)[4] | {"action_mask": 0} == {
        "action_mask": 0,
        "cost": 200,
        "empty_miles": 0,
        "served": 0,
        "unserved": 1,
        "mistakes": 1,
    }
    strict.reset()
    with pytest.raises(tg.MistakeError):
        strict.step(1)
    for action in -1, 10**6, 0.5, "0":
        with pytest.raises(tg.InputError):
            strict.step(action)
    assert strict.step(0)[4]["cost"] == 0


def follow(env_id, day, routes):
    """The cost of playing a static day's schedule in one environment."""
    env, over, left = make(env_id, day=day, strict=True), False, [list(route) for route in routes]
    env.reset()
    while not over:
        if env_id == tg.PLAN:
            action = tg.Plan(routes)
        elif env_id == tg.ASSIGN:
            action = next((t for t, route in enumerate(routes) if env.load in route), len(routes))
        elif env.action_masks()[0] and left[env.truck]:
            action = env.shown_loads.tolist().index(left[env.truck].pop(0))
        else:
            action = env.action_space.n - 1
        *_, over, _, info = env.step(action)
    return info["cost"]


@given(days(most_loads=5))
def test_the_optimal_schedule_costs_the_same_in_each_environment(day):
    cost, routes = brute_force(day)
    # One load at a time, a route can be infeasible on the way if miles break the triangle rule.
    for env_id in ANY_ROUTE if day.scenario.region.roads else (tg.DISPATCH, tg.PLAN):
        assert follow(env_id, day, routes) == pytest.approx(cost)


@pytest.mark.parametrize("env_id", ANY_ROUTE)
def test_a_proven_optimum_of_the_reports_size_can_be_played(env_id):
    day = tg.generate_day("static-20", 1001)
    solution = solve(day, "mip")
    assert follow(env_id, day, solution.routes) == pytest.approx(solution.lower_bound, abs=1e-3)
