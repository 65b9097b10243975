"""The best plan that can be found with every load known, and a bound that no policy can beat."""

import math

import numpy as np
from threadpoolctl import threadpool_limits

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.lagrangian.aggregation import AggregatedProblem
from truckload_baselines.planners.lagrangian.dive import dive
from truckload_baselines.planners.lagrangian.multipliers import DualAscent
from truckload_baselines.planners.mip.discretise import discretise
from truckload_baselines.planners.mip.linear_relaxation import relax
from truckload_baselines.planners.mip.network import build_network
from truckload_baselines.planners.relaxed_problems import with_merged_truck_types, with_shortcuts
from truckload_baselines.planners.search.solver import search_routes
from truckload_baselines.planners.solution import GAP, Solution
from truckload_baselines.planners.windows import partition, truck_types_of
from truckload_gym.days.problem import Problem, Routes

TARGET_GAP = 0.002  # Of the plan over the bound.
# For each dive, the share of the trucks that it plans afresh, and its smoothing over the ascent's.
DIVES = (1, 2), (0.5, 2), (1, 1), (0.5, 1)
WIDE_GAP, MORE_DIVES, MORE_STAGES = 0.02, (4, 4, 8, 4), 3
SEARCHED = 5  # A dive's last routes get a search of their own: repeated loads mislead it there.
# Limits on loads times truck types, which is the size of a network.
MAX_TO_RELAX_FIRST, MAX_FOR_BRANCHING, MAX_FOR_A_NETWORK = 150, 300, 1000
MAX_LOADS_FOR_BRANCHING, MAX_LOADS_FOR_NARROW_WINDOWS, MAX_LOADS_FOR_FINE_TICKS = 60, 300, 500


def quick_bound(problem: Problem, budget: Budget | None = None) -> float:
    """A bound that holds for every policy, in a fraction of a second for 150 loads."""
    budget = budget or Budget()
    return _linear_bound(with_shortcuts(problem, budget), budget)


