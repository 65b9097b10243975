"""The window-partitioned integer programme (2.0)–(2.6), written in PuLP."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.highs import SolverError, finished, obey_stop, on_own_thread
from truckload_baselines.planners.mip.linear_relaxation import Relaxation, cheapest_per_node, relax
from truckload_baselines.planners.mip.moves import paying_changes, with_move_charges
from truckload_baselines.planners.mip.network import Network, build_network
from truckload_baselines.planners.solution import GAP
from truckload_baselines.planners.windows import partition, service_times
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.errors import InputError

FIRST_THRESHOLD = 0.1  # The highest reduced cost, in miles, among the solver's first arcs.
MIN_GROWTH = 1.5  # It is not asked again for fewer than this many times as many arcs.
# The relaxation is nearly tight and its nodes are cheap, so plain branching ends soonest.
_PLAIN_BRANCHING = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}


@dataclass(frozen=True)
class Outcome:
    """The arcs of the best solution found and its cost, and a bound on the programme's optimum."""

    arcs: np.ndarray
    cost: float
    bound: float


def solve_directly(network: Network, budget: Budget, known: np.ndarray | None = None) -> Outcome:
    """Hand the programme to the solver as it is, and check what comes back.

    `known` marks the arcs of a solution to improve on.
    """
    nothing = Outcome(np.zeros(0, np.int64), network.offset, -math.inf)
    if len(network.cost) == 0:
        return Outcome(nothing.arcs, network.offset, network.offset)
    if not budget.seconds_left:
        return nothing
    model = pulp.LpProblem("dispatch", pulp.LpMinimize)
    x = [model.add_variable(f"x{arc:07d}", 0, 1, "Integer") for arc in range(len(network.cost))]
    model += pulp.lpSum(arc * cost for arc, cost in zip(x, network.cost.tolist(), strict=True))
    matrix, limits = network.constraints()
    rows = matrix.tocsr()
    for start, end, limit in zip(rows.indptr, rows.indptr[1:], limits.tolist(), strict=False):
        if end > start:
            arcs, signs = rows.indices[start:end], rows.data[start:end]
            added, taken = ([x[arc] for arc in arcs[signs == sign].tolist()] for sign in (1, -1))
            model += pulp.lpSum(added) - pulp.lpSum(taken) <= limit
    try:
        on_own_thread(model.solve, _solver(budget, known))
    except KeyError as error:
        # PuLP 3 has no name for stopping at the node limit, though it has read the solution.
        if error.args != (highspy.HighsModelStatus.kSolutionLimit,):
            raise

    values = [variable.varValue for variable in x]
    bound, complete = -math.inf, bool(budget.seconds_left)
    if budget.solver == "HiGHS":
        complete = finished(model.solverModel)
        if math.isfinite(proven := model.solverModel.getInfo().mip_dual_bound):
            bound = network.offset + proven
    chosen = np.array([(value or 0) > 0.5 for value in values])
    if None in values or (matrix @ chosen.astype(float) > limits).any():
        if complete:
            raise SolverError(
                f"{budget.solver} ended without a solution that meets the constraints"
            )
        chosen[:] = False
    return Outcome(
        np.flatnonzero(chosen), network.offset + float(network.cost[chosen].sum()), bound
    )


def _solver(budget: Budget, known: np.ndarray | None) -> Any:
    # The gap is absolute: a relative one, on a sum that holds M, would be worth many miles.
    options = {"msg": False, "gapRel": 0.0, "gapAbs": GAP / 2, "threads": 1}
    if budget.seconds < math.inf:
        options["timeLimit"] = budget.seconds_left
    if budget.solver == "HiGHS":
        return _Highs(budget, known, options)
    return pulp.getSolver(budget.solver, **options)


class _Highs(pulp.HiGHS):
    def __init__(self, budget: Budget, known: np.ndarray | None, options: dict[str, Any]) -> None:
        super().__init__(mip_max_nodes=budget.nodes, **_PLAIN_BRANCHING, **options)
        self._budget, self._known = budget, known

    def callSolver(self, model: Any) -> None:
        obey_stop(model.solverModel, self._budget)
        if self._known is not None:
            solution = highspy.HighsSolution()
            solution.col_value = self._known.astype(float).tolist()
            model.solverModel.setSolution(solution)
        super().callSolver(model)


