"""The kernels keep features up to date step by step. Here they are worked out from scratch."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import truckload_gym as tg
from sample_days import days, line_day, load, make, play_randomly
from truckload_baselines import mip_routes


def nearest_partners(problem, free, now):
    """The miles of every pair of unassigned loads that could follow each other; 60 otherwise."""
    gap = problem.duration[:, None] + problem.link_miles * problem.minutes_per_mile
    soonest, latest = np.maximum(problem.earliest, now)[:, None], problem.latest[:, None]
    pairs = (soonest + gap <= problem.latest) & (problem.earliest <= latest + gap + 30)
    pairs &= free[:, None] & free & ~np.eye(len(free), dtype=bool)
    return np.where(pairs, problem.link_miles, 60).clip(max=60)


def nearest_rivals(problem, routes, asked):
    ready, miles = problem.ready.copy(), problem.first_miles.copy()
    for truck, route in enumerate(routes):
        for last in route:
            ready[truck] = problem.pickups(truck, route)[0] + problem.duration[last]
            miles[truck] = problem.link_miles[last]
    miles[ready[:, None] + miles * problem.minutes_per_mile > problem.latest] = 60
    return np.delete(miles, asked, axis=0).min(axis=0, initial=60)


@pytest.mark.parametrize("scenario", ["paper", "delays"])
def test_dispatch_rows_hold_every_reachable_load_and_its_true_neighbours(scenario):
    env, rng = make(tg.DISPATCH, scenario=scenario, rows=200), np.random.default_rng(0)
    observation, over = env.reset(seed=1)[0], False
    while not over:
        situation = env.situation()
        problem, routes = situation.problem, situation.problem.from_ids(situation.routes)
        free = ~np.isin(np.arange(problem.n_loads), sum(routes, []))  # noqa: RUF017
        arrival = situation.now + problem.first_miles[env.truck] * problem.minutes_per_mile
        [shown] = problem.from_ids([env.shown_loads.tolist()])
        assert sorted(shown) == np.flatnonzero(free & (arrival <= problem.latest)).tolist()

        rows, pairs = (
            env.layout.named(observation)["loads"],
            nearest_partners(problem, free, situation.now),
        )
        expected = {
            "empty_miles": problem.first_miles[env.truck] / 40,
            "wait": np.maximum(0, problem.earliest - arrival) / 240,
            "slack": (problem.latest - np.maximum(arrival, problem.earliest)) / 240,
            "follow_on_miles": pairs.min(axis=1) / 40,
            "feeder_miles": pairs.min(axis=0) / 40,
            "rival_miles": nearest_rivals(problem, routes, env.truck) / 40,
        }
        for name, values in expected.items():
            np.testing.assert_allclose(
                rows[name][: len(shown)], values[shown], atol=1e-5, err_msg=name
            )
        assert not rows["present"][len(shown) :].any()
        hurried = int(rows["wait"][: len(shown)].argmin())
        observation, _, over, _, _ = env.step(hurried if rng.random() < 0.5 else 200)


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.PLAN])
def test_no_load_is_lost_when_there_are_more_than_rows(env_id):
    loads = [load(0, 0, 10 * k, 10 * k + 5, handling=5) for k in reversed(range(40))]
    env, over = make(env_id, day=line_day(loads), rows=2), False
    env.reset()
    while not over:
        if env_id == tg.DISPATCH:
            action = int(env.shown_loads.argmax())
        else:
            action = (
                np.array([0, 0, 0, 1, 9])
                if len(env.situation().open_loads)
                else env.action_space.sample()
            )
        *_, over, _, info = env.step(action)
    assert (info["served"], info["mistakes"]) == (40, 0)


@given(days(most_loads=7, most_trucks=2, dynamic=True))
def test_assign_shows_the_added_miles_of_the_best_permutation(day):
    env = make(tg.ASSIGN, day=day)
    for observation, _, info in play_randomly(env):
        if env.situation().reason == "over":
            break
        problem, rows = env.situation().problem, env.layout.named(observation)["trucks"]
        [[new]] = problem.from_ids([[env.load]])
        for truck, route in enumerate(problem.from_ids(env.situation().routes)):
            alone = problem.only(range(problem.n_loads), [truck])
            orders = ([list(order)] for order in itertools.permutations([*route, new]))
            miles = [alone.empty_miles(order) for order in orders if alone.is_feasible(order)]
            assert info["action_mask"][truck] == bool(miles)
            added = min(miles) - alone.empty_miles([route]) if miles else 0
            assert rows["added_miles"][truck] == pytest.approx(added / 40, abs=1e-5)


def test_with_an_opening_planner_assign_starts_at_the_first_arrival():
    env = make(tg.ASSIGN, scenario="tiny", opening_planner=mip_routes)
    env.reset(options={"day_seed": 1})
    assert (env.load, env.situation().reason) == (8, "arrival")


def test_features_are_clipped_on_both_sides():
    env = make(tg.DISPATCH, day=line_day([load(0, 1, 90_000, 99_000)], opens=80_000))
    assert env.layout.named(env.reset()[0])["context"]["time"] == 5
    env = make(tg.ASSIGN, day=line_day([load(0, 1, 0, 99_000)]))
    assert env.layout.named(env.reset()[0])["context"]["closes_in"] == 5
