"""What every observation of a discrete environment promises, and the graph's values."""

import inspect
import pickle
from dataclasses import replace

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given

import truckload_gym as tg
from sample_days import days, make, play_randomly, with_delays
from truckload_gym.envs import graph

every_part = pytest.mark.parametrize(
    ("env_id", "observation"),
    [(env_id, name) for env_id in (tg.DISPATCH, tg.ASSIGN) for name in ("matching", "graph")]
    + [(tg.REVISE, "matching"), (tg.REVISE, "cyclic")],
)
odd_days = days(most_loads=10, dynamic=True) | days(
    most_loads=10, dynamic=True, delays=True, working=True
)


@every_part
@pytest.mark.parametrize("scenario", ["paper", "delays"])
def test_nothing_of_the_future_shows_nor_does_a_fork_know_it(env_id, observation, scenario):
    day, other = tg.generate_day(scenario, 1), tg.generate_day(scenario, 2)
    past = day.loads[day.loads["release"] <= 660].copy()
    past["delay"][past["earliest"] >= 660] *= -0.5 * bool(day.scenario.delays)
    past["delay"] = past["delay"].clip(-40)
    future = np.tile(other.loads[other.loads["release"] > 660], 2)
    first, second = (
        make(env_id, day=each, observation=observation, rows=32)
        for each in (day, replace(day, loads=np.concatenate([future, past])))
    )
    compared = 0
    for ours, theirs in zip(play_randomly(first), play_randomly(second), strict=False):
        if max(first.situation().now, second.situation().now) >= 660:
            break
        assert data_equivalence(ours, theirs, exact=True)
        if (compared := compared + 1) % 20 == 0:
            forks = [env.fork(5) for env in (first, second)]
            # With fresh delays, a truck may be further along its road than it seemed.
            assert scenario == "delays" or (forks[0].decision().observation == ours[0]).all()
            for _ in range(30):
                assert data_equivalence(*(fork.step(0) for fork in forks), exact=True)
    assert compared > 40


@every_part
@given(odd_days)
def test_masked_random_play_makes_no_mistake_and_passes_the_audit(env_id, observation, day):
    env = make(env_id, day=day, observation=observation, strict=True)
    observations, rewards, _ = zip(*play_randomly(env), strict=True)
    assert -sum(rewards) == pytest.approx(tg.audit(day, env.event_log())["cost"], abs=1e-6)
    assert all(each in env.observation_space for each in observations)


@every_part
def test_a_pickled_environment_plays_on_alike(env_id, observation):
    env = make(env_id, scenario=with_delays(), observation=observation)
    steps = play_randomly(env)
    seen, _, info = [next(steps) for _ in range(4)][-1]
    twin = pickle.loads(pickle.dumps(env))
    ours, theirs = (list(play_randomly(each, 9, (seen, info))) for each in (env, twin))
    assert data_equivalence(ours, theirs, exact=True)


@every_part
def test_every_feature_is_named_in_a_manual(env_id, observation):
    env = make(env_id, scenario="tiny", observation=observation)
    homes = (
        inspect.getmodule(env.parts.observation(name).layout) for name in (observation, "default")
    )
    manual = graph.__doc__ if observation == "graph" else "".join(home.__doc__ for home in homes)
    names = [name for part in env.layout.named(env.reset(seed=0)[0]).values() for name in part]
    assert [name for name in names if f"`{name.removeprefix('fleet_')}`" not in manual] == []


def test_an_unknown_observation_is_refused_with_the_known_ones():
    with pytest.raises(tg.InputError, match="'match'; choose from default, graph, matching"):
        make(tg.DISPATCH, observation="match")


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
@given(odd_days)
def test_the_graph_holds_the_miles_and_feasibility_of_the_problem(env_id, day):
    env = make(env_id, day=day, observation="graph")
    for observation, _, info in play_randomly(env):
        situation, named = env.situation(), env.layout.named(observation)
        if situation.reason == "over":
            break
        problem = situation.problem
        routes, ready, miles = (
            problem.from_ids(situation.routes),
            problem.ready.copy(),
            problem.first_miles.copy(),
        )
        if env_id == tg.DISPATCH:
            [shown] = problem.from_ids([env.shown_loads.tolist()])
            assert sorted(shown + sum(routes, [])) == list(range(problem.n_loads))  # noqa: RUF017
            for truck, route in enumerate(routes):
                for last in route:
                    ready[truck] = problem.pickups(truck, route)[0] + problem.duration[last]
                    miles[truck] = problem.link_miles[last]
        else:
            [[asked]] = problem.from_ids([[env.load]])
            shown = [asked, *(k for k in np.argsort(problem.latest, kind="stable") if k != asked)]
        n, pace = len(shown), problem.minutes_per_mile
        assert named["loads"]["present"].sum() == n
        pickup = np.maximum(problem.earliest, ready[:, None] + miles * pace)
        feasible = (pickup <= problem.deadlines + 5e-7)[:, shown]
        delivery = np.maximum(problem.earliest, situation.now) + problem.duration
        follows = delivery[:, None] + problem.link_miles * pace <= problem.latest + 5e-7
        others = ~np.eye(n, dtype=bool)
        links, reach = (
            {k: v[:rows, :n] for k, v in named[part].items()}
            for part, rows in (("links", n), ("reach", None))
        )
        np.testing.assert_allclose(
            links["miles"] * 40, problem.link_miles[np.ix_(shown, shown)] * others, atol=1e-4
        )
        assert (links["feasible"] == follows[np.ix_(shown, shown)] & others).all()
        assert (reach["planned"] == [[load in route for load in shown] for route in routes]).all()
        apart = reach["planned"] == 0  # A truck may stand at its own load, some way from that site.
        np.testing.assert_allclose(reach["miles"][apart] * 40, miles[:, shown][apart], atol=1e-4)
        assert (reach["feasible"] == feasible)[apart].all()
        allowed = named[env.layout.tables[0].name]["allowed"]
        assert allowed.tolist() == info["action_mask"][:-1].tolist()
        if env_id == tg.DISPATCH:
            assert allowed[:n].tolist() == feasible[env.truck].tolist()
