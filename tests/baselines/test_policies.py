import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from sample_days import ROOT, days, line_day, load, make, random_day, with_delays
from truckload_baselines import SteeredPolicy, SteerSearch, solve
from truckload_gym.days.best_case import best_case
from truckload_gym.days.scenario import Delays
from truckload_gym.days.working_day import Shift
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.roads.region import Region

QUICK = {"rolling", "subfleets", "anticipatory", "steady", "hybrid", "guided"}
EVERY_POLICY = [name + ",iterations=50" * (name in QUICK) for name in policy_names()]
PLANNERS = [
    name for name in EVERY_POLICY if not name.startswith(("random", "ppo", "matching", "attention"))
]


def played(policy, day):
    [run] = tg.evaluate(policy, day=day).values()
    assert run.failures == {}
    return run.records()[0]


def order(figures):
    return [[stop["load"] for stop in route] for route in figures["routes"]]


@settings(max_examples=25)
@given(days(most_loads=9, dynamic=True))
def test_no_policy_makes_a_mistake_or_beats_the_hindsight_bound(day):
    bound = solve(day).lower_bound
    for run in tg.evaluate(EVERY_POLICY, day=day).values():
        assert run.failures == {}
        assert run.values("cost") >= bound - 1e-6
        assert run.values("mistakes") == 0


@settings(max_examples=20)
@given(st.booleans(), st.booleans(), st.integers(0, 10**6))
def test_every_planner_plays_a_working_day_by_the_rules(committed, delays, seed):
    day = random_day(seed, 9, dynamic=True, delays=delays, working=True, committed=committed)
    for run in tg.evaluate(PLANNERS, day=day).values():
        assert run.failures == {}
        assert run.values("mistakes") == 0
        assert delays or run.values("broken") == 0


@settings(max_examples=30)
@given(st.booleans(), st.integers(0, 10**6))
def test_no_policy_beats_the_bound_of_a_delayed_day_best_case(working, seed):
    day = random_day(seed, 7, dynamic=True, delays=True, working=working)
    bound = solve(best_case(day)).lower_bound
    for run in tg.evaluate(["nearest", "rolling,iterations=200,margin=0"], day=day).values():
        assert run.values("cost") >= bound - 1e-6


def test_best_case_a_day_has_the_quickest_links_and_no_end_of_shift():
    delays = Delays(link_noise=0.5, congestion=((0, 0.6), (100, 1.5)))
    day = line_day([load(1, 2, delay=-4)], delays=delays, shifts=[Shift(5, 500, 0)])
    lucky = best_case(day)
    assert not lucky.has_delays
    assert (lucky.scenario.speed_mph, lucky.loads["handling"][0]) == (60 * 2 * 1.5, 6)
    assert lucky.scenario.shifts == (Shift(5, home=0),)


def test_the_bound_allows_for_a_diversion_used_as_a_shortcut():
    """Site 2 is 100 miles off, but 2 by way of site 1, whose own load is best left alone."""
    miles = [[0, 1, 100, 999], [999, 0, 1, 999], [999] * 2 + [0, 999], [999] * 3 + [0]]
    day = tg.Day(tg.Scenario(Region(miles), (0,), 0, 60), [load(1, 3), load(2, 2, 0, 900)])
    env = make(tg.PLAN, day=day)
    env.reset()
    env.step(tg.Plan([[0]], wake_at=0.5))
    assert env.step(tg.Plan([[1]]))[4]["cost"] == 202 >= solve(day).lower_bound


@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_each_policy_copes_with_delays(policy):
    [run] = tg.evaluate(policy, with_delays(), "1000:1003").values()
    assert run.failures == {}
    assert not run.values("mistakes").any()


def test_insertion_goes_by_added_miles_and_its_literal_form_by_the_total():
    """Truck 1 has 20 empty miles ahead, and the new load adds none; for truck 0 it adds 10."""
    day = line_day(
        [
            load(2, 1, 100, 100),
            load(4, 4, 0, 0),
            load(0, 0, 0, 0, handling=150),
            load(1, 1, 200, 300, release=20),
        ],
        trucks=(0, 4),
    )
    assert order(played("insertion", day)) == [[2], [1, 0, 3]]
    assert order(played("insertion-literal", day)) == [[2, 3], [1, 0]]


