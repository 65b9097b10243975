"""Small days worked out on paper. Sites are ten miles, and ten minutes, apart on one road."""

import pytest

import truckload_gym as tg
from sample_days import line_day, load, make
from truckload_gym import Plan
from truckload_gym.days.scenario import Delays
from truckload_gym.roads.region import Region


def started(day, **options):
    env = make(tg.PLAN, day=day, **options)
    env.reset()
    return env


def finish(env, day, *plans):
    rewards = [env.step(plan)[1] for plan in plans]
    figures = env.measures()
    tg.audit(day, env.event_log(), figures)
    assert sum(rewards) == pytest.approx(-figures["cost"])
    return figures


def test_a_diverted_truck_finishes_its_link_and_every_mile_counts():
    """It leaves site 0 at 60, to reach site 4 at 100. At 75 it is between sites 1 and 2.

    Diverted, it reaches site 2 at 80 and site 1 at 90: 30 miles. It delivers at site 3 at 120,
    drives 10 miles to site 4 for 130, and delivers at site 0 at 180.
    """
    day = line_day([load(4, 0, 100, 200), load(1, 3, 75, 95, release=75)])
    env = started(day)
    assert env.step(Plan([[0]]))[1] == -40
    situation = env.situation()
    assert (situation.now, situation.free_at.tolist(), situation.first_miles.tolist()) == (
        75,
        [80],
        [[20, 10]],
    )
    assert env.step(Plan([[1, 0]]))[1:3] == (0, True)
    figures = env.measures()
    tg.audit(day, env.event_log(), figures)
    assert figures == {
        "cost": 40,
        "empty_miles": 40,
        "loaded_miles": 60,
        "served": 2,
        "unserved": 0,
        "share_served": 1,
        "system_minutes": 120,
        "idle_minutes": 0,
        "overtime_minutes": 0,
        "broken": 0,
        "moves": 0,
        "diversions": 1,
        "end_shift_minutes": 30,
        "mistakes": 0,
        "routes": [[{"load": 1, "pickup": 90}, {"load": 0, "pickup": 130}]],
    }


def test_without_roads_a_diverted_truck_finishes_the_whole_trip():
    roads = line_day([load(4, 0, 100, 200), load(1, 3, 75, 300, release=75)])
    day = tg.Day(tg.Scenario(Region(roads.scenario.region.miles), (0,), 0, 60), roads.loads)
    figures = finish(started(day), day, Plan([[0]]), Plan([[1, 0]]))
    assert figures["empty_miles"] == 40 + 30 + 10


def test_a_truck_that_has_not_left_yet_is_replanned_for_free():
    day = line_day([load(4, 0, 100, 200), load(0, 1, 50, 50, release=50)], trucks=(0, 4))
    figures = finish(started(day), day, Plan([[0], []]), Plan([[1], [0]]))
    assert (figures["cost"], figures["moves"], figures["diversions"]) == (0, 1, 0)


def test_waiting_between_loads_is_idle_time_and_an_unused_truck_counts_nothing():
    day = line_day([load(0, 1, 100, 100), load(1, 0, 200, 200)], trucks=(0, 0))
    figures = finish(started(day), day, Plan([[0, 1], []]))
    assert (figures["system_minutes"], figures["idle_minutes"]) == (120 / 2, 80 / 2)


@pytest.mark.parametrize(("latest", "served"), [(40, 1), (39.999, 0)])
def test_a_window_is_hard_up_to_its_last_instant(latest, served):
    day = line_day([load(4, 0, 0, latest)])
    figures = finish(started(day), day, Plan([[0]]))
    assert (figures["served"], figures["mistakes"]) == (served, 1 - served)


def test_a_load_stays_open_until_contracted_out_or_expired():
    day = line_day([load(0, 1, 0, 50), load(0, 1, 0, 500), load(0, 1, 0, 500)])
    env = started(day)
    assert env.step(Plan([[]], contract_out=[2], wake_at=60))[1] == -400
    assert (env.situation().reason, env.situation().open_loads.tolist()) == ("wake-up", [1])
    assert env.step(Plan([[1]]))[4]["cost"] == 400


