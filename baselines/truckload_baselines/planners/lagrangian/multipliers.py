"""Finding the prizes that give the best bound, by climbing ever less smooth likenesses of it."""

import numpy as np
from scipy.optimize import Bounds, minimize

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.lagrangian.places import Places
from truckload_baselines.planners.lagrangian.time_expanded_network import (
    Smooth,
    TimeExpandedNetwork,
)

# In multiples of the softness: how far a prize may move before the drives are listed afresh, and
# how much worse than the best a listed drive may be.
REACH, SLACK = 2.5, 5.0
SETTLED = 0.01  # The mean share of a load that is served too much or too little.
MOST_STAGES = 32


def climb(
    table: TimeExpandedNetwork, prizes: np.ndarray, softness: float, rounds: int, budget: Budget
) -> np.ndarray:
    """Better prizes for a table with this softness, in miles."""
    ceilings, wanted = table.places.ceilings, table.places.demand > 0

    def loss(move: np.ndarray, centre: np.ndarray, likeness: Smooth) -> tuple[float, np.ndarray]:
        moved = centre.copy()
        moved[wanted] += softness * move
        value, gradient = likeness(moved)
        return -value / softness, -gradient[wanted]

    def watch(_move: np.ndarray) -> None:
        if not budget.seconds_left:
            raise StopIteration

    reach = np.full(wanted.sum(), REACH)
    for _ in range(rounds):
        if not budget.seconds_left:
            break
        room = np.minimum(reach, (ceilings - prizes)[wanted] / softness)
        found = minimize(
            loss,
            np.zeros(len(reach)),
            args=(prizes, table.softened(prizes, softness, SLACK * softness)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(-reach, room),
            callback=watch,
            options={"maxfun": 40, "maxcor": 20, "ftol": 0, "gtol": SETTLED / 2},
        )
        prizes = prizes.copy()
        prizes[wanted] += softness * found.x
        prizes = np.minimum(prizes, ceilings)
        far = np.abs(found.x) > 0.7 * reach
        if not far.any() and np.abs(found.jac[found.x < room]).sum() < SETTLED * len(reach):
            break
        # A load that few routes can take has a long way to go.
        reach = np.where(np.abs(found.x) >= reach, 2 * reach, REACH)
    return prizes


class Ascent:
    """Halves the softness at each stage. `bound` is the best so far, and always valid."""

    def __init__(self, places: Places, plan_cost: float) -> None:
        self.places, self.bound, self.stages = places, 0.0, 0
        self.prizes = np.zeros(len(places.demand))
        # The first stage must be soft enough for the prizes to go all the way from 0.
        problem = places.problem
        self.softness = max(4 * plan_cost / problem.n_loads, 0.4 * problem.link_miles.mean())

    @property
    def blur(self) -> float:
        """About what the softness takes off the bound, at most; 0 once no stage is left."""
        return self.softness * self.places.problem.n_loads * (self.stages < MOST_STAGES)

    def stage(self, parts: int, budget: Budget) -> None:
        """Climb with ticks of about this many parts of a load."""
        self.softness, self.stages, before = self.softness / 2, self.stages + 1, self.prizes
        self.prizes = climb(
            TimeExpandedNetwork(self.places, parts), before, self.softness, 6, budget
        )
        finer = TimeExpandedNetwork(self.places, 4 * parts)
        # The best prizes are nearly linear in the softness, so the last move shows where they end.
        beyond = np.minimum(2 * self.prizes - before, self.places.ceilings)
        self.bound = max(self.bound, finer.bound(self.prizes), finer.bound(beyond))
