import pytest

import truckload_gym as tg
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results.bounds import shipped_hindsight
from truckload_gym.ranking.published import published_runs

WITHOUT_A_BOARD = {"tiny", "static-20", "static-40"}


@pytest.mark.parametrize("board", sorted(set(standard_scenarios()) - WITHOUT_A_BOARD))
def test_a_board_has_all_its_days_a_bound_for_each_and_every_policy_that_applies(board):
    runs, seeds = published_runs(board), tuple(range(30 if board == "metro" else 100))
    assert {run.days.seeds for run in runs} == {seeds}
    assert set(seeds) <= set(shipped_hindsight(runs[0].days))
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
