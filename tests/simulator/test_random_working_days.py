"""The simulator against the audit, `Problem` and brute force, under every mix of the rules."""

import itertools
import random
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from sample_days import ENV_IDS, days, make, play_randomly, random_day, route_miles, working_tiny
from truckload_gym.days.tolerance import TOLERANCE


def mixed_days(env_id):
    return st.builds(
        random_day,
        st.integers(0, 10**6),
        most_loads=st.just(14),
        dynamic=st.just(True),
        delays=st.booleans(),
        working=st.sampled_from([True, True, True, False]),
        committed=st.just(False) if env_id == tg.DISPATCH else st.booleans(),
    )


def shuffle_plans(env, rng):
    """Rewards of plans that keep most loads, where a random array would lose nearly all."""
    over, rewards = False, []
    while not over:
        situation = env.situation()
        problem, routes = situation.problem, [[] for _ in situation.routes]
        for load in rng.sample(range(problem.n_loads), problem.n_loads):
            for truck in rng.sample(range(len(routes)), len(routes)):
                routes[truck].append(load)
                if problem.is_feasible(routes):
                    break
                routes[truck].pop()
        plan = tg.Plan(problem.to_ids(routes), wake_at=situation.now + rng.randint(5, 60))
        _, reward, over, _, _ = env.step(plan)
        rewards.append(reward)
    return rewards


@pytest.mark.parametrize("env_id", ENV_IDS)
@settings(max_examples=150)
@given(st.data())
def test_random_play_passes_the_audit(env_id, data):
    day = data.draw(mixed_days(env_id))
    env = make(env_id, day=day, strict=env_id != tg.PLAN)
    observations, rewards, infos = zip(*play_randomly(env), strict=True)
    audited = tg.audit(day, env.event_log(), env.measures())
    assert -sum(rewards) == pytest.approx(audited["cost"], abs=1e-6) == infos[-1]["cost"]
    assert all(observation in env.observation_space for observation in observations)


@settings(max_examples=150)
@given(mixed_days(tg.PLAN), st.integers(0, 99))
def test_a_plan_that_problem_calls_feasible_is_never_a_mistake(day, seed):
    env = make(tg.PLAN, day=day, strict=True)
    env.reset()
    rewards = shuffle_plans(env, random.Random(seed))
    audited = tg.audit(day, env.event_log(), env.measures())
    assert -sum(rewards) == pytest.approx(audited["cost"], abs=1e-6)
    if day.scenario.region.obeys_triangle and not day.has_delays:
        assert audited["overtime_minutes"] == 0


@settings(max_examples=100)
@given(days(working=True), st.integers(0, 99))
def test_problem_simulator_and_arithmetic_agree_on_any_plan(day, seed):
    rng, trucks = random.Random(seed), range(len(day.scenario.trucks))
    loads = [k for k in range(len(day.loads)) if rng.random() < 0.4]
    owners = {load: rng.choice(trucks) for load in rng.sample(loads, len(loads))}
    routes = [[load for load in owners if owners[load] == truck] for truck in trucks]
    cost = sum(route_miles(day, truck, routes[truck]) for truck in trucks)
    cost += np.delete(day.prices, loads).sum()

    problem, env = tg.Problem.from_day(day), make(tg.PLAN, day=day)
    env.reset()
    info = env.step(tg.Plan(routes))[4]
    assert problem.is_feasible(routes) == (cost < np.inf) == (info["mistakes"] == 0)
    if cost < np.inf:
        assert problem.cost(routes) == pytest.approx(cost) == info["cost"]


@settings(max_examples=60)
@given(days(most_loads=7, dynamic=True, working=True))
def test_assign_offers_each_truck_its_best_order_with_the_way_home(day):
    env = make(tg.ASSIGN, day=day)
    for observation, _, info in play_randomly(env):
        situation = env.situation()
        if situation.reason == "over":
            break
        added = env.layout.named(observation)["trucks"]["added_miles"] * 40
        for truck, route in enumerate(situation.problem.from_ids(situation.routes)):
            [[asked]] = situation.problem.from_ids([[env.load]])
            part = situation.problem.only([*route, asked], [truck])
            orders = map(list, itertools.permutations(range(part.n_loads)))
            miles = [part.empty_miles([order]) for order in orders if part.is_feasible([order])]
            assert info["action_mask"][truck] == bool(miles)
            if miles:
                before = part.empty_miles([list(range(len(route)))])
                assert added[truck] == pytest.approx(min(miles) - before, abs=1e-3)


@settings(max_examples=60)
@given(mixed_days(tg.DISPATCH))
def test_dispatch_shows_just_the_loads_that_fit_the_shift(day):
    env = make(tg.DISPATCH, day=day)
    for _ in play_randomly(env):
        situation = env.situation()
        if situation.reason != "over":
            problem, taken = situation.problem, set(itertools.chain(*situation.routes))
            fitting = {
                problem.ids[k]
                for k in range(problem.n_loads)
                if problem.pickups(env.truck, [k])[0] <= problem.deadlines[env.truck, k] + TOLERANCE
            }
            assert set(env.shown_loads) == fitting - taken != set()
            assert situation.now >= day.scenario.shift_starts[env.truck]


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
def test_a_batch_of_working_days_equals_single_environments(env_id):
    scenario = working_tiny(committed=env_id == tg.ASSIGN)
    native = gym.make_vec(env_id, 3, scenario=scenario)
    singles = gym.make_vec(env_id, 3, "sync", scenario=scenario)
    assert data_equivalence(native.reset(seed=4), singles.reset(seed=4), exact=True)
    rng, ends = np.random.default_rng(0), 0
    for _ in range(150):
        masks = native.action_masks()
        actions = (masks * rng.random(masks.shape)).argmax(axis=1)
        (*ours, our_infos), (*theirs, their_infos) = native.step(actions), singles.step(actions)
        assert data_equivalence(ours, theirs, exact=True)
        for day in np.flatnonzero(ours[2]):
            assert our_infos["cost"][day] == their_infos["cost"][day]
            ends += 1
    assert ends >= 6


def test_a_training_day_is_priced_as_the_day_of_its_seed():
    env = make(tg.ASSIGN, scenario=working_tiny())
    for seed in range(3):
        list(play_randomly(env, seed))
        day = env._simulator.day
        assert env.situation().prices.tolist() == day.prices.tolist()
        assert len(set(day.prices)) > 5
        tg.audit(day, env.event_log(), env.measures())


def test_a_fork_keeps_the_promises_and_prices_its_arrivals_as_they_are_sampled():
    scenario = replace(working_tiny(), delays=tg.load_scenario("tiny").delays)
    env = make(tg.PLAN, scenario=scenario)
    env.reset(options={"day_seed": 1})
    env.step(tg.Plan([[], [], [0]], wake_at=340))
    situation, fork = env.situation(), env.fork(5)
    assert situation.accepted.sum() == 1
    imagined = situation.problem_with(situation.sample_arrivals(5))
    rewards, over = [], False
    while not over:
        _, reward, over, _, _ = fork.step(tg.Plan([[]] * 3))
        rewards.append(reward)
    booked = situation.problem.empty_miles([[], [], [0]])
    assert -sum(rewards) == pytest.approx(imagined.cost([[]] * 3) + 400 - booked)
