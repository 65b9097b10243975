"""Shifts, prices and commitments, on days worked out on paper. Sites are ten minutes apart."""

import pytest

import truckload_gym as tg
from sample_days import ENV_IDS, line_day, load, make
from truckload_gym import Plan
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.roads.region import Region

TERMS = Commitments(move_miles=5, broken_miles=400)
every_env = pytest.mark.parametrize("env_id", ENV_IDS)


def play(env_id, day, *actions):
    """The audited measures, the log and the rewards."""
    env = make(env_id, day=day)
    env.reset()
    rewards = [env.step(action)[1] for action in actions]
    figures, log = env.measures(), env.event_log()
    assert tg.audit(day, log, figures)["cost"] == pytest.approx(-sum(rewards))
    return figures, log, rewards


def take_the_load(env_id, day):
    """Try to give the only load to the only truck."""
    return play(env_id, day, Plan([[0]]) if env_id == tg.PLAN else 0)


def of_kind(log, kind, *keys):
    return [tuple(event[key] for key in keys) for event in log if event["kind"] == kind]


def pick(figures, *names):
    return tuple(figures[name] for name in names)


@every_env
def test_a_truck_sets_off_no_sooner_than_its_shift_starts(env_id):
    figures, _, _ = take_the_load(env_id, line_day([load(2, 3)], shifts=[Shift(100)]))
    assert figures["routes"] == [[{"load": 0, "pickup": 120}]]


@every_env
@pytest.mark.parametrize(("home", "needed"), [(None, 50), (0, 90), (3, 60), (4, 50)])
def test_a_load_must_leave_time_to_deliver_and_get_home(env_id, home, needed):
    """Ten minutes to the pickup, ten of handling and thirty to site 4."""
    for until, served in (needed, 1), (needed - 0.001, 0):
        day = line_day([load(1, 4)], shifts=[Shift(0, until, home)])
        figures, _, _ = take_the_load(env_id, day)
        assert pick(figures, "served", "overtime_minutes") == (served, 0)


@every_env
def test_waiting_for_a_window_counts_against_the_shift(env_id):
    day = line_day([load(0, 1, 100, 200)], shifts=[Shift(0, 129, 0)])
    assert take_the_load(env_id, day)[0]["served"] == 0


def test_a_strict_plan_is_told_that_the_shift_is_the_cause():
    env = make(tg.PLAN, day=line_day([load(1, 4)], shifts=[Shift(until=49)]), strict=True)
    env.reset()
    with pytest.raises(tg.MistakeError, match="load 0, on truck 0, does not fit in the truck's"):
        env.step(Plan([[0]]))


def test_the_drive_home_is_empty_miles_also_for_an_unused_truck():
    """The day is over at 50. The last truck cannot leave until its shift starts."""
    shifts = [Shift(home=0), Shift(home=0), Shift(home=2), Shift(300, home=1)]
    day = line_day([load(1, 4)], trucks=(0, 3, 2, 0), shifts=shifts)
    figures, log, _ = play(tg.PLAN, day, Plan([[0], [], [], []]))
    drives = of_kind(log, "home", "truck", "start", "end", "miles")
    assert drives == [(0, 50, 90, 40), (1, 50, 80, 30), (3, 300, 310, 10)]
    assert pick(figures, "cost", "empty_miles", "end_shift_minutes") == (90, 90, 0)
    assert figures["system_minutes"] == (90 + 30 + 10) / 4


@pytest.mark.parametrize(("release", "pickup"), [(150, 150), (161, None)])
def test_an_idle_truck_stays_until_it_must_leave_for_home(release, pickup):
    """It stands at site 4 from 50 and must leave at 160. The second load would take it home."""
    loads = [load(0, 4), load(4, 0, release, 500, release, handling=0)]
    day = line_day(loads, shifts=[Shift(0, 200, 0)])
    figures, log, rewards = play(tg.PLAN, day, Plan([[0]]), Plan([[1]]))
    if pickup:
        assert (figures["routes"][0][1]["pickup"], rewards) == (pickup, [-40, 40])
    else:
        assert (of_kind(log, "home", "start", "end"), rewards) == ([(160, 200)], [-40, -200])


