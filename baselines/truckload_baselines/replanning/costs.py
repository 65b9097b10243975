"""A plan's cost by its parts, and two plans' side by side."""

from typing import NamedTuple

import numpy as np

from truckload_baselines.replanning.state import DayState
from truckload_gym.days.problem import Routes
from truckload_gym.days.working_day import Commitments
from truckload_gym.tables import TextTable


class Costs(NamedTuple):
    """In miles: those driven empty, the prices of unserved orders, and the two fees."""

    empty_miles: float
    prices: float
    broken_fees: float
    move_fees: float

    @property
    def cost(self) -> float:
        return self.empty_miles + self.prices

    @property
    def fees(self) -> float:
        return self.broken_fees + self.move_fees

    def minus(self, other: "Costs") -> "Costs":
        return Costs(*(mine - theirs for mine, theirs in zip(self, other, strict=True)))

    def rounded(self) -> "Costs":
        """Sums of these are those of the figures as they are shown."""
        return Costs(*(round(part, 1) for part in self))


def fees_by_load(state: DayState, fees: Commitments, routes: Routes) -> np.ndarray:
    """(2, loads): the fee for each assigned order that is unserved, and for each that is moved."""
    charged = np.zeros((2, state.problem.n_loads))
    charged[0, list(state.plan.trucks)] = fees.broken_miles
    for route in state.plan.routes:
        charged[1, route] = fees.move_miles
    moved = np.zeros(state.problem.n_loads, bool)
    for old, new in zip(state.plan.routes, routes, strict=True):
        charged[0, new] = 0
        moved[list(set(new) - set(old))] = True
    charged[1] *= moved
    return charged


def costs_of(state: DayState, fees: Commitments, routes: Routes) -> Costs:
    served = [load for route in routes for load in route]
    prices = float(np.delete(state.problem.prices, served).sum())
    broken, moves = fees_by_load(state, fees, routes).sum(axis=1).tolist()
    return Costs(state.problem.empty_miles(routes), prices, broken, moves)


def shown(miles: float) -> str:
    return f"{round(miles, 1) + 0.0:,.1f}"


def cost_table(before: Costs, after: Costs) -> TextTable:
    """Its rows and its columns add up as they are shown."""
    old, new = before.rounded(), after.rounded()
    rows = [
        [name, *map(shown, (*costs[:2], costs.cost, *costs[2:], costs.cost + costs.fees))]
        for name, costs in (("In hand", old), ("New", new), ("Saved", old.minus(new)))
    ]
    return TextTable(
        ["", "Empty miles", "Unserved", "Cost", "Broken fees", "Move fees", "Total"], rows
    )
