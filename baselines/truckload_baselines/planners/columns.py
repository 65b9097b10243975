"""Column generation over whole routes.

Its bound is the limit of the under-constrained relaxation as the width goes to zero. Fixing the
routes that the relaxation uses most, one after another, then gives a plan close to that bound.
"""

import math
import random
from collections import Counter

import highspy
import numpy as np

from truckload_baselines.planners.mip import Budget
from truckload_baselines.planners.network import alike_trucks
from truckload_baselines.planners.pricing import LABEL, MOST_LABELS, Graph, cheapest_routes, trace
from truckload_baselines.planners.relaxation import PRIMAL_SIMPLEX, new_highs
from truckload_baselines.planners.windows import first_arrivals, gap_minutes
from truckload_gym.days.problem import ROUNDING, Problem, Routes

Column = tuple[int, ...]  # A group of alike trucks, and then the loads of a route.

SMOOTHING = 0.8  # Prices stay near the best seen, or they would swing wildly.
NEW_PER_ROUND = 40
MOST_COLUMNS = 1500
CLOSE_ENOUGH = 5e-4


class RouteMaster:
    """The linear programme that picks routes: one row per load, one per group of trucks."""

    def __init__(self, problem: Problem, prizes: np.ndarray, budget: Budget) -> None:
        self.problem, self.budget, self.prizes = problem, budget, prizes
        self.groups = alike_trucks(problem)
        leaders = [trucks[0] for trucks in self.groups]
        self._graph = Graph(
            problem.earliest,
            problem.latest,
            np.vstack([gap_minutes(problem), first_arrivals(problem)[leaders]]),
            np.vstack([problem.link_miles, problem.first_miles[leaders]]),
        )
        self._limits = np.append(np.ones(problem.n_loads), [len(group) for group in self.groups])
        self._highs = new_highs(self._limits, math.inf)
        self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        self._columns: list[Column] = []
        self._labels = np.empty(MOST_LABELS, LABEL)
        self._value, self._use = math.inf, np.zeros(0)

    def add_plan(self, routes: Routes) -> None:
        group_of = {truck: g for g, trucks in enumerate(self.groups) for truck in trucks}
        self._add([(group_of[truck], *route) for truck, route in enumerate(routes) if route])

    def bound(self, rounds: int, enough: float) -> float:
        """A lower bound on the problem's cost. Stops once it reaches `enough`."""
        graph = self._graph._replace(latest=self.problem.latest + 20 * ROUNDING)
        return self._generate(graph, rounds, enough, simple=False)

    def dive(self, rounds: int, seed: int) -> Routes:
        """Fix routes until the trucks run out, with `rounds` of new columns after each. Works once."""
        rng = random.Random(seed)
        routes: Routes = [[] for _ in range(self.problem.n_trucks)]
        unused = [list(trucks) for trucks in self.groups]
        while self.budget.seconds_left:
            self._generate(self._graph, rounds, math.inf, simple=True)
            used = zip(self._use.tolist(), self._columns, strict=True)
            ranked = [(u * rng.uniform(0.7, 1), c) for u, c in used if u > 1e-6 and self._fits(c)]
            sure = max(1, int((self._use > 0.99).sum()))
            chosen = [column for _, column in sorted(ranked, reverse=True)[:sure]]
            if not chosen:
                break
            for group, *route in chosen:
                if self._fits((group, *route)):
                    routes[unused[group].pop()] = route
                    self._limits[[*route, self.problem.n_loads + group]] -= 1
            rows = np.arange(len(self._limits), dtype=np.int32)
            self._highs.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), self._limits)
            self._keep(np.array([self._fits(column) for column in self._columns], bool))
        return routes

    def _fits(self, column: Column) -> bool:
        rows = [*column[1:], self.problem.n_loads + column[0]]
        return len(set(rows)) == len(rows) and bool(self._limits[rows].all())

    def _generate(self, graph: Graph, rounds: int, enough: float, *, simple: bool) -> float:
        bound = self._price(graph, self.prizes, simple)
        weight = SMOOTHING
        for _ in range(rounds if bound > -math.inf else 0):
            prizes = self._solve()
            if (
                bound >= min(enough, self._value * (1 - CLOSE_ENOUGH))
                or not self.budget.seconds_left
            ):
                return bound
            before, prizes = len(self._columns), weight * self.prizes + (1 - weight) * prizes
            if (found := self._price(graph, prizes, simple)) > bound:
                bound, self.prizes = found, prizes
            if len(self._columns) > before:
                weight = SMOOTHING
            elif weight == 0 or found == -math.inf:
                break
            else:
                weight = max(0.0, weight - 0.2)
        self._solve()
        return bound

    def _price(self, graph: Graph, prizes: np.ndarray, simple: bool) -> float:
        """Add the cheapest routes at these prizes. Returns the Lagrangian bound that they give."""
        n, penalty = self.problem.n_loads, self.problem.outsource_miles
        is_open, trucks = self._limits[:n] > 0, self._limits[n:]
        graph = graph._replace(latest=np.where(is_open, graph.latest, -np.inf))
        bound, found = float(np.minimum(prizes, penalty)[is_open].sum()), []
        for group in np.flatnonzero(trucks).tolist():
            ends = cheapest_routes(graph, prizes, group, simple, self._labels)
            if len(ends) == 0:
                return -math.inf
            ends = ends[ends >= 0]
            costs = self._labels["cost"][ends]
            bound += trucks[group] * (costs.min(initial=0) - 1e-7)
            cheapest = ends[np.argsort(costs, kind="stable")[: NEW_PER_ROUND // len(trucks) + 1]]
            found += [tuple(trace(self._labels, label)) for label in cheapest.tolist()]
        self._add(found)
        return bound

    def _add(self, columns: list[Column]) -> None:
        known, n = set(self._columns), self.problem.n_loads
        for column in columns:
            if column not in known:
                group, *route = column
                miles = self._graph.miles[[n + group, *route[:-1]], route].sum()
                visits = Counter([*route, n + group])
                rows, times = (
                    np.array(list(visits), np.int32),
                    np.array(list(visits.values()), float),
                )
                cost = miles - self.problem.outsource_miles * len(route)
                self._highs.addCol(cost, 0, highspy.kHighsInf, len(rows), rows, times)
                self._columns.append(column)

    def _keep(self, kept: np.ndarray) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteCols(len(dropped), dropped)
        self._columns = [column for column, keep in zip(self._columns, kept, strict=True) if keep]

    def _solve(self) -> np.ndarray:
        """Solve over the columns at hand, and return each load's prize."""
        n, penalty = self.problem.n_loads, self.problem.outsource_miles
        self._value, self._use = penalty * self._limits[:n].sum(), np.zeros(len(self._columns))
        if not self._columns:
            return np.full(n, penalty)
        self._highs.run()
        solution = self._highs.getSolution()
        self._value += self._highs.getInfo().objective_function_value
        self._use, prices = np.array(solution.col_value), np.array(solution.row_dual[:n])
        if len(self._columns) > MOST_COLUMNS:
            reduced = np.array(solution.col_dual)
            kept = reduced <= max(1e-6, np.sort(reduced)[MOST_COLUMNS // 2])
            self._use = self._use[kept]
            self._keep(kept)
        return penalty + np.minimum(0, prices)