def test_a_truck_that_has_gone_home_is_off_duty():
    """It is home by 100, and a load of no length at its door cannot call it back."""
    day = line_day([load(0, 0, 80, 500, 80, handling=0)], trucks=(4,), shifts=[Shift(0, 100, 0)])
    env = make(tg.PLAN, day=day)
    env.reset()
    mask = env.step(Plan([[]]))[4]["action_mask"]
    situation = env.situation()
    assert (situation.until.tolist(), situation.home_miles.tolist()) == ([-1], [0])
    assert not mask[0][0]
    assert not situation.problem.is_feasible([[0]])
    assert env.step(Plan([[0]]))[4]["mistakes"] == 1


def test_a_waiting_truck_does_not_wait_past_the_time_to_leave():
    day = line_day([load(1, 0, handling=0)], trucks=(1,), shifts=[Shift(0, 17, 0)])
    figures, log, _ = play(tg.DISPATCH, day, 16)
    assert (of_kind(log, "home", "start"), figures["overtime_minutes"]) == ([(7,)], 0)


def test_getting_home_binds_after_every_load_where_a_load_is_a_short_cut():
    """From site 1, home is 100 miles off, but 2 by way of the second load."""
    region = Region([[0, 1, 1], [100, 0, 1], [1, 1, 0]])
    scenario = tg.Scenario(region, (0,), 0, 60, shifts=[Shift(0, 50, 0)])
    day = tg.Day(scenario, [load(0, 1), load(1, 2)])
    assert not tg.Problem.from_day(day).is_feasible([[0, 1]])
    assert pick(play(tg.PLAN, day, Plan([[0, 1]]))[0], "served", "mistakes") == (1, 1)


def test_overtime_from_a_delay_is_measured_and_costs_nothing():
    day = line_day([load(0, 2, delay=25)], shifts=[Shift(0, 60, 0)])
    figures, _, _ = play(tg.PLAN, day, Plan([[0]]))
    assert pick(figures, "overtime_minutes", "cost") == (15, 20)


def test_a_delay_pushes_off_a_load_that_no_longer_fits_the_shift():
    """Both loads take 40 minutes in all. At the review at 20, the first is 10 minutes late."""
    day = line_day([load(0, 1, delay=60), load(1, 0)], shifts=[Shift(0, 47, 0)])
    env = make(tg.PLAN, day=day)
    env.reset()
    env.step(Plan([[0, 1]]))
    situation = env.situation()
    assert (situation.reason, situation.now, situation.routes) == ("delay", 20, [[]])


def test_assign_sequences_a_route_for_its_way_home_too():
    """Site 1 first is shorter by 20 miles, and ends 30 miles further from home."""
    day = line_day([load(1, 1), load(4, 4)], trucks=(2,), shifts=[Shift(home=0)])
    figures, _, rewards = play(tg.ASSIGN, day, 0, 0)
    assert ([stop["load"] for stop in figures["routes"][0]], rewards) == ([1, 0], [-20, -40])


def test_the_default_observations_count_the_shift():
    """Truck 1 stands at the pickup, but its shift is too short; truck 2 has yet to start."""
    shifts = [Shift(0, 100, 0), Shift(until=15), Shift(start=500)]
    day = line_day([load(1, 2)], trucks=(0, 1, 4), shifts=shifts)
    env = make(tg.DISPATCH, day=day)
    parts = env.layout.named(env.reset()[0])
    assert parts["loads"]["slack"][0] * 240 == pytest.approx(100 - 20 - 20 - 10)
    assert parts["loads"]["rival_miles"][0] * 40 == pytest.approx(30)
    assert parts["context"]["free_trucks"] == pytest.approx(2 / 3)
    env = make(tg.ASSIGN, day=day)
    trucks = env.layout.named(env.reset()[0])["trucks"]
    assert (trucks["added_miles"] * 40).tolist() == pytest.approx([10 + 20, 0, 30])
    assert env.action_masks().tolist() == [True, False, True, True]


def test_a_loads_own_price_replaces_the_days():
    """The file lists the loads against their order of release."""
    day = line_day([load(0, 1, 9, 20, release=9), load(0, 1), load(0, 1)], prices=[7, None, 0])
    env = make(tg.PLAN, day=day)
    env.reset()
    assert env.situation().problem.prices.tolist() == [200, 0]
    _, _, rewards = play(tg.PLAN, day, Plan([[]], contract_out=[0, 1]), Plan([[]]))
    assert rewards == [-200, -7]