def solve_network(
    network: Network, budget: Budget, cutoff: float = math.inf, relaxed: Relaxation | None = None
) -> Outcome:
    """Solve the programme by way of its relaxation. Solutions above `cutoff` are of no interest.

    An arc whose reduced cost exceeds the gap between the bounds is in no better solution. So the
    solver first gets only the arcs of nearly zero reduced cost, and more while a gap remains.
    """
    relaxed = relaxed or relax(network, budget)
    best = Outcome(np.zeros(0, np.int64), network.offset, relaxed.bound)
    if budget.solver == "HiGHS" and np.allclose(relaxed.flow, np.rint(relaxed.flow), 0, 1e-6):
        arcs = np.flatnonzero(relaxed.flow > 0.5)
        best = Outcome(arcs, network.offset + float(network.cost[arcs].sum()), relaxed.bound)
    if min(best.cost, cutoff) > best.bound + GAP:
        best = _among_a_few_ties(network, relaxed, budget) or best
    threshold, tried = FIRST_THRESHOLD, 0
    while min(best.cost, cutoff) > best.bound + GAP and budget.seconds_left:
        gap = min(best.cost, cutoff) - relaxed.bound
        threshold = gap if gap < 4 * threshold else threshold
        kept = np.flatnonzero(relaxed.reduced_cost <= threshold + GAP)
        if len(kept) < MIN_GROWTH * tried and threshold < gap:
            threshold *= 2
            continue
        start = np.isin(kept, best.arcs)
        whole = start.any() and start.sum() == len(best.arcs)
        found, tried = (
            solve_directly(network.only(kept), budget, start if whole else None),
            len(kept),
        )
        left_out = math.inf if len(kept) == len(network.cost) else relaxed.bound + threshold
        bound = max(best.bound, min(found.bound, left_out))
        if found.cost < best.cost:
            best = Outcome(kept[found.arcs], found.cost, bound)
        best = Outcome(best.arcs, best.cost, bound)
        if threshold >= gap or left_out == math.inf or -math.inf < found.bound < found.cost - GAP:
            break
        threshold *= 8
    return best


def _among_a_few_ties(network: Network, relaxed: Relaxation, budget: Budget) -> Outcome | None:
    """Arcs of zero reduced cost grow with the square of the loads; a few a node may do."""
    ties = np.flatnonzero(relaxed.reduced_cost <= GAP)
    few = cheapest_per_node(network, relaxed.reduced_cost, ties)
    few = np.union1d(few, np.flatnonzero(relaxed.flow > 1e-6))
    if len(ties) < MIN_GROWTH * len(few):
        return None
    found = solve_directly(network.only(few), budget)
    return Outcome(few[found.arcs], found.cost, relaxed.bound)


def mip_routes(
    problem: Problem,
    width_hours: float = 2.0,
    *,
    start: Routes | None = None,
    budget: Budget | None = None,
    move_miles: float = 0.0,
) -> Routes:
    """The best routes in the over-constrained network of one width.

    Windows are also cut at the pickups of `start`, a feasible plan, and the result is no worse.
    That still holds with `move_miles` charged for each load of `start` that changes trucks, but the
    routes are then not always the best.
    """
    if not width_hours > 0:
        raise InputError(f"the width must be above 0 hours, not {width_hours}")
    if not 0 <= move_miles < math.inf:
        raise InputError(f"a move must cost 0 or more miles, not {move_miles}")
    routes = start or [[] for _ in range(problem.n_trucks)]
    if not problem.is_feasible(routes):
        raise InputError("start is not a feasible plan; correct it or leave it out")
    subs = partition(problem, 60 * width_hours, service_times(problem, routes), tolerance=ROUNDING)
    charged = move_miles > 0 and any(routes)
    network = build_network(problem, subs, over=True, merge=not charged)
    if charged:
        network = with_move_charges(network, routes, move_miles)
    outcome = solve_network(network, budget or Budget(), cutoff=problem.cost(routes))
    found = network.routes(outcome.arcs)
    if not problem.is_feasible(found):
        raise SolverError("the integer programme's routes cannot be driven")
    if charged:
        return paying_changes(problem, routes, found, move_miles)
    return found if problem.cost(found) < problem.cost(routes) - GAP else routes
