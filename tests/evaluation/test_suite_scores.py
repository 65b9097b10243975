"""A suite's score and its interval, on made-up costs and on those of the shipped boards."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import truckload_gym as tg
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.ranking.published import published_runs
from truckload_gym.ranking.suites.scores import SuiteScorer

TRIALS = 400
MOST_MISSED = 0.05 + 3 * (0.05 * 0.95 / TRIALS) ** 0.5


def method(*boards, lost_load=0.0):
    return [Costs(np.atleast_2d(np.array(board, float)), lost_load) for board in boards]


def shipped_costs(board):
    return {run.policy: run.values("cost") for run in published_runs(board)}


def test_a_score_is_the_geometric_mean_of_the_ratios_of_mean_costs():
    ours, theirs = method([1, 3], [10, 20, 60]), method([10, 6], [50, 20, 20])
    assert SuiteScorer([(0, 1), (0, 1, 2)]).score(ours, theirs).mean == pytest.approx(
        (0.25 * 1) ** 0.5
    )


def test_the_interval_is_near_that_of_a_plain_bootstrap_over_days():
    boards = [shipped_costs(board) for board in ("paper", "calm", "delays")]
    ours, theirs = (np.array([b[name] for b in boards]) for name in ("rolling", "reoptimize-twice"))
    days = np.random.default_rng(0).integers(100, size=(4000, 100))
    resampled = stats.gmean(ours[:, days].mean(axis=2) / theirs[:, days].mean(axis=2))
    low, high = np.quantile(resampled, [0.025, 0.975])
    score = SuiteScorer([range(100)] * 3).score(method(*ours), method(*theirs))
    assert 1 < score.half_width / ((high - low) / 2) < 1.15


def test_boards_that_share_their_seeds_are_not_taken_for_more_days():
    ours, theirs = np.random.default_rng(0).uniform(50, 150, (2, 40))
    once = SuiteScorer([range(40)]).score(method(ours), method(theirs))
    both = method(ours, ours), method(theirs, theirs)
    assert SuiteScorer([range(40), range(40)]).score(*both) == pytest.approx(once)
    assert SuiteScorer([range(40), range(40, 80)]).score(*both).half_width < 0.75 * once.half_width


def test_the_interval_holds_its_level_over_days_and_training_seeds():
    boards = [shipped_costs(board) for board in ("paper", "committed", "working-day")]
    ours, theirs = (np.array([b[name] for b in boards]) for name in ("steady", "reoptimize-twice"))
    truth, scorer = (
        stats.gmean(ours.mean(axis=1) / theirs.mean(axis=1)),
        SuiteScorer([range(20)] * 3),
    )
    rng, missed = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        days, training = rng.integers(100, size=20), rng.normal(1, 0.15, (3, 1))
        trained = method(*(training * board[days] for board in ours), lost_load=200)
        score = scorer.score(trained, method(*theirs[:, days], lost_load=200))
        missed += not score.low <= truth <= score.high
    assert 0 < missed / TRIALS < MOST_MISSED


def test_the_interval_allows_for_lost_loads_that_the_days_lack():
    ours, theirs = np.random.default_rng(0).normal(100, 0.01, (2, 20))
    lag = SuiteScorer([range(20)]).log_score(method(ours, lost_load=50), method(theirs))
    assert lag.half_width == pytest.approx(2 * 50 / 20 / 100, rel=0.01)


@given(st.integers(0, 2**32), st.lists(st.integers(2, 12), min_size=1, max_size=4))
def test_a_comparison_and_its_reverse_are_mirror_images(seed, sizes):
    rng, scorer = np.random.default_rng(seed), SuiteScorer([range(size) for size in sizes])
    ours = method(*(rng.lognormal(5, 1, (3, size)) for size in sizes), lost_load=100)
    theirs = method(*(rng.lognormal(5, 1, (2, size)) for size in sizes), lost_load=200)
    mean, low, high = scorer.log_score(ours, theirs)
    assert scorer.log_score(theirs, ours) == (-mean, -high, -low)


def test_a_board_of_one_day_leaves_a_score_without_an_interval():
    score = SuiteScorer([(None,), (0, 1)]).score(method([2], [1, 3]), method([4], [5, 3]))
    assert (score.mean, np.isnan(score.low)) == (pytest.approx(0.5), True)


def test_the_standard_suite_scores_what_has_every_board_and_nothing_else(cli):
    [suite] = cli("leaderboard", "standard", "--json")[1]["suites"]
    boards = [shipped_costs(board) for board in suite["boards"]]
    expected = {
        name: stats.gmean([b[name].mean() / b["reoptimize-twice"].mean() for b in boards])
        for name in set.intersection(*map(set, boards))
    }
    assert len(boards) == 9
    assert {e["method"]: e["score"]["mean"] for e in suite["entries"]} == pytest.approx(expected)
    assert 0.4 < suite["bound"]["mean"] < suite["entries"][0]["score"]["low"]
    missing = {entry["method"]: entry["missing"] for entry in suite["unscored"]}
    assert missing["ppo-match"] == ["committed", "working-day"]


def test_a_shipped_suite_is_scored_unasked_only_when_all_its_boards_are_there():
    assert tg.leaderboard(["committed", "metro"]).suites == []