def promised_day(**settings):
    """Two loads for 100 onward, and a third that brings a decision at 50."""
    loads = [load(0, 1, 100), load(0, 1, 100), load(0, 0, 50, release=50)]
    return line_day(loads, trucks=(0, 0), commitments=TERMS, **settings)


def test_a_request_that_is_not_placed_at_once_is_contracted_out():
    figures, log, rewards = play(tg.PLAN, promised_day(), Plan([[0], []]), Plan([[0], []]))
    assert of_kind(log, "unserved", "load", "at") == [(1, 0), (2, 50)]
    assert (figures["broken"], rewards) == (0, [-200, -200])


def test_a_move_has_its_price_and_a_new_order_is_free():
    opening = Plan([[0, 1], []])
    assert play(tg.PLAN, promised_day(), opening, Plan([[1, 0], [2]]))[2] == [-10, 0]
    figures, log, rewards = play(tg.PLAN, promised_day(), opening, Plan([[0], [2, 1]]))
    assert (figures["moves"], rewards) == (1, [-10, 10 - 5])
    assert of_kind(log, "accepted", "load", "truck", "at") == [(0, 0, 0), (1, 0, 0), (2, 1, 50)]
    assert of_kind(log, "moved", "load", "from", "truck", "at") == [(1, 0, 1, 50)]


@pytest.mark.parametrize("contract_out", [[], [1]])
def test_an_accepted_load_that_is_dropped_costs_its_price_and_the_penalty(contract_out):
    day = promised_day(prices=[None, 30, None])
    figures, _, _ = play(tg.PLAN, day, Plan([[0], [1]]), Plan([[0], [2]], contract_out))
    assert pick(figures, "broken", "unserved", "cost") == (1, 1, 430)


@pytest.mark.parametrize(
    ("env_id", "actions", "expected"),
    [
        (tg.PLAN, [Plan([[0, 1], []]), Plan([[], [1]])], (1, 0, 5)),
        (tg.PLAN, [Plan([[0, 1], []]), Plan([[], []])], (0, 1, 600)),
        (tg.ASSIGN, [0, 0, 1], (1, 0, 5)),
        (tg.ASSIGN, [0, 0, 2], (0, 1, 600)),
    ],
)
def test_a_load_that_a_delay_pushes_off_may_be_placed_again(env_id, actions, expected):
    loads = [load(0, 1, 0, 0, delay=60), load(1, 2, 0, 37)]
    day = line_day(loads, trucks=(0, 1), commitments=TERMS)
    assert pick(play(env_id, day, *actions)[0], "moves", "broken", "cost") == expected

    env = make(env_id, day=day)
    env.reset()
    for action in actions[:-1]:
        env.step(action)
    situation = env.situation()
    assert (situation.routes, situation.last_truck[1], situation.accepted[1]) == ([[], []], 0, True)


def test_what_an_opening_planner_leaves_out_is_still_asked_about():
    day = promised_day()
    env = make(tg.ASSIGN, day=day, opening_planner=lambda problem: [[0], []])
    env.reset()
    assert (env.load, env.situation().accepted.tolist()) == (1, [True, False])
    env.step(1)
    env.step(1)
    assert tg.audit(day, env.event_log(), env.measures())["served"] == 3


def test_dispatch_refuses_commitments_by_name():
    with pytest.raises(tg.InputError, match=r"Dispatch-v0 .* 'custom', which has commitments"):
        make(tg.DISPATCH, day=promised_day())


@pytest.mark.parametrize(("late", "accepted"), [(3e-7, True), (7e-7, False)])
@pytest.mark.parametrize("limit", ["window", "shift"])
def test_problem_and_simulator_share_one_tolerance(limit, late, accepted):
    day = line_day([load(4, 0, 0, 40 - late)])
    if limit == "shift":
        day = line_day([load(4, 0)], shifts=[Shift(until=90 - late)])
    assert tg.Problem.from_day(day).is_feasible([[0]]) == accepted
    assert play(tg.PLAN, day, Plan([[0]]))[0]["served"] == accepted
