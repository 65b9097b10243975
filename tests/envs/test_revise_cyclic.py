"""The `cyclic` observation of `Revise-v0`. test_revise.py covers what it shares with the others."""

from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import truckload_gym as tg
from plain_revise import DIVISOR_OF, PlainMeasures, chance
from sample_days import line_day, load, make
from truckload_gym.roads.region import Region

CAPACITY = {"put_off": 0.01, "wait": 0.006, "ends_squared": 0.008}
CAPACITY |= {"tight_45": 4, "tight_135": 7, "tight_route": 3}


def one_load_each(empty_miles):
    """Truck i is `empty_miles[i][j]` from load j, and all loads must start at the same minute."""
    n = len(empty_miles)
    miles = np.full((2 * n, 2 * n), 20.0)
    miles[:n, n:] = empty_miles
    np.fill_diagonal(miles, 0)
    loads = [load(n + each, each, 100, 100, handling=55) for each in range(n)]
    return tg.Day(tg.Scenario(Region(miles), tuple(range(n)), 0, 60), loads)


def cost_by_miles(day, observation):
    """Of a policy that gives load i to truck i, and then makes any change that saves miles."""
    env = make(tg.REVISE, day=day, observation=observation, rows=40)
    env.reset()
    for truck in range(len(day.loads)):
        observation, _, _, _, info = env.step(env.edits().index({truck: [truck]}))
    while "cost" not in info:
        rows = env.layout.named(observation)["edits"]
        miles = np.where(rows["present"], rows["miles"] + 10 * rows["price"], np.inf)
        observation, _, _, _, info = env.step(miles.argmin() if miles.min() < 0 else len(miles))
    return info["cost"]


def test_three_trucks_pass_their_loads_round_where_no_two_could_gain():
    day = one_load_each([[10, 2, 40], [40, 10, 2], [2, 40, 10]])
    for observation, cycle in ("default", []), ("cyclic", [{0: [1], 1: [2], 2: [0]}]):
        env = make(tg.REVISE, day=day, observation=observation)
        env.reset()
        for truck in range(3):
            env.step(env.edits().index({truck: [truck]}))
        assert env.edits() == cycle
    _, reward, over, _, info = env.step(0)
    assert (reward, over, info["cost"]) == (30 - 6, True, 6)


def test_cycles_reach_the_best_assignment_where_exchanges_stop_short():
    rng, gaps = np.random.default_rng(0), {"default": [], "cyclic": []}
    for _ in range(60):
        miles = rng.uniform(1, 60, (4, 4))
        best = miles[linear_sum_assignment(miles)].sum()
        for observation, found in gaps.items():
            found.append(cost_by_miles(one_load_each(miles), observation) - best)
    # A leg with under three miles of regret may be passed over.
    assert -1e-9 < min(gaps["cyclic"]) <= max(gaps["cyclic"]) < 3
    assert np.greater(gaps["default"], 3).sum() >= 4


def plain_capacity(plain, truck, route):
    """In the observation's units."""
    price = plain.outlook["price"] * plain.per_mile
    need = 0.3 + 1.2 * 0.7 * chance(plain.coming(plain.now))
    worth = 1.25 * need * 30 / (len(plain.scenario.trucks) + 10) * price / (price + 50)
    measures = plain.of_route(truck, route)
    return worth * sum(by * measures[name] * DIVISOR_OF[name] for name, by in CAPACITY.items()) / 40


@pytest.mark.parametrize("scenario", ["paper", "shifts"])
def test_changes_are_feasible_differ_and_lower_the_score_less_most_of_capacity(scenario):
    day = tg.generate_day(scenario, 1000)
    env, sizes, uphill = make(tg.REVISE, day=day, observation="cyclic"), Counter(), 0
    (observation, info), step = env.reset(seed=0), 0
    while "cost" not in info:
        named, edits, situation = env.layout.named(observation), env.edits(), env.situation()
        rows, step = {name: each[: len(edits)] for name, each in named["edits"].items()}, step + 1
        lean = rows["score"] - 0.8 * rows["capacity"] + 10 * rows["price"]
        if env.load is None:
            sizes.update(map(len, edits))
            uphill += (rows["score"] > 0).sum()
            assert (np.minimum(lean, rows["score"] + 10 * rows["price"]) < 0).all()
            assert all(edits.count(edit) == 1 for edit in edits)
            for edit in edits:
                routes = [edit.get(*each) for each in enumerate(situation.routes)]
                assert situation.problem.is_feasible(situation.problem.from_ids(routes))
        if step % 11 == 0:
            plain = PlainMeasures(situation, situation.last_truck)
            before = [plain_capacity(plain, *each) for each in enumerate(situation.routes)]
            changes = [
                sum(plain_capacity(plain, truck, edit[truck]) - before[truck] for truck in edit)
                for edit in edits
            ]
            assert named["context"]["fleet_capacity"] == pytest.approx(np.mean(before), abs=2e-4)
            assert rows["capacity"] == pytest.approx(changes, abs=2e-4)
        observation, _, _, _, info = env.step(lean.argmin() if lean.min() < 0 else 16)
    assert sizes.keys() == {1, 2, 3, 4, 5}
    assert uphill > 50
    tg.audit(day, env.event_log(), env.measures())


def test_the_assignment_is_solved_at_most_once_in_five_scaled_minutes():
    # A load takes 75 minutes, so minutes are not scaled.
    releases = 0, 3, 6, 10, 12
    day = line_day([load(0, 1, 500, 1000, release, handling=65) for release in releases])
    env, solved = make(tg.REVISE, day=day, observation="cyclic"), {}
    env.reset()
    while (now := env.situation().now) <= 12:
        solved[now] = env._stepper.memory.question[0]["matched_at"]
        env.step(0)
    assert solved == {0: 0, 3: 0, 6: 6, 10: 6, 12: 12}
