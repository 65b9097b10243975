"""`replan`, on the example sheets and on days that can be worked out on paper."""

import csv
import itertools
import re
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

import truckload_gym as tg
from sample_days import ROOT, days, line_day, load, route_miles
from truckload_baselines.replanning import replan
from truckload_gym.days.working_day import Shift

DATA, NOW = ROOT / "examples/data", ROOT / "examples/replan"
SITES = "--sites", DATA / "sites.csv"
AT_HALF_PAST_TEN = *SITES, "--trucks", NOW / "trucks-now.csv", "--now", "10:30"


def replanned(day, plan, now=0, **options):
    return replan(day, now=now, plan=plan, iterations=2000, **options)


def listed(result):
    return [(c.group, c.order, c.kind, c.from_truck, c.to_truck) for c in result.changes]


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_sheets_go_to_a_schedule_and_then_to_a_replan_that_needs_no_more_changes(cli):
    morning = DATA / "orders.csv", *SITES, "--trucks", NOW / "trucks.csv"
    assert cli("import", "orders", *morning, "--out", "day.json", "--schedule", "plan.csv")[0] == 0
    written = "--csv", "new.csv", "--changes", "changes.csv"
    status, result, _ = cli("replan", NOW / "orders-now.csv", *AT_HALF_PAST_TEN, *written, "--json")
    assert status == 0
    assert (result["before"]["unserved"], result["after"]["unserved"]) == (
        ["A-109", "A-110", "A-111"],
        [],
    )
    assert result["kept_locks"] == ["A-108"]
    moved = {(row["Load"], row["From"], row["To"]) for row in rows("changes.csv") if row["From"]}
    assert moved == {("A-107", "T3", "T1"), ("A-106", "T3", "T1")}
    miles = sum(float(row["Empty miles"]) for row in rows("new.csv"))
    assert miles == pytest.approx(result["after"]["cost"], abs=0.3)

    with open("open.csv", "w", encoding="utf-8") as stream:
        lines = (NOW / "orders-now.csv").read_text(encoding="utf-8").splitlines()
        stream.writelines(line.rsplit(",", 2)[0] + "\n" for line in lines)
    first = cli("replan", "open.csv", *AT_HALF_PAST_TEN, "--plan", "plan.csv", "--json")[1]
    assert first["after"]["cost"] <= result["after"]["cost"] + 1e-6
    again = cli("replan", "open.csv", *AT_HALF_PAST_TEN, "--plan", "new.csv", "--json")[1]
    assert (again["changes"], again["kept_locks"], again["after"]) == (
        [],
        ["A-108"],
        result["after"],
    )


def test_the_manuals_commands_give_the_figures_that_it_shows(cli):
    page = (ROOT / "docs/replanning.md").read_text(encoding="utf-8")
    for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[:2]:
        words = shlex.split(block.replace("\\\n", " "))[1:]
        status, out, _ = cli(*(ROOT / w if w.startswith("examples/") else w for w in words))
        assert status == 0
    shown = re.findall(r"\d+\.\d", re.findall(r"```text\n(.*?)```", page, re.DOTALL)[0])
    assert re.findall(r"\d+\.\d", out)[-len(shown) :] == shown


def test_a_lock_that_cannot_be_kept_is_named_in_every_output(cli):
    line = "replan", NOW / "orders-now.csv", *AT_HALF_PAST_TEN, "--lock", "a-107", "--lock", "A-109"
    status, out, err = cli(*line, "--csv", "new.csv")
    assert status == 1
    assert "NOT KEPT" in out
    assert all(order in err.splitlines()[-1] for order in ("A-107", "A-109", "T3"))
    assert sum("NOT KEPT" in row["Change"] for row in rows("new.csv")) == 1
    assert len(cli(*line, "--json")[1]["lost_locks"]) == 1
    assert cli(*line, "--csv", "new.csv")[0] == 2


@pytest.mark.parametrize(("move_miles", "saved"), [(39, 40), (41, 0)])
def test_an_order_moves_only_if_that_saves_enough(move_miles, saved):
    result = replanned(line_day([load(0, 1)], (0, 4)), {"1": ["0"]}, move_miles=move_miles)
    assert result.saved == saved
    assert listed(result) == [(1, "0", "moved", "1", "0")] * bool(saved)


def test_a_lock_holds_whatever_it_costs():
    day = line_day([load(0, 1, 45, 45), load(4, 3, 0, 0)], (0, 4), prices=[1, 5000])
    result = replanned(day, {"1": ["0"]}, locked=["0"])
    assert (result.routes, result.lost_locks) == ([[], [0]], [])


