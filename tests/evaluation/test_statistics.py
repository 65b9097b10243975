"""The level of the intervals, by simulation. Days are drawn from the stored runs of `paper`."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import truckload_gym as tg
from sample_days import ROOT, line_day, load
from truckload_gym.days.working_day import Commitments
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.lost_loads import lost_load_cost
from truckload_gym.evaluation.results.statistics import (
    MAX_BOOTSTRAPPED,
    count_interval,
    mean_interval,
    method_interval,
)
from truckload_gym.evaluation.results.summary import summary_table

TRIALS = 600
MOST_MISSED = 0.05 + 3 * (0.05 * 0.95 / TRIALS) ** 0.5  # Three standard errors of the simulation.


def costs(policy):
    return tg.read_run(ROOT / "leaderboard/paper" / policy).values("cost")


def share_missed(intervals, truth):
    return np.mean([not interval.low <= truth <= interval.high for interval in intervals])


@pytest.mark.parametrize("days", [5, 10])
@pytest.mark.parametrize("paired", [False, True])
def test_intervals_of_a_few_skewed_days_hold_their_level(days, paired):
    population = costs("insertion") - paired * costs("reoptimize-twice")
    assert stats.skew(population) > 0.8
    samples = np.random.default_rng(days).choice(population, (TRIALS, days))
    intervals = [mean_interval(sample, jump=200) for sample in samples]
    assert 0.01 < share_missed(intervals, population.mean()) < MOST_MISSED


def test_an_interval_allows_for_a_lost_load_that_its_days_happen_to_lack():
    rng = np.random.default_rng(0)
    samples = rng.normal(0, 10, (TRIALS, 10)) + 200 * rng.poisson(0.1, (TRIALS, 10))
    assert share_missed([mean_interval(sample, jump=200) for sample in samples], 20) < MOST_MISSED
    assert share_missed(map(mean_interval, samples), 20) > 0.2


def test_intervals_over_three_training_seeds_hold_their_level():
    rng, population = np.random.default_rng(0), costs("ppo-assign")
    # Some trainings go badly, and the days are alike for all of them.
    tables = rng.exponential(300, (TRIALS, 3, 1)) + rng.choice(population, (TRIALS, 1, 10))
    assert share_missed(map(method_interval, tables), population.mean() + 300) < MOST_MISSED


@pytest.mark.parametrize("days", [100, 1000])
def test_on_many_normal_days_the_interval_is_students_at_95_percent(days):
    values = np.random.default_rng(0).normal(0, 100, days)
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert mean_interval(values).half_width == pytest.approx((high - low) / 2, rel=0.025)
    assert method_interval(values[None]) == pytest.approx(mean_interval(values[::-1]))


def test_what_does_not_vary_has_no_width_and_one_day_has_no_interval():
    values = costs("insertion")[None]
    assert method_interval(values + 5, values, jump=200) == pytest.approx((5, 5, 5))
    assert mean_interval(np.array([3.0]), jump=200).text() == "3"


@pytest.mark.parametrize("policy", ["steady", "rolling", "reoptimize-twice", "nearest"])
def test_the_interval_of_a_count_holds_its_level_however_rare_it_is(policy):
    population = tg.read_run(ROOT / "leaderboard/paper" / policy).values("unserved")
    samples = np.random.default_rng(0).choice(population, (TRIALS, 10))
    intervals = [count_interval(sample) for sample in samples]
    assert share_missed(intervals, population.mean()) < MOST_MISSED
    assert min(interval.low for interval in intervals) >= 0


def test_the_interval_of_a_large_count_is_near_students():
    counts = np.random.default_rng(0).poisson(30, 100)
    low, high = stats.ttest_1samp(counts, 0).confidence_interval(0.95)
    assert count_interval(counts).half_width == pytest.approx((high - low) / 2, rel=0.1)


def test_days_that_lose_no_load_are_not_shown_as_proof_that_none_is_ever_lost():
    run = tg.read_run(ROOT / "leaderboard/paper/rolling")
    clean = np.flatnonzero(run.values("unserved") == 0)[:10].tolist()
    table = summary_table([replace(run, days=run.days.only(clean))], {})
    shown = re.findall(r"[\d.]+", table.rows[0][table.header.index("Unserved")])
    # The exact Poisson limit for no event, in bursts of three, over ten days.
    assert list(map(float, shown)) == [0, 0, round(-np.log(0.025) * 3 / 10, 2)]


@given(st.integers(0, 2**32), st.integers(2, 40), st.integers(1, 4), st.integers(1, 4))
def test_a_difference_and_its_reverse_are_mirror_images(seed, days, our_seeds, their_seeds):
    rng = np.random.default_rng(seed)
    ours = Costs(rng.lognormal(5, 1, (our_seeds, days)), 100)
    theirs = Costs(rng.lognormal(5, 1, (their_seeds, days)), 200)
    mean, low, high = ours.minus(theirs)
    assert theirs.minus(ours) == (-mean, -high, -low)


@pytest.mark.parametrize(
    ("scenario", "broken"), [("paper", 0), ("committed", 400), ("working-day", 400)]
)
def test_a_lost_load_costs_the_mean_price_of_drawn_loads_and_a_broken_promise(scenario, broken):
    prices = np.concatenate([tg.generate_day(scenario, seed).prices for seed in range(20)])
    run = tg.read_run(ROOT / "leaderboard" / scenario / "rolling")
    assert Costs.of(run).lost_load - broken == pytest.approx(prices.mean(), rel=0.02)


def test_given_days_lose_loads_at_their_own_prices_unless_those_are_prohibitive():
    def cost(prices, **terms):
        day = line_day([load(0, 1)] * len(prices), (0,), prices, **terms)
        return lost_load_cost(DaySet.of([("a", day)]), day_cost=100)

    assert cost([30, 50, 700]) == 260
    assert cost([30, 50], commitments=Commitments(5, 400)) == 440
    assert cost([30, 100_000]) == (30 + 100) / 2


def test_of_very_many_values_the_interval_is_students():
    values = np.random.default_rng(0).normal(size=MAX_BOOTSTRAPPED + 1)
    _, high = stats.t.interval(0.95, len(values) - 1, scale=stats.sem(values))
    assert mean_interval(values).half_width == pytest.approx(high, rel=1e-9)
