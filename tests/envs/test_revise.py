"""`Revise-v0`: its edits, their features, and the screening. test_contract.py covers it too."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from plain_revise import DIVISOR_OF, PlainMeasures, decay
from sample_days import line_day, load, make, play_randomly, random_day, working_tiny
from truckload_gym.days.scenario import Delays
from truckload_gym.days.working_day import Commitments
from truckload_gym.envs.revise.outlook import outlook_of

any_day = st.builds(
    random_day,
    st.integers(0, 10**6),
    most_loads=st.just(14),
    most_trucks=st.just(4),
    dynamic=st.just(True),
    delays=st.booleans(),
    working=st.booleans(),
    committed=st.booleans(),
)


def questions(env, seed=0, every=1):
    """Yield the named features at questions that show an edit, while playing one of the best."""
    rng, (observation, info) = random.Random(seed), env.reset(seed=seed)
    for step in itertools.count():
        if "cost" in info:
            return
        if env.edits() and step % every == 0:
            yield env.layout.named(observation)
        valid = np.flatnonzero(info["action_mask"])
        observation, _, _, _, info = env.step(rng.choice([*valid[:3], *valid[:3], valid[-1]]))


def routes_after(env, edit):
    return [edit.get(truck, route) for truck, route in enumerate(env.situation().routes)]


def check_features(env, named):
    situation, rows, context = env.situation(), named["edits"], named["context"]
    plain = PlainMeasures(situation, situation.last_truck)
    before = [plain.of_route(*each) for each in enumerate(situation.routes)]
    names = [name for name in DIVISOR_OF if "risk" not in name or not situation.scenario.delays]

    def close(value):
        return pytest.approx(np.clip(value, -5, 5), abs=2e-4)

    for name in names:
        assert context[f"fleet_{name}"] == close(np.mean([each[name] for each in before])), name
    assert context["price"] == close(0 if env.load is None else plain.stake(env.load) / 400)
    assert context["coming"] == close(plain.coming(situation.now) / 4)
    assert context["open_loads"] == close(len(situation.open_loads) / len(before) / 4)
    assert rows["present"].sum() == len(env.edits()) == env.action_masks().sum() - 1
    for row, edit in enumerate(env.edits()):
        after = {truck: plain.of_route(truck, route) for truck, route in edit.items()}
        for name in names:
            change = sum(after[truck][name] - before[truck][name] for truck in edit)
            assert rows[name][row] == close(change), name
        had, has = (set().union(*(of[truck] for truck in edit)) for of in (situation.routes, edit))
        assert has - had == {env.load} - {None}
        stakes = sum(map(plain.stake, had - has)) - sum(map(plain.stake, has - had))
        assert (rows["price"][row], rows["drops"][row]) == (close(stakes / 400), len(had - has))
        closes = sum(situation.loads["latest"][each] - situation.now for each in had - has)
        assert rows["dropped_closes_in"][row] == close(
            np.clip(closes * plain.per_minute, 0, 480) / 240
        )
        several = len(edit) > 1
        kinds = several and env.load is not None, several and env.load is None
        assert (rows["passes"][row], rows["exchanges"][row]) == kinds
        fee = getattr(situation.scenario.commitments, "move_miles", 0) * plain.per_mile / 10
        assert rows["fees"][row] == close(rows["moves"][row] * fee)
        assert rows["early_fees"][row] == close(rows["early_moves"][row] * fee)


@settings(max_examples=60)
@given(any_day)
def test_each_feature_of_a_row_is_that_of_a_plain_computation(day):
    env = make(tg.REVISE, day=day)
    for named in questions(env):
        check_features(env, named)


@pytest.mark.parametrize("scenario", ["paper", "working-day"])
def test_so_it_is_with_a_demand_to_expect(scenario):
    env, seen = make(tg.REVISE, scenario=scenario), set()
    for named in questions(env, every=9):
        check_features(env, named)
        seen |= {name for name, values in named["edits"].items() if values.any()}
        seen |= {len(edit) for edit in env.edits()}
    assert seen >= {*DIVISOR_OF, 1, 2} - {"risk", "first_risk"}
    assert 3 in seen or scenario != "paper"  # An ejection chain.


def test_the_risk_of_a_route_is_its_chance_of_missing_a_load_times_the_loss():
    # The second load has 30 minutes of slack after a dock whose delay has a deviation of 12.
    loads = [load(0, 1, 0, 0, handling=20), load(1, 2, 0, 60, handling=20)]
    env = make(tg.REVISE, day=line_day(loads, delays=Delays(12, 12)))
    env.reset()
    row = env.layout.named(env.step(0)[0])["edits"]
    assert env.edits()[0] == {0: [0, 1]}
    missing, scaled_price = 0.5 * decay(1.3 * 30 / np.sqrt(12**2 + 1)), 200 * 20 / 10
    assert row["risk"][0] == pytest.approx(scaled_price * missing / 160, rel=1e-5)
    assert row["first_risk"][0] == 0


@settings(max_examples=50)
@given(any_day)
def test_every_edit_is_feasible_in_order_and_is_what_its_row_does(day):
    env = make(tg.REVISE, day=day, strict=True)
    for named in questions(env):
        situation, edits = env.situation(), env.edits()
        lead = named["edits"]["lead"][: len(edits)]
        assert lead[0] == 0 <= np.diff(lead).min(initial=0)
        for row, edit in enumerate(edits):
            routes = routes_after(env, edit)
            assert situation.problem.is_feasible(situation.problem.from_ids(routes))
            fork = env.fork(0)
            fork.step(row)
            if fork.edits() and fork.situation().now == situation.now and not day.has_delays:
                assert fork.situation().routes == routes
    figures = tg.audit(day, env.event_log(), env.measures())
    if not day.has_delays and day.scenario.region.obeys_triangle:
        assert figures.get("overtime_minutes", 0) == 0


@settings(max_examples=60)
@given(any_day)
def test_with_rows_enough_every_plain_insertion_is_shown(day):
    env = make(tg.REVISE, day=day, rows=200)
    for named in questions(env):
        if env.load is None:
            continue
        situation, rows = env.situation(), named["edits"]
        problem, plain = situation.problem, PlainMeasures(situation, situation.last_truck)
        for truck, route in enumerate(situation.routes):
            for at in range(len(route) + 1):
                longer = [*route[:at], env.load, *route[at:]]
                if problem.is_feasible(problem.from_ids(routes_after(env, {truck: longer}))):
                    miles = (
                        plain.of_route(truck, longer)["miles"]
                        - plain.of_route(truck, route)["miles"]
                    )
                    twin = np.isclose(rows["miles"], np.clip(miles, -5, 5), atol=1e-4) & (
                        rows["present"] > 0
                    )
                    assert {truck: longer} in env.edits() or twin.any()


def test_a_load_gets_its_truck_by_passing_another_on_and_the_move_is_charged_once():
    # Only truck 0 can reach the late request, and it has promised load 0, which truck 1 can take.
    loads = [load(1, 2, 100, 100), load(0, 1, 85, 90, release=70)]
    env = make(tg.REVISE, day=line_day(loads, (0, 4), commitments=Commitments(5, 400)))
    env.reset()
    assert (env.load, env.edits()) == (0, [{0: [0]}, {1: [0]}])
    assert env.step(0)[1] == -10
    assert (env.situation().now, env.load) == (70, 1)
    assert env.edits() == [{0: [1], 1: [0]}, {0: [1]}]
    _, reward, over, _, info = env.step(0)
    assert (reward, over, info["cost"], env.measures()["moves"]) == (-25, True, 35, 1)


def test_two_trucks_exchange_loads_that_were_placed_badly():
    env = make(tg.REVISE, day=line_day([load(0, 0, 50, 50), load(4, 4, 50, 51)], (0, 4)))
    env.reset()
    for edit in {1: [0]}, {0: [1]}:
        assert env.step(env.edits().index(edit))[1] == -40
    assert (env.load, env.edits()) == (None, [{0: [0], 1: [1]}])
    assert env.step(0)[1:3] == (80, True)


def test_a_masked_action_leaves_the_load_off_and_is_counted_or_else_is_refused():
    day = line_day([load(0, 1, 0, 0)])
    env, strict = make(tg.REVISE, day=day), make(tg.REVISE, day=day, strict=True)
    env.reset(), strict.reset()
    info = env.step(5)[4]
    assert (info["cost"], info["mistakes"]) == (200, 1)
    with pytest.raises(tg.MistakeError):
        strict.step(5)


@pytest.mark.parametrize("choice", [0, -2, -1])
def test_even_a_stubborn_policy_ends_the_day(choice):
    env = make(tg.REVISE, scenario=working_tiny(committed=False))
    info, steps = env.reset(seed=0)[1], 0
    while "cost" not in info and (steps := steps + 1) < 2000:
        info = env.step(np.flatnonzero(info["action_mask"])[choice])[4]
    assert info["served"] + info["unserved"] == len(env.situation().loads)


def test_the_spaces_are_the_same_for_any_fleet():
    small, large = (make(tg.REVISE, scenario=name) for name in ("tiny", "metro"))
    assert (small.layout, small.action_space) == (large.layout, large.action_space)
    assert len(list(play_randomly(make(tg.REVISE, scenario=["tiny", working_tiny()])))) > 5


def test_the_outlook_expects_the_requests_of_the_scenario():
    paper = tg.load_scenario("paper")
    plain = PlainMeasures.__new__(PlainMeasures)
    (plain.outlook,), _ = outlook_of(paper)
    expected = [75 / 20, 75 / 20 / 2, 0]
    assert [plain.coming(time) for time in (400, 720, 841)] == pytest.approx(expected, rel=0.1)
    assert not outlook_of(replace(paper, demand=None))[0]["coming"].any()