MISTAKES = {
    "is in the plan twice": Plan([[1], [1]]),
    "is not a known load": Plan([[1, 3], []]),
    "is no longer open": Plan([[1], [0]]),
    "would miss its window": Plan([[1], [2]]),
    "not in the future": Plan([[1], []], wake_at=5),
}


@pytest.mark.parametrize("fault", MISTAKES)
def test_a_mistake_is_skipped_and_counted_or_else_refused_with_no_change(fault):
    day = line_day(
        [load(0, 1), load(1, 2), load(4, 0, 0, 30), load(0, 1, 900, 900, release=900)],
        trucks=(0, 0),
    )
    opening, nothing = Plan([[0], []], wake_at=5), Plan([[], []])
    lenient = finish(started(day), day, opening, MISTAKES[fault], nothing)
    assert (lenient["mistakes"], lenient["served"]) == (1, 2)

    env = started(day, strict=True)
    env.step(opening)
    with pytest.raises(tg.MistakeError, match=fault):
        env.step(MISTAKES[fault])
    env.step(Plan([[1], []]))
    env.step(nothing)
    assert env.measures() == lenient | {"mistakes": 0}


@pytest.mark.parametrize(
    "action", [Plan([[0]] * 3), Plan([["a"]]), Plan([[0.5]]), Plan(7), [[0]], None]
)
def test_a_plan_of_the_wrong_form_is_refused(action):
    with pytest.raises(tg.InputError):
        started(line_day([load(0, 1)])).step(action)


def test_a_dock_delay_is_hidden_until_it_breaks_the_plan():
    """By the estimate, truck 0 is free at site 1 at 20. At the review at 30 it is still handling,
    so it cannot be there before 40, and the second load, due by 37, is handed back."""
    day = line_day([load(0, 1, delay=60), load(1, 2, 0, 37)], trucks=(0, 1))
    env = started(day)
    env.step(Plan([[0, 1], []]))
    situation = env.situation()
    assert (situation.reason, situation.now, situation.routes) == ("delay", 30, [[], []])
    assert env.step(Plan([[], [1]]))[4]["served"] == 2


def test_congestion_slows_only_the_part_of_a_trip_that_falls_within_it():
    """Fifteen miles take 15 minutes, the next ten take 20, and the last fifteen 15."""
    day = line_day([load(4, 4)], delays=Delays(congestion=((15, 0.5), (35, 1.0))))
    assert finish(started(day), day, Plan([[0]]))["routes"][0][0]["pickup"] == 50


def test_leaving_later_never_means_arriving_sooner():
    delays = Delays(link_noise=0.9, congestion=((15, 0.2), (35, 3.0), (60, 0.5)))
    arrivals = []
    for opens in range(0, 80, 4):
        day = line_day([load(4, 4)], opens=opens, delays=delays)
        arrivals.append(finish(started(day), day, Plan([[0]]))["routes"][0][0]["pickup"])
    assert arrivals == sorted(set(arrivals))


def test_the_log_grows_with_any_number_of_diversions():
    day = line_day([load(0, 0, 0, 9000), load(4, 4, 0, 9000)], trucks=(2,))
    plans = [Plan([[turn % 2]], wake_at=10 * (turn + 1)) for turn in range(300)]
    figures = finish(started(day), day, *plans, Plan([[0, 1]]))
    assert (figures["diversions"], figures["empty_miles"]) == (300, 3000 + 20 + 40)


def test_a_load_that_is_served_leaves_the_others_open_in_order_of_deadline():
    env = make(tg.PLAN, day=line_day([load(0, 0, 0, latest) for latest in (100, 200, 300, 400)]))
    env.reset()
    env.step(tg.Plan([[1]], wake_at=50))
    assert env.situation().open_loads.tolist() == [0, 2, 3]


def test_only_a_masked_action_of_dispatch_counts_as_a_mistake():
    env = make(tg.DISPATCH, day=line_day([load(0, 1)]))
    env.reset()
    env.step(1)
    assert env.step(0)[4]["mistakes"] == 1
