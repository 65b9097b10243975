import pytest

import truckload_gym as tg
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results.bounds import shipped_hindsight
from truckload_gym.ranking.published import board_names, published_runs
from truckload_gym.ranking.suites.suite_file import SHIPPED_NAMES, load_suite, shipped_board_names

WITHOUT_A_BOARD = {"tiny", "static-20", "static-40"}
SUITE_OF = {board: suite for suite in SHIPPED_NAMES for board in shipped_board_names(suite)}


def test_every_standard_scenario_is_in_a_suite_or_is_meant_to_have_no_board():
    assert set(standard_scenarios()) - set(SUITE_OF) == WITHOUT_A_BOARD


@pytest.mark.parametrize("board", board_names())
def test_a_board_has_the_days_of_its_suite_a_bound_for_each_and_the_reference(board):
    runs, suite = published_runs(board), load_suite(SUITE_OF[board])
    assert {run.days.seeds for run in runs} == {suite.boards[board].seeds}
    assert set(runs[0].days.seeds) <= set(shipped_hindsight(runs[0].days))
    assert suite.reference in {run.policy for run in runs}


@pytest.mark.parametrize("board", shipped_board_names("standard"))
def test_a_released_board_has_all_its_days_and_every_policy_that_applies(board):
    runs = published_runs(board)
    assert runs[0].days.seeds == tuple(range(30 if board == "metro" else 100))
    for absent in set(policy_names()) - {run.policy for run in runs}:
        with pytest.raises(tg.InputError, match="does not apply"):
            tg.evaluate(absent, board, [1000])


@pytest.mark.parametrize(
    ("board", "most"),
    [("surge", 0.1), ("metro", 0.02), ("calm", 0.01), ("imbalanced", 0.01), ("shifts", 0.01)],
)
def test_a_boards_bound_is_near_a_plan_that_was_found(board, most):
    days = shipped_hindsight(published_runs(board)[0].days).values()
    assert sum(d["cost"] for d in days) <= (1 + most) * sum(d["lower_bound"] for d in days)
