"""The Lagrangian bound, the plans from dives, and stopping early."""

import csv
import itertools
import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import truckload_gym as tg
from sample_days import brute_force, days, line_day, load, route_miles
from truckload_baselines import solve
from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.hindsight import quick_bound
from truckload_baselines.planners.lagrangian.aggregation import AggregatedProblem
from truckload_baselines.planners.lagrangian.dive import price_route
from truckload_baselines.planners.lagrangian.multipliers import DualAscent
from truckload_baselines.planners.lagrangian.time_expanded_network import TimeExpandedNetwork
from truckload_gym.cli import solve_command
from truckload_gym.days.working_day import Shift


def crowded(day):
    """With loads so long that the trucks cannot serve them all."""
    loads = day.loads.copy()
    loads["handling"] += 45.3
    return replace(day, loads=loads)


def small_days(**options):
    either = days(dynamic=True, **options) | days(dynamic=True, working=True, **options)
    return either.map(crowded).filter(lambda day: len(day.loads))


def best_bound(day):
    problem = tg.Problem.from_day(day)
    ascent = DualAscent(AggregatedProblem.of(problem), 1 + problem.cost([[]] * problem.n_trucks))
    for _ in range(10):
        ascent.stage(64, Budget())
    return ascent.bound


@settings(max_examples=30)
@given(small_days(most_loads=6, most_trucks=2))
def test_the_best_multipliers_never_give_a_bound_above_the_optimum_of_an_overloaded_day(day):
    assert best_bound(day) <= brute_force(day)[0] + 1e-6


@settings(max_examples=100)
@given(small_days(most_loads=5, most_trucks=1), st.integers(0, 99), st.sampled_from([1, 16, 256]))
def test_no_route_has_a_lower_reduced_cost_than_the_network_says_or_the_beam_finds(
    day, seed, parts
):
    problem, n = tg.Problem.from_day(day), len(day.loads)
    multipliers = np.append(np.random.default_rng(seed).uniform(-10, 90, n), [0, 0])

    def net(route):
        return route_miles(day, 0, route) - multipliers[list(route)].sum()

    least = min(net(r) for k in range(n + 1) for r in itertools.permutations(range(n), k))
    network = TimeExpandedNetwork(AggregatedProblem.of(problem), parts)
    assert network.bound(multipliers) - multipliers.sum() <= least + 1e-9
    assert net(price_route(problem, network, multipliers, 0)) == pytest.approx(least)


@given(small_days(most_loads=6), st.integers(0, 99))
def test_the_smooth_likeness_is_just_below_the_bound_and_has_the_gradient_that_it_gives(day, seed):
    network, rng = (
        TimeExpandedNetwork(AggregatedProblem.of(tg.Problem.from_day(day)), 16),
        np.random.default_rng(seed),
    )
    multipliers, nudge = rng.uniform(0, 30, (2, len(network.aggregated.demand)))
    multipliers[-1] = nudge[-1] = 0
    assume(network.aggregated.is_tractable)
    bound = network.bound(multipliers)
    assert network.smoothed(multipliers, 1e-9, 0)(multipliers)[0] == pytest.approx(bound, abs=1e-6)
    smoothed_dual = network.smoothed(multipliers, 5, 25)
    (value, gradient), nudged = (
        smoothed_dual(multipliers),
        smoothed_dual(multipliers + 1e-7 * nudge)[0],
    )
    assert value <= bound + 1e-9
    assert (nudged - value) / 1e-7 == pytest.approx(gradient @ nudge, abs=0.01)


def test_the_bound_sees_a_lack_of_trucks_that_the_relaxation_misses():
    """The truck has time for two of the six loads."""
    day = line_day([load(0, 0, 0, 60, handling=40)] * 6)
    assert quick_bound(tg.Problem.from_day(day)) == 0
    assert best_bound(day) == pytest.approx(800, rel=0.01)


def test_the_bound_counts_the_trucks_that_can_stay_late():
    """Either truck would need the later shift to serve either load."""
    shifts = [Shift(until=50), Shift(until=200)]
    day = line_day([load(0, 0, 100, 100, handling=40)] * 2, (0, 0), shifts=shifts)
    assert best_bound(day) == pytest.approx(200, rel=0.01)


def test_a_day_with_a_load_that_takes_no_time_is_solved_without_the_table():
    day = tg.generate_day("static-20", 1000)
    day = replace(day, loads=[*day.loads.tolist(), load(0, 0, 400, 500, handling=0)])
    assert not AggregatedProblem.of(tg.Problem.from_day(day)).is_tractable
    solution = solve(day)
    assert solution.cost <= 1.01 * solution.lower_bound


def test_a_full_overloaded_day_is_solved_to_within_five_percent():
    paper = tg.load_scenario("paper")
    solution = solve(tg.generate_day(replace(paper, trucks=paper.trucks[:8]), 1000))
    assert solution.served < 120
    assert solution.cost <= 1.05 * solution.lower_bound


def test_no_stored_run_beats_a_shipped_bound():
    from sample_days import ROOT
    from truckload_gym.evaluation.results.bounds import shipped_hindsight

    checked = 0
    for path in ROOT.glob("leaderboard/*/*/run.json"):
        run = tg.read_run(path.parent)
        shipped = shipped_hindsight(run.days)
        for seed, cost in zip(run.days.seeds, run.values("cost"), strict=True):
            if seed in shipped:
                assert shipped[seed]["lower_bound"] <= cost, (path, seed)
                checked += 1
    assert checked > 1000


@pytest.mark.parametrize("reports", [1, 4])
def test_stopping_gives_the_best_plan_and_bound_so_far(reports):
    stop, seen = threading.Event(), []

    def progress(cost, bound):
        seen.append((cost, bound))
        if len(seen) >= reports:
            stop.set()

    solution = solve(tg.generate_day("surge", 1000), stop=stop, progress=progress)
    assert solution.stopped == "cut short: interrupted"
    assert (solution.cost, solution.lower_bound) == seen[reports - 1]
    assert solution.served > 200


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send itself Ctrl-C")
def test_ctrl_c_still_prints_and_writes_the_plan(cli, monkeypatch):
    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return solve(*arguments, **options)

    monkeypatch.setattr(solve_command, "solve", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, out, _ = cli("solve", "--seed", 1000, "--csv", "plan.csv", "--json")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (status, out["stopped"]) == (130, "cut short: interrupted")
    with open("plan.csv", encoding="utf-8-sig") as file:
        planned = [row for row in csv.DictReader(file) if row["Truck"] != "contract out"]
    assert len(planned) == out["served"] > 130


def test_solving_uses_one_blas_thread_and_gives_the_others_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = set()
    with threadpool_limits(2, "blas"):
        before = threads()
        solve(tg.generate_day("tiny", 0), progress=lambda *_: seen.update(threads()))
        assert (seen, threads()) == ({1}, before)
