import csv
import itertools

import numpy as np
import pulp
import pytest
from hypothesis import given, settings

import truckload_gym as tg
from sample_days import brute_force, days, line_day, load, route_miles
from truckload_baselines import Steering, best_sequence, mip_routes, search_routes, solve
from truckload_baselines.planners.assignment.regret import regrets
from truckload_baselines.planners.assignment.relaxation import move_costs
from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.formulation import solve_directly, solve_network
from truckload_baselines.planners.mip.linear_relaxation import original_relaxation, relax
from truckload_baselines.planners.mip.network import build_network
from truckload_baselines.planners.windows import partition, service_times
from truckload_gym.roads.region import Region

CLOSE = 1e-3


def optimum_of(problem, width, *, over, prune=True, cuts=None, first_point=True):
    network = build_network(
        problem, partition(problem, width, cuts, first_point=first_point), over=over, prune=prune
    )
    return (solve_network if prune else solve_directly)(network, Budget()).cost


@settings(max_examples=150)
@given(days(most_loads=7, most_trucks=1))
def test_the_tsptw_finds_the_best_permutation(day):
    loads = list(range(len(day.loads)))
    best = min(route_miles(day, 0, order) for order in itertools.permutations(loads))
    order = best_sequence(tg.Problem.from_day(day), 0, loads)
    assert (np.inf if order is None else route_miles(day, 0, order)) == pytest.approx(best)


def test_the_tsptw_matches_dynamic_programming_on_twelve_loads_with_open_windows():
    miles = np.random.default_rng(0).uniform(1, 30, (13, 13)) * (1 - np.eye(13))
    day = tg.Day(tg.Scenario(Region(miles), (12,)), [load(k, k, 0, 9999) for k in range(12)])
    best = {(1 << k, k): miles[12, k] for k in range(12)}
    for seen, k in itertools.product(range(1 << 12), range(12)):
        if seen >> k & 1 and (rest := seen ^ 1 << k):
            best[seen, k] = min(best[rest, j] + miles[j, k] for j in range(12) if rest >> j & 1)
    order = best_sequence(tg.Problem.from_day(day), 0, list(range(12)))
    assert route_miles(day, 0, order) == pytest.approx(min(best[4095, k] for k in range(12)))


@settings(max_examples=100)
@given(days(most_loads=6, most_trucks=1, dynamic=True))
def test_the_exact_method_chooses_the_best_loads_too(day):
    from truckload_baselines.planners.tsptw import best_route

    problem = tg.Problem.from_day(day)
    route, proven = best_route(problem, [], 10**6)
    assert proven
    assert (
        problem.cost([route])
        == pytest.approx(brute_force(day)[0])
        == solve(day, "tsptw").lower_bound
    )


def test_published_tsptw_optima_are_reached_and_proven(outside_data):
    for row in csv.DictReader((outside_data / "tsptw/optima.csv").read_text().splitlines()):
        lines = (outside_data / "tsptw" / row["instance"]).read_text().splitlines()
        n, *numbers = (
            float(word) for line in lines if not line.startswith("#") for word in line.split()
        )
        n = int(n)
        miles, windows = np.reshape(numbers[: n * n], (n, n)), np.reshape(numbers[n * n :], (n, 2))
        loads = [load(site, site, *windows[site], handling=0) for site in range(1, n)]
        loads.append(load(0, 0, windows[0, 1], windows[0, 1], handling=0))
        solution = solve(tg.Day(tg.Scenario(Region(miles), (0,), 0, 60, 10_000), loads), "tsptw")
        assert solution.cost == solution.lower_bound == float(row["optimum"]), row


