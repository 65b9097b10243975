"""The search, the TSPTW and the assignment with shifts, homes, prices and the price of moves."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import truckload_gym as tg
from sample_days import brute_force, days, line_day, load, route_miles
from truckload_baselines import Steering, best_sequence, search_routes
from truckload_baselines.planners.assignment.regret import HIGHEST_REGRET, regrets
from truckload_baselines.planners.assignment.relaxation import UNITS, assign, move_costs
from truckload_baselines.planners.search.solver import room_to_improve
from truckload_baselines.planners.tsptw import best_route, insert_load
from truckload_gym.days.working_day import Shift
from truckload_gym.envs.matching.assignment import NEVER


@settings(max_examples=150)
@given(days(most_loads=5, working=True))
def test_the_search_finds_the_optimum_of_a_small_working_day(day):
    problem = tg.Problem.from_day(day)
    routes = search_routes(problem, 3000)
    assert problem.is_feasible(routes)
    assert problem.cost(routes) == pytest.approx(brute_force(day)[0])


@settings(max_examples=60)
@given(days(most_loads=4, working=True), st.randoms(use_true_random=False))
def test_the_search_finds_the_optimum_with_a_price_on_each_move(day, rng):
    problem, loads = tg.Problem.from_day(day), range(len(day.loads))
    holders = np.array([rng.randrange(-1, problem.n_trucks) for _ in loads], int)
    fees = np.array([rng.choice([1.0, 25.0]) for _ in loads])

    def charged(truck, route):
        moved = [k for k in route if holders[k] not in (-1, truck)]
        return route_miles(day, truck, route) + fees[moved].sum()

    def cost(routes):
        unserved = [k for k in loads if all(k not in route for route in routes)]
        return day.prices[unserved].sum() + sum(
            min(charged(truck, order) for order in itertools.permutations(route))
            for truck, route in enumerate(routes)
        )

    best = min(
        cost([[k for k in loads if owners[k] == truck] for truck in range(problem.n_trucks)])
        for owners in itertools.product(range(-1, problem.n_trucks), repeat=len(loads))
    )
    found = search_routes(problem, 3000, steering=Steering(move=fees, holders=holders))
    assert problem.is_feasible(found)
    assert cost(found) == pytest.approx(best)


def test_routes_that_trucks_have_only_swapped_go_back_without_any_search():
    problem = tg.Problem.from_day(line_day([load(0, 1), load(0, 2), load(1, 0)], trucks=(0, 0)))
    held = Steering(move=0.01, holders=np.array([0, 1, 0]))
    assert search_routes(problem, 0, start=[[1], [0, 2]], steering=held) == [[0, 2], [1]]


def test_a_search_ends_when_another_budget_is_spent():
    problem, shares = tg.Problem.from_day(tg.generate_day("paper", 1000)), iter([0, 0.4, 0.8, 1])
    hurried = search_routes(problem, 10**12, spent=lambda: next(shares))
    unsearched = search_routes(problem, 10**12, spent=lambda: 1.0)
    assert unsearched == search_routes(problem, 0)
    assert problem.is_feasible(hurried)
    assert problem.cost(hurried) < 0.8 * problem.cost(unsearched)


@settings(max_examples=150)
@given(days(most_loads=5, most_trucks=1, working=True))
def test_the_tsptw_is_exact_for_a_truck_with_a_shift(day):
    problem, loads = tg.Problem.from_day(day), list(range(len(day.loads)))
    least = min(route_miles(day, 0, order) for order in itertools.permutations(loads))
    order = best_sequence(problem, 0, loads)
    assert (np.inf if order is None else route_miles(day, 0, order)) == pytest.approx(least)
    route, proven = best_route(problem, [], 10**6)
    assert proven
    assert problem.cost([route]) == pytest.approx(brute_force(day)[0])


def test_insertion_counts_the_way_home():
    """Truck 0 is 10 miles nearer, but would end 40 miles from home, and truck 1 at it."""
    day = line_day([load(0, 4)], trucks=(0, 1), shifts=[Shift(home=0), Shift(home=4)])
    routes = [[], []]
    assert insert_load(tg.Problem.from_day(day), routes, 0)
    assert routes == [[], [0]]


@pytest.mark.parametrize(("price", "taken"), [(19.0, False), (21.0, True), (None, True)])
def test_insertion_declines_a_load_that_adds_more_than_its_own_price(price, taken):
    day = line_day([load(2, 0)], prices=[price], outsource_miles=5)
    assert insert_load(tg.Problem.from_day(day), [[]], 0) == taken


@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from([2, 10, 10**6]), st.booleans())
def test_the_assignment_is_as_cheap_as_scipys_and_its_duals_prove_it(seed, size, dearest, guessed):
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, dearest, (size, size), np.int32)
    impossible = (rng.random(cost.shape) < rng.choice([0, 0.5, 0.95])) & ~np.eye(size, dtype=bool)
    cost[impossible] = NEVER
    row_of, duals = assign(cost, rng.integers(-2 * dearest, dearest, size) if guessed else None)
    assert sorted(row_of) == list(range(size))
    assert cost[row_of, range(size)].sum() == cost[linear_sum_assignment(cost)].sum()
    reduced = (cost - duals)[row_of]
    assert (reduced.diagonal() == reduced.min(axis=1)).all()


def forcing_each_move(cost, loads, trucks):
    """What each move adds to the cheapest assignment, by solving the rest of it anew."""
    forced = np.empty(cost.shape)
    for row, column in np.ndindex(cost.shape):
        rest = np.delete(np.delete(cost / UNITS, row, 0), column, 1)
        forced[row, column] = cost[row, column] / UNITS + rest[linear_sum_assignment(rest)].sum()
    table = np.column_stack([forced[:, :loads], forced[:, loads:].min(axis=1)]) - forced.min()
    return table[np.r_[:loads, -trucks:0]].clip(max=HIGHEST_REGRET)


def regrets_of(problem, *prices):
    return next(regrets([move_costs(problem, *prices)], problem.n_loads, problem.n_trucks))


@settings(max_examples=40)
@given(days(most_loads=5, working=True))
def test_each_regret_is_what_forcing_its_move_adds_to_the_assignment(day):
    problem = tg.Problem.from_day(day)
    cost = move_costs(problem, 0.02, 600.0)
    expected = forcing_each_move(cost, problem.n_loads, problem.n_trucks)
    assert regrets_of(problem, 0.02, 600.0) == pytest.approx(expected, abs=1e-5)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.lists(st.integers(5, 10), min_size=2, max_size=4))
def test_a_futures_regrets_owe_nothing_to_the_one_before_or_to_ties(seed, sizes):
    rng = np.random.default_rng(seed)
    costs = [rng.choice(np.int32([0, 0, 50, 120, 9000]), (size, size)) for size in sizes]
    for cost, table in zip(costs, regrets(costs, 3, 2), strict=True):
        assert table == pytest.approx(forcing_each_move(cost, 3, 2), abs=1e-5)


def test_regrets_know_the_way_home_the_shift_and_the_price():
    """Serving the load takes 10 + 30 empty miles and 70 minutes; leaving it costs 55."""
    problem = tg.Problem.from_day(line_day([load(1, 3)], prices=[55], shifts=[Shift(0, 70, 0)]))
    assert regrets_of(problem).tolist() == [[15, 0], [0, 15]]
    too_short = replace(problem, until=np.array([69.0]))
    assert regrets_of(too_short)[1].tolist() == [HIGHEST_REGRET, 0]


def test_the_room_to_improve_is_the_steered_excess_over_the_assignment():
    loads = [load(0, 2, 0, 50), load(3, 0, 100, 150)]
    problem = tg.Problem.from_day(line_day(loads, trucks=(0, 0)))
    assert room_to_improve(problem, [[0, 1], []], Steering()) == 0
    assert room_to_improve(problem, [[0], [1]], Steering()) == 20
    assert room_to_improve(problem, [[0], []], Steering()) == 190
    assert room_to_improve(problem, [[0, 1], []], Steering(unused=np.array([50.0, 50.0]))) == 30
