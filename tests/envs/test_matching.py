"""The `matching` observations, against SciPy's assignment on costs worked out from the situation."""

import numpy as np
import pytest
from hypothesis import given

import truckload_gym as tg
from plain_matching import after_given_loads, costs_of, optimum, regret
from sample_days import days, line_day, load, make
from truckload_gym.simulator.records import IDLE


def check_dispatch(env, observation):
    situation, shown = env.situation(), env.shown_loads.tolist()
    fleet = env._simulator.state.trucks[0]
    waiting = (
        (fleet["status"] == IDLE) & (fleet["first"] < 0) & (np.arange(len(fleet)) != env.truck)
    )
    cost, ids = costs_of(situation, waiting * np.minimum(fleet["event_at"], situation.now + 15))
    named, asked, trucks = (
        env.layout.named(observation),
        len(ids) + env.truck,
        len(situation.routes),
    )
    regrets = [regret(cost, asked, ids.index(load)) for load in shown]
    seen = named["loads"]["regret"][: len(shown)]
    np.testing.assert_allclose(seen * 40, np.minimum(regrets, 200), atol=0.05)
    assert (np.diff(seen) >= 0).all()
    expected = {
        "assignment_miles": (optimum(cost) / 100 - after_given_loads(situation)[2].sum()) / trucks,
        "stop_regret": regret(cost, asked, len(ids)),
        "least_regret": min(regrets),
    }
    for name, miles in expected.items():
        assert named["context"][name] * 40 == pytest.approx(np.clip(miles, -200, 200), abs=0.05), (
            name
        )


def play_and_check(env, check, every):
    rng, (observation, _), over, step = np.random.default_rng(0), env.reset(seed=1), False, 0
    while not over and env.situation().reason != "over":
        if step % every == 0:
            check(env, observation)
        valid = np.flatnonzero(env.action_masks())
        observation, _, over, _, _ = env.step(
            rng.choice([valid[0], valid[0], rng.choice(valid), valid[-1]])
        )
        step += 1


@pytest.mark.parametrize(
    ("scenario", "every"), [("paper", 9), ("delays", 9), ("shifts", 9), ("metro", 450)]
)
def test_dispatch_regrets_are_those_of_solving_again_with_each_choice_forced(scenario, every):
    env = make(tg.DISPATCH, scenario=scenario, observation="matching", rows=4 if every > 9 else 24)
    play_and_check(env, check_dispatch, every)


@given(
    days(most_loads=9, dynamic=True) | days(most_loads=9, dynamic=True, delays=True, working=True)
)
def test_dispatch_regrets_hold_on_small_odd_days(day):
    play_and_check(make(tg.DISPATCH, day=day, observation="matching"), check_dispatch, 1)


def two_trucks_three_loads():
    """Both urgent loads are ten miles from the first truck, but the second can reach only load 0."""
    loads = [load(2, 2, 0, 15, handling=40), load(0, 0, 0, 15, handling=40), load(0, 1, 100, 200)]
    return line_day(loads, trucks=(1, 3), outsource_miles=100)


def test_dispatch_features_on_a_day_worked_out_on_paper():
    env = make(tg.DISPATCH, day=two_trucks_three_loads(), observation="matching", rows=3)
    named = env.layout.named(env.reset()[0])
    assert env.shown_loads.tolist() == [1, 2, 0]
    miles = {
        "regret": [0, 100.9, 110.7],
        "empty_miles": [10, 10, 10],
        "next_miles": [0, 0, 0],
        "prior_miles": [10, 0, 10],
        "partner_miles": [60, 60, 60],
    }
    minutes = {
        "wait": [0, 90, 0],
        "slack": [5, 100, 5],
        "next_wait": [50, 0, 0],
        "next_slack": [150, 0, 0],
        "rival_slack": [-15, 170, 5],
        "spare_before": [5, -45, 480],
        "spare_after": [5, 100, 5],
    }
    plain = {"ends_route": [0, 1, 1], "after_truck": [1, 0, 1], "rivals": [0, 0.25, 0.25]}
    for unit, expected in (40, miles), (240, minutes), (1, plain):
        for name, values in expected.items():
            assert named["loads"][name] * unit == pytest.approx(values, abs=1e-3), name
    context = named["context"]
    assert context["assignment_miles"] * 40 * 2 == pytest.approx(23.8)
    times = [
        context[name] * 240 for name in ("work", "spare_in_90min", "spare_in_4h", "spare_later")
    ]
    assert times == pytest.approx([60, 5, 100, 480])
    # Once the first truck has chosen to wait, the load that only it could reach is lost.
    assert env.layout.named(env.step(3)[0])["context"]["assignment_miles"] * 40 * 2 > 100


def test_with_too_few_rows_a_load_of_no_regret_is_shown_before_one_that_closes_sooner():
    day = line_day([load(4, 0, 0, 50), load(0, 4, 0, 900)], trucks=(0, 4))
    env = make(tg.DISPATCH, day=day, observation="matching", rows=1)
    env.reset()
    assert env.shown_loads.tolist() == [1]


def test_assign_regrets_on_a_day_worked_out_on_paper():
    env = make(tg.ASSIGN, day=two_trucks_three_loads(), observation="matching")
    named = env.layout.named(env.reset()[0])
    assert named["trucks"]["added_miles"] * 40 == pytest.approx([10, 10])
    assert named["trucks"]["approach_regret"] * 40 == pytest.approx([60, 0])
    assert named["trucks"]["room"] * 240 == pytest.approx([5, 5])
    assert named["trucks"]["work"] * 240 == pytest.approx([50, 50])
    assert named["context"]["assignment_miles"] * 40 * 2 == pytest.approx(23.8)
    # Once load 0 is on the wrong truck, load 1 is lost, and load 2 follows load 0.
    named = env.layout.named(env.step(0)[0])
    assert named["context"]["assignment_miles"] * 40 * 2 == pytest.approx(100 + 20.5 + 4)


@given(days(most_loads=9, working=True))
def test_assign_regrets_of_the_first_load_are_those_of_solving_again(day):
    env = make(tg.ASSIGN, day=day, observation="matching")
    named = env.layout.named(env.reset()[0])
    if env.situation().reason != "over":
        cost, ids = costs_of(env.situation())
        asked, rows = ids.index(env.load), named["trucks"]
        assert named["context"]["drop_regret"] * 40 == pytest.approx(
            min(60, regret(cost, asked, asked)), abs=0.05
        )
        for truck in np.flatnonzero(env.action_masks()[:-1]):
            expected = regret(cost, len(ids) + truck, asked), regret(cost, asked, len(ids))
            seen = rows["approach_regret"][truck] * 40, rows["onward_regret"][truck] * 40
            assert seen == pytest.approx(np.minimum(expected, 60), abs=0.05)


def test_the_loads_expected_and_the_likely_partner_follow_the_scenario():
    env = make(tg.DISPATCH, scenario="imbalanced", observation="matching")
    named = env.layout.named(env.reset(seed=0)[0])
    assert named["context"]["coming_outbound"] * 20 == pytest.approx(75 * 0.7)
    assert named["context"]["coming_inbound"] * 20 == pytest.approx(75 * 0.3)
    closes = env.situation().loads["latest"][env.shown_loads]
    partner = named["loads"]["partner_miles"][: len(closes)] * 40
    assert (partner[closes <= 600] == 60).all() and (partner[closes > 600] < 40).all()  # noqa: PT018
