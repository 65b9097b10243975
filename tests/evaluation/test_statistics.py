"""The level of the intervals, by simulation. Days are drawn from the stored runs of `paper`."""

import numpy as np
import pytest
from scipy import stats

import truckload_gym as tg
from sample_days import ROOT
from truckload_gym.evaluation.results.statistics import mean_interval, method_interval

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
