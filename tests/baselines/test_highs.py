"""The solver is shared with other users, and can fail."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import truckload_gym as tg
from truckload_baselines import mip_routes, solve
from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip import formulation as mip
from truckload_baselines.planners.mip import highs
from truckload_baselines.planners.mip.network import build_network
from truckload_baselines.planners.windows import partition


def another_user_succeeds(threads):
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", threads)
    theirs.maximize(theirs.addVariable(0, 3))
    return theirs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def whole_programme():
    problem = tg.Problem.from_day(tg.generate_day("tiny", 0))
    return build_network(problem, partition(problem, 120), over=True)


@pytest.mark.parametrize("they_go_first", [True, False])
def test_another_user_with_two_threads_neither_spoils_our_answer_nor_is_spoilt(they_go_first):
    def session():
        assert not they_go_first or another_user_succeeds(2)
        solution = solve(tg.generate_day("static-20", 0), "mip", widths=(2, 1))
        whole = mip.solve_directly(whole_programme(), Budget())
        assert another_user_succeeds(2)
        return solution, whole

    with ThreadPoolExecutor(1) as thread:  # One that has not used HiGHS yet.
        solution, whole = thread.submit(session).result()
    assert solution.cost == pytest.approx(293.4, abs=0.01)
    assert len(whole.arcs) > 0
    assert whole.bound == pytest.approx(whole.cost, abs=1e-3)


def test_a_failed_run_is_an_error_and_not_a_plan_or_a_proof(monkeypatch, cli):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    day = tg.generate_day("tiny", 0)
    for attempt in (
        lambda: solve(day, "mip"),
        lambda: solve(day, "search", iterations=1),
        lambda: mip_routes(tg.Problem.from_day(day)),
        lambda: mip.solve_directly(whole_programme(), Budget()),
    ):
        with pytest.raises(highs.SolverError, match="HiGHS failed"):
            attempt()
    status, out, err = cli("solve", "--scenario", "tiny", "--seed", 0, "--method", "mip")
    assert (status, out, "HiGHS failed" in err) == (1, "", True)


def test_a_passing_failure_is_tried_again(monkeypatch):
    problem = tg.Problem.from_day(tg.generate_day("tiny", 0))
    expected, run, failures = mip_routes(problem), highspy.Highs.run, [highspy.HighsStatus.kError]
    monkeypatch.setattr(highspy.Highs, "run", lambda h: failures.pop() if failures else run(h))
    assert (mip_routes(problem), failures) == (expected, [])


def test_a_solution_that_breaks_the_constraints_is_an_error_whatever_the_status(monkeypatch):
    def solve_wrongly(model, solver):
        honest(model, solver)
        for variable in model.variables():
            variable.varValue = 1.0

    honest = mip.pulp.LpProblem.solve
    monkeypatch.setattr(mip.pulp.LpProblem, "solve", solve_wrongly)
    with pytest.raises(highs.SolverError, match="meets the constraints"):
        mip.solve_directly(whole_programme(), Budget())
