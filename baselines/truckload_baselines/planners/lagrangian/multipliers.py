"""Maximising the Lagrangian dual: L-BFGS on smoothed versions of it, with ever less smoothing."""

import numpy as np
from scipy.optimize import Bounds, minimize

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.lagrangian.aggregation import AggregatedProblem
from truckload_baselines.planners.lagrangian.time_expanded_network import (
    TimeExpandedNetwork,
    ValueAndGradient,
)

# In units of the smoothing: how far a multiplier may move before the arcs are listed afresh, and
# the greatest reduced cost of a listed empty drive.
BOX_RADIUS, SLACK = 2.5, 5.0
GRADIENT_TOLERANCE = 0.01  # The mean share of a load that is served too much or too little.
MAX_STAGES = 32


def ascend(
    network: TimeExpandedNetwork,
    multipliers: np.ndarray,
    smoothing: float,
    rounds: int,
    budget: Budget,
) -> np.ndarray:
    """Better multipliers for the dual with this smoothing, in miles. Each round has a box step."""
    upper_bounds, wanted = network.aggregated.upper_bounds, network.aggregated.demand > 0

    def loss(
        move: np.ndarray, centre: np.ndarray, smoothed_dual: ValueAndGradient
    ) -> tuple[float, np.ndarray]:
        moved = centre.copy()
        moved[wanted] += smoothing * move
        value, gradient = smoothed_dual(moved)
        return -value / smoothing, -gradient[wanted]

    def watch(_move: np.ndarray) -> None:
        if not budget.seconds_left:
            raise StopIteration

    radius = np.full(wanted.sum(), BOX_RADIUS)
    for _ in range(rounds):
        if not budget.seconds_left:
            break
        room = np.minimum(radius, (upper_bounds - multipliers)[wanted] / smoothing)
        found = minimize(
            loss,
            np.zeros(len(radius)),
            args=(multipliers, network.smoothed(multipliers, smoothing, SLACK * smoothing)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(-radius, room),
            callback=watch,
            options={"maxfun": 40, "maxcor": 20, "ftol": 0, "gtol": GRADIENT_TOLERANCE / 2},
        )
        multipliers = multipliers.copy()
        multipliers[wanted] += smoothing * found.x
        multipliers = np.minimum(multipliers, upper_bounds)
        far = np.abs(found.x) > 0.7 * radius
        if not far.any() and np.abs(found.jac[found.x < room]).sum() < GRADIENT_TOLERANCE * len(
            radius
        ):
            break
        # A load that few routes can take has a long way to go.
        radius = np.where(np.abs(found.x) >= radius, 2 * radius, BOX_RADIUS)
    return multipliers


class DualAscent:
    """Halves the smoothing at each stage. `bound` is the best so far, and always valid."""

    def __init__(self, aggregated: AggregatedProblem, plan_cost: float) -> None:
        self.aggregated, self.bound, self.stages = aggregated, 0.0, 0
        self.multipliers = np.zeros(len(aggregated.demand))
        # The first stage needs enough smoothing for the multipliers to go all the way from 0.
        problem = aggregated.problem
        self.smoothing = max(4 * plan_cost / problem.n_loads, 0.4 * problem.link_miles.mean())

    @property
    def smoothing_error(self) -> float:
        """About what the smoothing takes off the bound, at most; 0 once no stage is left."""
        return self.smoothing * self.aggregated.problem.n_loads * (self.stages < MAX_STAGES)

    def stage(self, parts: int, budget: Budget) -> None:
        """Ascend with ticks of about this many parts of a load."""
        self.smoothing, self.stages, before = self.smoothing / 2, self.stages + 1, self.multipliers
        self.multipliers = ascend(
            TimeExpandedNetwork(self.aggregated, parts), before, self.smoothing, 6, budget
        )
        finer = TimeExpandedNetwork(self.aggregated, 4 * parts)
        # The optimum is nearly linear in the smoothing, so extrapolate the last move to none.
        extrapolated = np.minimum(2 * self.multipliers - before, self.aggregated.upper_bounds)
        self.bound = max(self.bound, finer.bound(self.multipliers), finer.bound(extrapolated))
