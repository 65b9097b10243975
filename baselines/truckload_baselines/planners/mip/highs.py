"""Running HiGHS beside its other users, and never taking a failure for an answer."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from truckload_baselines.planners.budget import Budget

_STATUS = highspy.HighsModelStatus
_AT_A_LIMIT = _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_MAX_PRIMAL_ROWS = 1000


class SolverError(RuntimeError):
    """The solver failed, so there is neither a plan nor a bound."""


def on_own_thread(work: Callable[..., Any], *arguments: Any) -> Any:
    """HiGHS ties a pool of workers to the thread that calls it, and fails if asked for another size.

    On a fresh thread we neither meet the pool of another user, nor leave ours in their way.
    """
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work, *arguments).result()


def finished(highs: highspy.Highs) -> bool:
    """True if the last run reached the optimum, False if it met a limit, and else an error."""
    status = highs.getModelStatus()
    if status != _STATUS.kOptimal and status not in _AT_A_LIMIT:
        raise SolverError(f"HiGHS failed with the status '{highs.modelStatusToString(status)}'")
    return bool(status == _STATUS.kOptimal)


def obey_stop(highs: highspy.Highs, budget: Budget) -> None:
    """Have HiGHS ask, as it runs, whether the budget has been stopped."""
    if stop := budget.stop:
        for moment in highs.cbSimplexInterrupt, highs.cbMipInterrupt:
            moment.subscribe(lambda event: event.interrupt(stop.is_set()))


class LinearProgramme:
    """Minimise cost · x, where A x ≤ limits and 0 ≤ x ≤ upper. Columns come in batches."""

    def __init__(self, limits: np.ndarray, budget: Budget) -> None:
        self._highs, self._budget = highspy.Highs(), budget
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._highs.setOptionValue(name, value)
        obey_stop(self._highs, budget)
        none, unlimited = np.zeros(0, np.int32), np.full(len(limits), -np.inf)
        _accepted(self._highs.addRows(len(limits), unlimited, limits, 0, none, none, np.zeros(0)))

    def add(self, matrix: sparse.csc_array, cost: np.ndarray, upper: np.ndarray) -> None:
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        lower = np.zeros(len(cost))
        _accepted(
            self._highs.addCols(
                len(cost), cost, lower, upper, matrix.nnz, starts, rows, matrix.data
            )
        )

    def solve(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The optimal x and the dual of each row, or None if the time ran out first."""
        try:
            optimal = self._run()
        except SolverError:
            # Numerical trouble seldom survives a fresh start by the other method.
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            optimal = self._run()
        if not optimal:
            return None
        # The primal method suits a model that has gained columns, but stalls on a large one.
        if self._highs.getNumRow() <= _MAX_PRIMAL_ROWS:
            self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.minimum(0, solution.row_dual)

    def _run(self) -> bool:
        # The limit is on the time of all runs together.
        limit = self._highs.getRunTime() + self._budget.seconds_left
        self._highs.setOptionValue("time_limit", limit)
        on_own_thread(self._highs.run)
        return finished(self._highs)


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
