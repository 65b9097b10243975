"""What makes each policy that policy, on days that can be worked out on paper.

Sites 0 to 4 stand ten miles apart, a mile takes a minute, and handling takes ten.
"""

from dataclasses import replace

import pytest

import truckload_gym as tg
from sample_days import line_day, load, make
from truckload_gym.days.scenario import Delays, Demand
from truckload_gym.days.working_day import Commitments, Shift

SEARCHERS = "rolling", "subfleets,regions=1", "anticipatory", "steady"


def first_plan(policy, day):
    env = make(tg.PLAN, day=day)
    env.reset()
    return tg.load_policy(policy).act(env.decision())


def second_plan(policy, day, opening):
    """The policy's answer to the first arrival, when it inherits this opening plan."""
    env = make(tg.PLAN, day=day, strict=True)
    env.reset()
    policy = tg.load_policy(policy)
    policy.act(env.decision())
    env.step(tg.Plan(opening))
    assert env.situation().reason == "arrival"
    return policy.act(env.decision())


def figures(policy, day):
    [run] = tg.evaluate(policy, day=day).values()
    return run.records()[0]


@pytest.mark.parametrize(
    ("options", "routes"),
    [
        ("", [[0, 1], [3, 4], [2], [], [], [5]]),
        (",share=0.3", [[0], [3, 4], [2], [], [1], [5]]),
        (",rank_first=true", [[0, 1, 2], [3, 4], [], [], [], [5]]),
        (",rank_first=true,share=0.3", [[0, 1], [3, 4], [2], [], [], [5]]),
    ],
)
def test_reassignment_takes_the_worst_share_of_the_loads_on_trucks_with_over_two(options, routes):
    """Empty to loaded miles are 0, 1 and 3 on truck 0, and 1 and 4 on truck 1, which has only two.

    An idle truck stands at the origin of each of loads 1, 2 and 4. 5% of six loads is one.
    """
    mine = [load(0, 1, 100, 100), load(2, 1, 200, 200), load(4, 3, 300, 300)]
    theirs = [load(1, 0, 200, 200), load(4, 3, 300, 300)]
    day = line_day([*mine, *theirs, load(3, 3, 1, 1, release=1)], trucks=(0, 0, 4, 4, 2, 3))
    plan = second_plan("reassignment" + options, day, [[0, 1, 2], [3, 4], [], [], [], []])
    assert plan.routes == routes


@pytest.mark.parametrize("policy", ["insertion", *SEARCHERS])
@pytest.mark.parametrize(
    ("delays", "spare", "chained"), [(0, 0, True), (5, 34, False), (5, 35, True)]
)
def test_with_delays_a_pickup_is_planned_35_minutes_before_it_must_be(
    policy, delays, spare, chained
):
    """Load 1 can follow load 0 at minute 30 for nothing, or go at minute 20 for 20 miles."""
    loads = [load(0, 2, 0, 0), load(2, 0, 0, 30 + spare)]
    routes = first_plan(policy, line_day(loads, (0, 0), delays=Delays(delays))).routes
    assert sorted(routes) == ([[], [0, 1]] if chained else [[0], [1]])


@pytest.mark.parametrize("policy", ["insertion", "rolling"])
@pytest.mark.parametrize(("until", "routes"), [(84, [[], [0]]), (85, [[0], []])])
def test_the_margin_is_also_left_at_the_end_of_a_shift(policy, until, routes):
    """Truck 0 would be home at minute 50. Truck 1 has all day, but is 40 miles off."""
    day = line_day([load(0, 2)], (0, 4), shifts=[Shift(0, until, 0), Shift()], delays=Delays(5))
    assert first_plan(policy, day).routes == routes


@pytest.mark.parametrize("policy", ["insertion", "rolling"])
def test_a_load_that_has_no_room_for_the_margin_is_served_without(policy):
    day = line_day([load(0, 2, 0, 0), load(2, 0, 0, 40)], delays=Delays(5))
    assert first_plan(policy, day).routes == [[0, 1]]
    promised = replace(day.scenario, commitments=Commitments(5, 400))
    assert len(first_plan(policy, replace(day, scenario=promised)).routes[0]) == 1


@pytest.mark.parametrize(
    ("policy", "customer", "route"),
    [("rolling", 4, [0, 1]), ("anticipatory", 4, [1, 0]), ("anticipatory", 1, [0, 1])],
)
def test_anticipatory_holds_back_the_load_that_a_coming_one_will_pair_with(policy, customer, route):
    """From site 2, load 0 first takes 20 + 10 empty miles, and load 1 first 10 + 40.

    But if a load will go from the yard to site 4, that saves the 40.
    """
    demand = Demand(2, 1, True, 20, 30, 1, ((0, 900, 1),), ((480, 1),), ((customer, 1, 10),), (1,))
    day = line_day([load(4, 0, 0, 900), load(1, 0, 0, 900)], (2,), yards=(0,), demand=demand)
    assert first_plan(policy, day).routes == [route]