def test_reassignment_and_reoptimising_move_a_load_that_insertion_leaves():
    """A new load takes truck 1 to site 4, where truck 0's last load starts."""
    fixed = [load(0, 0, 800, 800), load(0, 0, 820, 820), load(4, 3, 1000, 1000)]
    day = line_day([*fixed, load(1, 4, 810, 810, release=650)], trucks=(0, 1))
    miles = np.array(day.scenario.region.miles)
    miles[1, 4] = 45
    day = tg.Day(tg.Scenario(Region(miles), (0, 1), 0, 60), day.loads)
    assert played("insertion", day)["cost"] == 40
    for policy in "reassignment", "reoptimize-noon", "myopic-mip", "myopic-mip,period=0", "rolling":
        figures = played(policy, day)
        assert (figures["cost"], figures["moves"]) == (0, 1)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("insertion", []),
        ("reoptimize-noon", [720]),
        ("reoptimize-twice", [720, 840]),
        ("myopic-mip", list(range(630, 841, 30))),
    ],
)
def test_the_mip_runs_at_its_times_and_never_makes_the_plan_worse(name, times):
    policy, env, solved, over = tg.load_policy(name), make(tg.PLAN), [], False
    reoptimize = policy.reoptimize

    def watched(problem, routes):
        solved.append(env.situation().now)
        better = reoptimize(problem, routes)
        assert problem.cost(better) <= problem.cost(routes)
        return better

    policy.reoptimize = watched
    env.reset(options={"day_seed": 1001})
    while not over:
        over = env.step(policy.act(env.decision()))[2]
    assert solved == [330, *times]


def test_nearest_matches_at_the_start_and_then_takes_the_nearest_load():
    day = line_day([load(0, 2, 0, 0), load(3, 3, 0, 500), load(0, 0, 0, 500)])
    assert order(played("nearest", day)) == [[0, 1, 2]]


def test_in_subfleets_a_customer_is_only_ever_served_by_one_subfleet():
    day, served_by = tg.generate_day("paper", 1000), {}
    for truck, route in enumerate(order(played("subfleets,regions=4,iterations=200", day))):
        for record in day.loads[route]:
            served_by.setdefault(max(record["origin"], record["destination"]), set()).add(truck % 4)
    assert {len(fleets) for fleets in served_by.values()} == {1}


def test_deferred_loads_stay_out_of_the_opening_plan_but_are_served():
    env, day = make(tg.PLAN), tg.generate_day("paper", 1001)
    env.reset(options={"day_seed": 1001})
    plan = tg.load_policy("insertion,defer_from=720").act(env.decision())
    assert (
        sorted(k for route in plan.routes for k in route)
        == np.flatnonzero(day.loads["earliest"][:75] < 720).tolist()
    )
    assert played("insertion,defer_from=720", day)["share_served"] > 0.97


def test_steering_with_zeros_is_rolling_and_other_weights_are_not():
    env, costs = SteerSearch(gym.make(tg.PLAN), iterations=60), []
    for weight in 0.0, 0.2:
        env.reset(options={"day_seed": 1000})
        total, over = 0.0, False
        while not over:
            _, reward, over, _, _ = env.step(np.full(len(env.levers), weight))
            total -= reward
        costs.append(total)
    assert costs[0] == pytest.approx(
        played("rolling,iterations=60", tg.generate_day("paper", 1000))["cost"]
    )
    assert costs[1] != pytest.approx(costs[0])


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_stock_ppo_trains_on_the_steering_wrapper_and_can_be_evaluated():
    from stable_baselines3 import PPO

    env = SteerSearch(gym.make(tg.PLAN, scenario="tiny"), iterations=10)
    check_env(env, skip_render_check=True, skip_close_check=True)
    model = PPO("MlpPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(64)
    assert played(SteeredPolicy(model, iterations=50), tg.generate_day("tiny", 0))["served"] > 0


@pytest.mark.parametrize(
    ("name", "board"),
    [
        ("matching", "paper"),
        ("first-row", "working-day"),
        ("small-edits", "working-day"),
        ("cyclic-edits", "calm"),
    ],
)
def test_a_rule_costs_what_its_board_says(name, board):
    [run] = tg.evaluate(name, board, "0:3").values()
    stored = tg.read_run(ROOT / "leaderboard" / board / name)
    assert run.values("cost") == pytest.approx(stored.values("cost")[:3])


def test_steady_charges_more_for_moving_a_load_the_longer_it_can_wait():
    env = make(tg.PLAN, scenario="committed")
    env.reset(seed=0)
    situation = env.situation()
    hours = (situation.problem.latest - situation.now) / 60
    expected = 7 * 2.8 * (1 + 0.8 * np.minimum(hours / 4, 2))
    assert tg.load_policy("steady")._steering(situation).move == pytest.approx(expected)
