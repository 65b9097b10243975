"""Where a scenario's work lies, for methods that think of a load as a trip to one customer."""

from collections.abc import Sequence

import numpy as np

from truckload_gym.days.drawing import typical_requests
from truckload_gym.days.scenario import Demand, Scenario


def customers_of(scenario: Scenario) -> Sequence[tuple[int, float, float]]:
    """(site, weight, handling minutes). With no requests to go by, all sites count alike.

    A stream's customer is the destination of a load that leaves a yard, and else its origin.
    """
    demand = scenario.demand
    if isinstance(demand, Demand):
        return demand.customers
    if demand is None or not demand.arrivals:
        return [(site, 1, 40) for site in range(len(scenario.region.miles))]
    loads = typical_requests(scenario)
    ends = np.where(np.isin(loads["origin"], scenario.yards), loads["destination"], loads["origin"])
    counts, minutes = np.bincount(ends), np.bincount(ends, loads["handling"])
    return [(site, counts[site], minutes[site] / counts[site]) for site in np.unique(ends).tolist()]
