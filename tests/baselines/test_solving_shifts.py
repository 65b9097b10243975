"""Shifts, homes, prices and moves in the solvers."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import truckload_gym as tg
from sample_days import days, line_day, load, make
from truckload_baselines import mip_routes, solve
from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.hindsight import quick_bound
from truckload_baselines.planners.relaxed_problems import with_merged_truck_types
from truckload_baselines.planners.schedule import schedule_table
from truckload_gym.days.working_day import Shift
from truckload_gym.roads.region import Region


def timetabled_day(seed):
    """50 trips at fixed times, and three depots with four trucks each."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 40, (30, 2))
    miles = np.linalg.norm(points[:, None] - points, axis=2)
    shifts = [Shift(300 + 60 * d, 1000 + 100 * d, d) for d in range(3) for _ in range(4)]
    scenario = tg.Scenario(Region(miles), tuple(s.home for s in shifts), 300, 40, shifts=shifts)
    trips = [
        load(*rng.choice(30, 2, replace=False), start, start, handling=20)
        for start in rng.uniform(380, 1000, 50)
    ]
    return tg.Day(scenario, trips, own_prices=rng.uniform(20, 200, 50).tolist())


def vehicle_scheduling_optimum(day):
    """The multi-depot vehicle scheduling problem, as one circulation for each depot."""
    miles, trips, n = day.scenario.region.miles, day.loads, len(day.loads)
    begins = trips["earliest"]
    ends = begins + trips["handling"] + 1.5 * miles[trips["origin"], trips["destination"]]
    arcs = []
    for depot, shift in enumerate(day.scenario.shifts[::4]):
        # Node n is the depot.
        drive = miles[np.ix_([*trips["destination"], shift.home], [*trips["origin"], shift.home])]
        in_time = np.append(ends, shift.start)[:, None] + 1.5 * drive <= [*begins, shift.until]
        arcs += [(depot, i, j, drive[i, j]) for i, j in np.argwhere(in_time)]
    rows, cost = sparse.lil_array((4 * (n + 1) + 3, len(arcs))), []
    for column, (depot, i, j, empty) in enumerate(arcs):
        rows[depot * (n + 1) + i, column] += 1
        rows[depot * (n + 1) + j, column] -= 1
        rows[3 * (n + 1) + j + (1 + depot) * (j == n), column] = 1
        cost.append(empty - (day.prices[j] if j < n else 0))
    most = [0] * 3 * (n + 1) + [1] * (n + 1) + [4] * 3
    constraints, exact = LinearConstraint(rows, 0, most), {"mip_rel_gap": 0}
    found = milp(cost, constraints=constraints, integrality=1, options=exact)
    assert found.success
    return found.fun + day.prices.sum()


@pytest.mark.parametrize("seed", range(3))
def test_plan_and_bound_agree_with_a_vehicle_scheduling_model(seed):
    day = timetabled_day(seed)
    optimum = vehicle_scheduling_optimum(day)
    for solution in solve(day), solve(day, "mip", widths=(2,)):
        assert 0.995 * optimum <= solution.lower_bound <= optimum + 1e-3
        assert optimum - 1e-3 <= solution.cost <= 1.005 * optimum


def test_the_bound_allows_a_way_home_by_another_pickup():
    """Home is 50 miles away, or 2 by way of a pickup that is not worth making."""
    miles = np.array([[0, 50, 1, 90], [50, 0, 50, 90], [1, 1, 0, 90], [90, 90, 90, 0.0]])
    scenario = tg.Scenario(Region(miles), (0,), 0, 60, 5, shifts=[Shift(home=1)])
    solution = solve(tg.Day(scenario, [load(2, 3)]))
    assert (solution.cost, solution.lower_bound) == pytest.approx((55, 7), abs=1e-3)


@pytest.mark.parametrize("method", ["best", "mip", "search", "tsptw"])
@pytest.mark.parametrize("limit", ["window", "shift"])
def test_a_day_that_is_late_by_a_hair_is_not_played_below_its_bound(method, limit):
    if limit == "window":
        day = line_day([load(1, 2, 0, 10 - 3e-7)])
    else:
        day = line_day([load(1, 2)], shifts=[Shift(until=30 - 3e-7)])
    env = make(tg.PLAN, day=day, strict=True)
    env.reset()
    assert env.advance(tg.Plan([[0]]))
    assert solve(day, method).lower_bound <= 10 + 1e-9
    assert env.measures()["cost"] == 10


@given(days(most_loads=6, most_trucks=4, working=True))
def test_merging_truck_types_only_relaxes_a_problem(day):
    problem = tg.Problem.from_day(day)
    routes, merged = mip_routes(problem), with_merged_truck_types(problem, 1)
    assert merged.is_feasible(routes)
    assert quick_bound(merged, Budget()) - 1e-3 <= merged.cost(routes) <= problem.cost(routes)


def test_the_programme_plans_from_mid_day_with_trucks_off_duty_and_dear_promises():
    day = line_day([load(1, 2, 100, 100), load(4, 3, 100, 100)], (0, 0), shifts=[Shift(home=0)] * 2)
    problem = replace(tg.Problem.from_day(day), ready=np.full(2, 50.0), until=np.array([-1, 150.0]))
    assert mip_routes(problem) == [[], [0]]
    promised = replace(problem, prices=np.array([200, 600.0]))
    assert mip_routes(promised) == [[], [1]]
    assert mip_routes(replace(promised, until=np.array([-1, 149.0]))) == [[], [0]]


@pytest.mark.parametrize(("price", "routes"), [(19, [[0, 1], []]), (21, [[], [0, 1]])])
def test_the_programme_moves_loads_only_if_that_pays_for_each_of_them(price, routes):
    day = line_day([load(0, 1, 40, 40), load(1, 2, 60, 60)], trucks=(0, 4))
    assert mip_routes(tg.Problem.from_day(day), start=[[], [0, 1]], move_miles=price) == routes


def test_too_many_kinds_of_shift_for_the_programme_are_refused():
    shifts = [Shift(until=500 + truck) for truck in range(100)]
    day = line_day([load(0, 1)] * 500, (0,) * 100, shifts=shifts)
    with pytest.raises(tg.InputError, match="100 different ends of shift"):
        solve(day, "mip")


def test_the_schedule_shows_each_drive_home():
    shifts = [Shift(60, 200, 0), Shift(home=3, until=10)]
    day = line_day([load(1, 2), load(4, 4)], (0, 4), prices=(None, 1), shifts=shifts)
    solution = solve(day)
    assert schedule_table(day, solution).rows == [
        ["0", "0", "1", "2", "01:00", "01:10", "01:30", "00:00-16:40", "10.0"],
        ["0", "drive home", "2", "0", "01:30", "", "01:50", "by 03:20", "20.0"],
        ["1", "drive home", "4", "3", "00:00", "", "00:10", "by 00:10", "10.0"],
        ["contract out", "1", "4", "4", "", "", "", "00:00-16:40", ""],
    ]
    assert (solution.cost, solution.to_json()["home_miles"]) == (41, [20, 10])
    dated = schedule_table(replace(day, date=datetime.date(2026, 3, 2)), solution).rows[0]
    assert dated[6:8] == ["2026-03-02 01:30", "2026-03-02 00:00 to 2026-03-02 16:40"]