@pytest.mark.parametrize(
    ("now", "truck", "until", "reason"),
    [
        (61, "1", 900, "closed at 01:00"),
        (21, "1", 900, "there until 01:01"),
        (0, "1", 59, "ends at 00:59"),
        (0, "sold", 900, "not in the fleet"),
    ],
)
def test_a_lost_lock_has_its_reason_and_the_order_goes_to_another_truck(now, truck, until, reason):
    day = line_day([load(0, 1, 0, 60)], (0, 4), shifts=[Shift(), Shift(0, until)])
    result = replanned(day, {truck: ["0"]}, now, locked=["0"], note=lambda text: None)
    [lock] = result.lost_locks
    assert (lock.order, lock.truck) == ("0", truck)
    assert reason in lock.reason
    assert result.routes == [[0] * (now < 60), []]


def test_a_locked_order_that_is_no_longer_listed_is_named():
    notes = []
    replanned(line_day([]), {"0": ["A-9"]}, locked=["A-9"], note=notes.append)
    assert "A-9" in notes[0]


def test_changes_that_share_no_truck_are_apart_and_each_has_its_saving():
    """Truck 0 saves 30 miles by turning its order round; truck 1 takes a new load for nothing."""
    loads = [load(0, 1), load(1, 2), load(4, 4, 0, 0)]
    result = replanned(line_day(loads, (0, 4)), {"0": ["1", "0"]})
    assert listed(result) == [
        (1, "0", "reordered", "0", "0"),
        (1, "1", "reordered", "0", "0"),
        (2, "2", "assigned", None, "1"),
    ]
    assert [change.group_saves for change in result.changes] == [30, 30, 200]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"plan": {"0": ["0"], "1": ["0"]}}, "given to both 0 and 1"),
        ({"locked": ["0"]}, "on no truck"),
        ({"locked": ["7"]}, "7 is unknown"),
        ({"now": "teatime"}, "teatime"),
        ({"move_miles": -1}, "move_miles"),
        ({"speed_mph": 50}, "speed_mph"),
    ],
)
def test_bad_input_is_refused_by_name(options, cause):
    with pytest.raises(tg.InputError, match=cause):
        replan(line_day([load(0, 1)], (0, 4)), **{"now": 0} | options)


@given(days(most_loads=5, working=True), st.randoms(use_true_random=False))
def test_the_most_locks_are_kept_and_the_groups_add_up(day, rng):
    trucks, loads = range(len(day.scenario.trucks)), range(len(day.loads))
    owners = [rng.choice([None, *trucks]) for _ in loads]
    locked = [k for k in loads if owners[k] is not None and rng.random() < 0.6]
    plan = {str(t): [str(k) for k in loads if owners[k] == t] for t in trucks}
    result = replanned(day, plan, locked=map(str, locked))

    def most(truck):
        mine = [k for k in locked if owners[k] == truck]
        orders = (o for size in range(len(mine) + 1) for o in itertools.permutations(mine, size))
        return max(len(order) for order in orders if route_miles(day, truck, order) < 1e9)

    kept = [k for k in locked if k in result.routes[owners[k]]]
    assert len(kept) >= sum(map(most, trucks))
    assert {int(lock.order) for lock in result.lost_locks} == set(locked) - set(kept)
    assert all(route_miles(day, t, route) < 1e9 for t, route in enumerate(result.routes))
    savings = {change.group: change.group_saves for change in result.changes}
    assert sum(savings.values()) == pytest.approx(result.saved, abs=1e-5)

    def fees(routes):
        trucks_of = {k: t for t, route in enumerate(routes) for k in route}
        assigned = (k for k in loads if owners[k] is not None)
        return sum(5 * (trucks_of[k] != owners[k]) if k in trucks_of else 400 for k in assigned)

    assert result.fees_saved == fees(result.before) - fees(result.routes)
    assert locked or result.saved + result.fees_saved > -1e-6
    old, new, saved = (
        [float(x.replace(",", "")) for x in row[1:]] for row in result.cost_table().rows
    )
    assert [a - b for a, b in zip(old, new, strict=True)] == pytest.approx(saved, abs=1e-6)
    groups = [sum(float(row[k] or 0) for row in result.change_table().rows) for k in (5, 6)]
    assert groups == pytest.approx([saved[2], saved[5] - saved[2]], abs=1e-6)
