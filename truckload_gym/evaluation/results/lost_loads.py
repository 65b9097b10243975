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
    """Worked out from the demand, since drawing a day would load Numba."""
    demand, miles = scenario.demand, scenario.region.miles
    if demand is None or not demand.outsource_per_mile:
        return scenario.outsource_miles
    customers, weights, _ = zip(*demand.customers, strict=True)
    lanes, outbound = np.ix_(scenario.yards, customers), demand.outbound_share
    lengths = outbound * miles[lanes] + (1 - outbound) * miles.T[lanes]
    loaded_miles = np.average(lengths, weights=np.outer(demand.yard_weights, weights))
    return scenario.outsource_miles + demand.outsource_per_mile * float(loaded_miles)
