"""What one lost load adds to a day's cost. Intervals allow for such loads as their `jump`."""

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.evaluation.results.day_set import DaySet

PROHIBITIVE = 10  # Times a day's cost.


def lost_load_cost(days: DaySet, day_cost: float) -> float:
    """The mean price of a load and, under commitments, that of the broken promise.

    A prohibitive price stands for "never", and counts as `day_cost`, the mean cost of a day.
    """
    if days.given:
        costs = np.concatenate([d.prices + _broken_miles(d.scenario) for d in days.given.values()])
    else:
        costs = np.array([_mean_price(days.scenario) + _broken_miles(days.scenario)])
    costs[costs > PROHIBITIVE * day_cost] = day_cost
    return float(costs.mean()) if len(costs) else 0.0


def _broken_miles(scenario: Scenario) -> float:
    return scenario.commitments.broken_miles if scenario.commitments else 0.0


def _mean_price(scenario: Scenario) -> float:
    """Only prices that depend on the trip need the distances, whose kernel takes time to load."""
    priced = scenario.demand is not None and scenario.demand.has_prices
    return scenario.mean_price if priced else scenario.outsource_miles
