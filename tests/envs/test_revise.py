"""`Revise-v0`: its edits, their features, and the screening. test_contract.py covers it too."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckload_gym as tg
from plain_matching import costs_of, duals_at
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
any_observation = st.sampled_from(["default", "matching", "cyclic"])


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


@settings(max_examples=70)
@given(any_day, any_observation)
def test_each_feature_of_a_row_is_that_of_a_plain_computation(day, observation):
    env = make(tg.REVISE, day=day, observation=observation)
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


def plain_regrets(situation):
    """A function from a truck and its route to its regrets, or None if the duals are not unique."""
    problem, plain = situation.problem, PlainMeasures(situation, situation.last_truck)
    cost, ids = costs_of(replace(situation, routes=[[] for _ in situation.routes]))
    delivery, pickup = duals_at(cost, problem.latest.argmin())
    if np.ptp(delivery) > 1e5 or (problem.latest == problem.latest.min()).sum() > 1:
        return None

    def weighed(regret, time, minutes):
        ahead = (time - situation.now) * plain.per_minute
        return np.clip(regret * plain.per_mile, 0, 30) * decay(ahead / minutes) / 40

    def of_route(truck, loads):
        route, total = [ids.index(each) for each in loads], Counter()
        before, free_at = len(ids) + truck, problem.ready[truck]
        legs, times = problem.approach_miles(truck, route), problem.pickups(truck, route)
        for each, leg, time in zip(route, legs, times, strict=True):
            regret, leaves = (
                leg - delivery[before] - pickup[each],
                time - leg * problem.minutes_per_mile,
            )
            total.update({f"regret_{n}": weighed(regret, leaves, n) for n in (30, 100, 300)})
            before, free_at = each, time + problem.duration[each]
        home = problem.miles_home(truck, route)
        total["end_regret"] = weighed(home - delivery[before], free_at, 100)
        return total

    return of_route


@pytest.mark.parametrize(("scenario", "observation"), [("paper", "matching"), ("shifts", "cyclic")])
def test_regrets_are_those_of_duals_found_by_solving_the_assignment_again(scenario, observation):
    env, seen, checked = make(tg.REVISE, scenario=scenario, observation=observation), set(), 0
    for named in questions(env, every=7):
        situation = env.situation()
        is_fresh = env._stepper.memory.question[0]["matched_at"] == situation.now
        if not (is_fresh and situation.now > 480 and (of_route := plain_regrets(situation))):
            continue
        before, checked = [of_route(*each) for each in enumerate(situation.routes)], checked + 1
        for name in "regret_30", "regret_100", "regret_300", "end_regret":
            mean = np.mean([each[name] for each in before])
            changes = [
                sum(of_route(truck, edit[truck])[name] - before[truck][name] for truck in edit)
                for edit in env.edits()
            ]
            assert named["context"][f"fleet_{name}"] == pytest.approx(mean, abs=2e-3), name
            assert named["edits"][name][: len(changes)] == pytest.approx(changes, abs=2e-3), name
            seen |= {name for each in changes if abs(each) > 0.004}
    assert checked > 10
    assert len(seen) == 4


def test_matching_adds_changes_that_lower_regret_to_the_best_of_the_default_ones():
    env, added = make(tg.REVISE, scenario="calm", observation="matching"), 0
    default = make(tg.REVISE, scenario="calm")
    observation, _ = env.reset(seed=0)
    default.reset(seed=0)
    while env.situation().reason != "over":
        rows, shown = env.layout.named(observation)["edits"], env.edits()
        both_ask = (default.situation().now, default.load) == (env.situation().now, env.load)
        lowering = [edit for edit, score in zip(shown, rows["score"], strict=False) if score < 0]
        if both_ask and env.load is None:
            assert all(edit in shown for edit in default.edits()[:6])
        for row, edit in enumerate(shown):
            if env.load is None and edit not in lowering:
                regret = rows["regret_30"][row] + rows["regret_100"][row]
                assert rows["score"][row] + 2.5 * regret < 0
                added += 1
        best = default.edits()[0] if both_ask else None
        observation = env.step(shown.index(best) if best else 12)[0]
        if best:
            default.step(0)
    assert added > 50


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


@settings(max_examples=70)
@given(any_day, any_observation)
def test_every_edit_is_feasible_in_order_and_is_what_its_row_does(day, observation):
    env = make(tg.REVISE, day=day, strict=True, observation=observation)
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