def _linear_bound(problem: Problem, budget: Budget) -> float:
    """The under-constrained relaxation."""
    if not budget.seconds_left:
        return 0.0
    problem = with_merged_truck_types(problem, max(1, MAX_FOR_A_NETWORK // max(1, problem.n_loads)))
    width = 120 if problem.n_loads <= MAX_LOADS_FOR_NARROW_WINDOWS else math.inf
    network = build_network(problem, partition(problem, width, first_point=False), over=False)
    return max(0.0, relax(network, budget).bound)


def hindsight(problem: Problem, *, seed: int = 0, budget: Budget | None = None) -> Solution:
    """Search, then tighten the bound and the plan in turn, by the means that suit the day."""
    # L-BFGS works on small arrays, where idle threads spin and slow a busy machine severalfold.
    with threadpool_limits(1, "blas"):
        return _Hindsight(problem, seed, budget or Budget()).solve()


class _Hindsight:
    def __init__(self, problem: Problem, seed: int, budget: Budget) -> None:
        self.problem, self.budget, self.bound = problem, budget, 0.0
        self.rng = np.random.default_rng(seed % 2**64)
        self.routes = self.search(problem, None, 1.0, budget.part(0.05))
        self.relaxed = with_shortcuts(problem, budget.part(0.3))

    @property
    def cost(self) -> float:
        return self.problem.cost(self.routes)

    def gap_exceeds(self, share: float = TARGET_GAP) -> bool:
        """Whether the gap is above this share, with time left to narrow it."""
        self.budget.report(self.cost, self.bound)
        return self.cost > self.bound * (1 + share) + GAP and self.budget.seconds_left > 0

    def update_incumbent(self, routes: Routes) -> None:
        self.routes = min(self.routes, routes, key=self.problem.cost)

    def solve(self) -> Solution:
        problem, budget = self.problem, self.budget
        size = problem.n_loads * len(truck_types_of(problem))
        if self.gap_exceeds() and size <= MAX_TO_RELAX_FIRST:
            self.bound = _linear_bound(self.relaxed, budget.part(0.2))
        if self.gap_exceeds() and (aggregated := AggregatedProblem.of(self.relaxed)).is_tractable:
            self.solve_lagrangian(aggregated)
        elif self.gap_exceeds():
            self.bound = max(self.bound, _linear_bound(self.relaxed, budget.part(0.5)))
            if self.gap_exceeds():
                self.update_incumbent(self.search(problem, self.routes, 1.0, budget, effort=30))
        # On a small day, the integer programme can close the last gap.
        small = problem.n_loads <= MAX_LOADS_FOR_BRANCHING and size <= MAX_FOR_BRANCHING
        if small and self.gap_exceeds(0):
            exact = discretise(
                self.relaxed, widths=(2, 1, 0.5, 0.25), most_arcs=2000, budget=budget
            )
            self.bound = max(self.bound, exact.lower_bound)
            if problem.is_feasible(exact.routes):
                self.update_incumbent(exact.routes)
        stopped = "the search ended" if budget.seconds_left else budget.cut_short
        met = self.cost <= self.bound + 2 * GAP
        return Solution(problem, self.routes, self.bound, "the bounds met" if met else stopped)

    def solve_lagrangian(self, aggregated: AggregatedProblem) -> None:
        """Alternate stages of dual ascent, for the bound, with dives, for the plan."""
        # A large fleet with time to spare needs no fine ticks.
        coarsening = (
            8 if self.problem.n_loads > MAX_LOADS_FOR_FINE_TICKS and not self.overloaded else 1
        )
        ascent, time = DualAscent(aggregated, self.cost), self.budget.part(0.4)
        while ascent.smoothing_error > self.bound / 8 and self.gap_exceeds() and time.seconds_left:
            self.raise_bound(
                ascent, (128 if ascent.stages < 2 else 256) // coarsening, time.part(0.35)
            )
        multipliers, smoothing = ascent.multipliers, ascent.smoothing
        for number, (share, scale) in enumerate(DIVES):
            if self.gap_exceeds() and (share == 1 or not self.overloaded):
                self.dive(aggregated, multipliers, scale * smoothing, share, self.budget.part(0.75))
            while (
                number == 0 and ascent.smoothing_error > self.tolerable_error and self.gap_exceeds()
            ):
                self.raise_bound(ascent, 512 // coarsening, self.budget.part(0.3))
        if self.gap_exceeds() and not self.overloaded:
            self.update_incumbent(
                self.search(self.problem, self.routes, 0.4, self.budget, effort=3)
            )
        if coarsening == 1 and not self.overloaded:
            self.intensify(ascent, multipliers, smoothing)

    def intensify(self, ascent: DualAscent, multipliers: np.ndarray, smoothing: float) -> None:
        """A wide gap often comes from one lost load, for which a smoother dive may find room."""
        for scale in MORE_DIVES:
            if self.gap_exceeds(WIDE_GAP):
                self.dive(
                    ascent.aggregated, multipliers, scale * smoothing, 1, self.budget.part(0.5)
                )
        for _ in range(MORE_STAGES):
            if self.gap_exceeds(WIDE_GAP / 2) and ascent.smoothing_error:
                self.raise_bound(ascent, 512, self.budget.part(0.5))

    def raise_bound(self, ascent: DualAscent, parts: int, budget: Budget) -> None:
        ascent.stage(parts, budget)
        self.bound = max(self.bound, ascent.bound)

    @property
    def overloaded(self) -> bool:
        """Routes are then packed so tight that changing some of them seldom gains anything."""
        return sum(map(len, self.routes)) < 0.97 * self.problem.n_loads

    @property
    def tolerable_error(self) -> float:
        return max(self.bound / 150, (self.cost - self.bound) / 2)

    def dive(
        self,
        aggregated: AggregatedProblem,
        multipliers: np.ndarray,
        smoothing: float,
        share: float,
        budget: Budget,
    ) -> None:
        """Plan afresh for this share of the trucks, drawn at random."""
        problem = self.problem
        drawn = self.rng.permutation(problem.n_trucks).tolist()
        drawn, kept = drawn[: (count := math.ceil(share * len(drawn)))], drawn[count:]
        routes = {truck: self.routes[truck] for truck in kept}
        routes |= dive(
            problem,
            aggregated.without(routes),
            drawn,
            multipliers,
            smoothing,
            self.rng,
            budget.part(0.8),
        )
        plan = [routes.get(truck, []) for truck in range(problem.n_trucks)]
        if budget.seconds_left:
            trucks = drawn[-SEARCHED:]
            rest = aggregated.without({t: route for t, route in routes.items() if t not in trucks})
            last = problem.only(np.flatnonzero(rest.open).tolist(), trucks)
            start = last.from_ids(problem.to_ids([plan[truck] for truck in trucks]))
            found = last.to_ids(self.search(last, start, 1.0, budget.part(0.3)))
            for truck, route in zip(trucks, problem.from_ids(found), strict=True):
                plan[truck] = route
        self.update_incumbent(
            self.search(problem, plan, 0.3, budget) if budget.seconds_left else plan
        )

    def search(
        self, problem: Problem, start: Routes | None, heat: float, budget: Budget, effort: int = 1
    ) -> Routes:
        """An iteration takes longer on a larger problem, which so gets fewer."""
        n = problem.n_loads
        iterations = effort * min(2000 + 400 * n, max(5000, 2_500_000 // (n + problem.n_trucks)))
        seed = int(self.rng.integers(2**32))
        return search_routes(
            problem, iterations, seed=seed, start=start, heat=heat, spent=budget.spent
        )