def tempted(**settings):
    """Truck 0 holds load 0, 40 miles off. A new load takes truck 1 to within 10 miles of it."""
    return line_day([load(4, 4, 900, 900), load(1, 3, 650, 650, release=650)], (0, 1), **settings)


@pytest.mark.parametrize("policy", [*SEARCHERS, "myopic-mip,period=0"])
@pytest.mark.parametrize(("price", "routes"), [(29, [[], [1, 0]]), (31, [[0], [1]])])
def test_under_commitments_a_load_moves_only_if_that_saves_its_price(policy, price, routes):
    day = tempted(commitments=Commitments(price, 400))
    assert second_plan(policy, day, [[0], []]).routes == routes


@pytest.mark.parametrize(("price", "routes"), [(29, [[1, 2], [3, 0]]), (31, [[1, 2, 0], [3]])])
def test_reassignment_weighs_the_price_of_a_move(price, routes):
    far, new = tempted().loads.tolist()
    loads = [far, load(0, 0, 700, 700), load(0, 0, 720, 720), new]
    day = line_day(loads, (0, 1), commitments=Commitments(price, 400))
    assert second_plan("reassignment", day, [[1, 2, 0], []]).routes == routes


@pytest.mark.parametrize(
    ("policy", "last_arrival", "moved"),
    [("anticipatory,move_price=7", 800, True), ("steady", 800, False), ("steady", 650, True)],
)
def test_steady_moves_a_load_to_save_ten_miles_only_once_no_more_can_arrive(
    policy, last_arrival, moved
):
    demand = Demand(
        1, 1, True, 600, last_arrival, 1, ((0, 900, 1),), ((480, 1),), ((1, 1, 10),), (1,)
    )
    loads = [load(2, 2, 900, 900), load(4, 3, 650, 650, release=650)]
    day = line_day(loads, (0, 4), yards=(0,), demand=demand)
    assert second_plan(policy, day, [[0], []]).routes == ([[], [1, 0]] if moved else [[0], [1]])


@pytest.mark.parametrize("policy", [*SEARCHERS, "myopic-mip,period=0"])
@pytest.mark.parametrize(("broken_miles", "route"), [(99, [1]), (101, [0])])
def test_a_promise_is_broken_only_for_a_load_worth_more_than_the_penalty(
    policy, broken_miles, route
):
    loads = [load(0, 0, 700, 700), load(0, 0, 700, 700, release=650)]
    day = line_day(loads, prices=[50, 150], commitments=Commitments(5, broken_miles))
    assert second_plan(policy, day, [[0]]).routes == [route]


@pytest.mark.parametrize("policy", ["nearest", "insertion,defer_from=720", *SEARCHERS])
def test_under_commitments_each_request_is_answered_at_once(policy):
    loads = [load(0, 1, 0, 50), load(1, 2, 800, 900), load(2, 3, 950, 990, release=20)]
    result = figures(policy, line_day(loads, commitments=Commitments(5, 400)))
    assert (result["cost"], result["served"]) == (0, 3)


@pytest.mark.parametrize("policy", ["nearest", "insertion", *SEARCHERS])
def test_a_load_is_left_if_it_is_cheaper_to_contract_out_or_outlasts_the_shift(policy):
    loads = [load(0, 0, 0, 0), load(4, 0, 0, 100), load(0, 1, 171, 171)]
    result = figures(policy, line_day(loads, prices=[None, 39, 70], shifts=[Shift(0, 200, 0)]))
    assert (result["cost"], result["served"]) == (39 + 70, 1)


@pytest.mark.parametrize(("options", "given_up"), [("", []), (",retry=false", [1])])
def test_a_load_that_no_truck_can_take_stays_open_for_another_try(options, given_up):
    day = line_day([load(0, 0, 700, 700), load(0, 0, 700, 700, release=650)])
    assert second_plan("insertion" + options, day, [[0]]) == tg.Plan([[0]], given_up)


def test_refining_finds_a_chain_that_one_width_misses():
    """Loads 1 and 2 fit between the others only if each starts in the middle of its window."""
    loads = [load(0, 0, 0, 0, handling=50), load(0, 0, 0, 120), load(0, 0, 0, 120)]
    day = line_day([*loads, load(0, 0, 70, 70, handling=100)])
    for policy, served in ("insertion", 2), ("insertion,refine=true", 4):
        assert len(tg.load_policy(policy).reoptimize(tg.Problem.from_day(day), [[]])[0]) == served


@pytest.mark.parametrize("policy", ["rolling", "subfleets", "anticipatory,samples=2"])
def test_by_default_the_search_makes_under_half_the_moves_that_it_would_for_free(policy):
    day = tg.generate_day("calm", 1000)
    kept, free = (figures(f"{policy},iterations=600{o}", day) for o in ("", ",move_price=0"))
    assert kept["moves"] < free["moves"] / 2