@settings(max_examples=120)
@given(days(most_loads=5, dynamic=True) | days(most_loads=5, dynamic=True, working=True))
def test_every_bound_is_on_its_side_of_the_optimum_and_pruning_keeps_each(day):
    problem, optimum = tg.Problem.from_day(day), brute_force(day)[0]
    l2 = relax(build_network(problem, partition(problem, 120), over=False), Budget())
    under, over = (optimum_of(problem, 120, over=side) for side in (False, True))
    assert l2.bound - CLOSE <= under <= optimum + CLOSE <= over + 2 * CLOSE
    assert original_relaxation(problem, Budget()) <= optimum + CLOSE
    assert optimum_of(problem, 120, over=False, prune=False) == pytest.approx(under, abs=CLOSE)
    if problem.duration.all():  # Rings of loads that take no time are broken in one of many ways.
        assert optimum_of(problem, 120, over=True, prune=False) == pytest.approx(over, abs=CLOSE)


@pytest.mark.parametrize("method", ["mip", "search", "best"])
@settings(max_examples=70)
@given(days(most_loads=5, dynamic=True) | days(most_loads=5, dynamic=True, working=True))
def test_each_method_gives_a_true_plan_and_a_valid_bound(method, day):
    solution, optimum = (
        solve(day, method, **{"iterations": 3000} if method == "search" else {}),
        brute_force(day)[0],
    )
    miles = sum(route_miles(day, truck, route) for truck, route in enumerate(solution.routes))
    assert solution.empty_miles == pytest.approx(miles)
    assert solution.lower_bound - CLOSE <= optimum <= solution.cost + CLOSE
    assert method == "mip" or solution.cost == pytest.approx(optimum)


@given(days(most_loads=9) | days(most_loads=9, working=True))
def test_cutting_at_a_plans_pickups_keeps_it_so_the_upper_bound_cannot_rise(day):
    problem = tg.Problem.from_day(day)
    routes = search_routes(problem, 100)
    if problem.duration.all():
        for width in 300, 47:
            cuts = service_times(problem, routes)
            assert optimum_of(problem, width, over=True, cuts=cuts) <= problem.cost(routes) + CLOSE
    uppers = [step.upper for step in solve(day, "mip", widths=(5, 2, 1.5)).iterations]
    assert uppers == sorted(uppers, reverse=True)


def whole_windows(day, over):
    return optimum_of(tg.Problem.from_day(day), np.inf, over=over, first_point=False)


def test_figure_1_the_over_constrained_network_misses_a_feasible_link():
    day = line_day([load(0, 0, 0, 60, handling=40), load(0, 0, 0, 70, handling=40)])
    assert (brute_force(day)[0], whole_windows(day, over=True)) == (0, 200)


def test_figure_2_the_under_constrained_network_allows_a_chain_that_cannot_be_driven():
    day = line_day([load(0, 0, 0, 60, handling=40)] * 3)
    assert (brute_force(day)[0], whole_windows(day, over=False)) == (200, 0)


def test_figure_3_a_narrower_width_can_be_worse_unless_cut_at_the_last_plan():
    """The middle load must start from 55 to 65: halves of its window end at 60, thirds do not."""
    day = line_day(
        [load(0, 0, 0, 0, handling=55), load(0, 0, 0, 120, handling=60), load(0, 0, 125, 125)]
    )
    problem = tg.Problem.from_day(day)
    assert [optimum_of(problem, width, over=True) for width in (60, 40)] == [0, 200]
    assert optimum_of(problem, 40, over=True, cuts=service_times(problem, [[0, 1, 2]])) == 0


def test_loads_that_take_no_time_do_not_serve_each_other_in_a_ring():
    solution = solve(line_day([load(4, 4, 50, 50, handling=0)] * 3), "mip")
    assert (solution.cost, solution.served) == (40, 3)


def test_a_run_cut_short_says_so_and_is_still_valid():
    day = tg.generate_day("static-20", 1000)
    short, full = solve(day, "mip", seconds=0), solve(day)
    assert "cut short" in short.stopped
    assert short.lower_bound <= full.cost <= short.cost


def test_a_solver_stopped_at_its_node_limit_still_gives_a_plan_and_a_bound(monkeypatch):
    monkeypatch.setattr(Budget, "__post_init__", lambda budget: None)
    problem = tg.Problem.from_day(tg.generate_day("tiny", 0))
    network = build_network(problem, partition(problem, 120), over=True)
    stopped, optimum = (
        solve_directly(network, Budget(nodes=0)),
        solve_directly(network, Budget()).cost,
    )
    assert stopped.bound < optimum <= stopped.cost
    assert problem.is_feasible(network.routes(stopped.arcs))


def test_another_pulp_solver_can_be_chosen_and_an_absent_one_is_named():
    problem = tg.Problem.from_day(tg.generate_day("tiny", 0))
    with pytest.raises(tg.InputError, match="no solver 'ABACUS'"):
        Budget(solver="ABACUS")
    others = [name for name in pulp.listSolvers(onlyAvailable=True) if name != "HiGHS"]
    if not others:
        pytest.skip("PuLP has no other solver here")
    theirs = mip_routes(problem, budget=Budget(solver=others[0]))
    assert problem.cost(theirs) == pytest.approx(problem.cost(mip_routes(problem)), abs=CLOSE)


def test_hindsight_on_a_full_day_is_within_a_percent_of_its_bound():
    solution = solve(tg.generate_day("paper", 1006))
    assert solution.lower_bound <= solution.cost <= 1.01 * solution.lower_bound


def test_the_search_is_seeded_and_never_worsens_its_start():
    problem = tg.Problem.from_day(tg.generate_day("paper", 1000))
    start = search_routes(problem, 5000, seed=1)
    assert start == search_routes(problem, 5000, seed=1) != search_routes(problem, 5000, seed=2)
    assert problem.cost(search_routes(problem, 20, start=start)) <= problem.cost(start) + 1e-6


@pytest.mark.parametrize(
    ("steering", "routes"),
    [
        (Steering(), [[0, 1], []]),
        (Steering(link=50.0, last=0.0), [[0], [1]]),
        (Steering(first=np.array([[500.0], [0.0]])), [[], [0, 1]]),
        (Steering(unused=50.0), [[0], [1]]),
        (Steering(unserved=np.array([0.0, -300.0])), [[0], []]),
    ],
)
def test_steering_changes_what_the_search_prefers(steering, routes):
    problem = tg.Problem.from_day(line_day([load(0, 1), load(1, 3)], trucks=(0, 4)))
    assert search_routes(problem, 500, steering=steering) == routes


@pytest.mark.parametrize(("price", "routes"), [(39.0, [[0], []]), (41.0, [[], [0]])])
def test_a_load_moves_only_if_that_saves_more_than_its_price(price, routes):
    problem = tg.Problem.from_day(line_day([load(0, 1)], trucks=(0, 4)))
    assert search_routes(problem, 200, start=[[], [0]], steering=Steering(move=price)) == routes


def test_a_regret_is_the_extra_cost_of_forcing_the_move():
    day = line_day([load(1, 2, 40, 45), load(3, 0, 40, 45)], trucks=(0, 4))
    problem = tg.Problem.from_day(day)
    [table] = regrets([move_costs(problem)], problem.n_loads, problem.n_trucks)
    assert table[2:].tolist() == [[0, 60 - 20, 210 - 20], [60 - 20, 0, 210 - 20]]


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_the_staged_programme_meets_the_whole_one_where_many_arcs_tie(seed):
    problem = tg.Problem.from_day(tg.generate_day("paper", seed)).only(list(range(45)))
    network = build_network(problem, partition(problem, 120), over=True)
    staged, whole = solve_network(network, Budget()), solve_directly(network, Budget())
    assert staged.cost == pytest.approx(whole.bound, abs=2 * CLOSE)
    assert problem.cost(network.routes(staged.arcs)) == pytest.approx(staged.cost)
