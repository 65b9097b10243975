"""How large a scenario's miles and minutes are beside those of `paper`, where prices were tuned."""

import weakref
from typing import NamedTuple

import numpy as np

from truckload_gym import Scenario
from truckload_gym.days.drawing import typical_requests
from truckload_gym.days.streams import StreamDemand

# The means of a load of `paper`: its loaded miles, and its minutes from pickup to delivery.
PAPER_MILES, PAPER_MINUTES = 20.0, 74.0


class Scales(NamedTuple):
    miles: float = 1.0
    minutes: float = 1.0


_SCALES: weakref.WeakKeyDictionary[Scenario, Scales] = weakref.WeakKeyDictionary()


def scales_of(scenario: Scenario) -> Scales:
    """For a demand of streams; any other has scales of 1.

    A decision about a load can save its length in empty miles, or its price if that is less.
    """
    if not (isinstance(scenario.demand, StreamDemand) and scenario.demand.arrivals):
        return Scales()
    if scenario not in _SCALES:
        loads = typical_requests(scenario)
        lengths = scenario.region.miles[loads["origin"], loads["destination"]]
        miles = min(lengths.mean() or np.inf, np.median(loads["price"]))
        minutes = (loads["handling"] + lengths * scenario.minutes_per_mile).mean()
        # Rounding keeps the last bits of a sum, which vary between processors, out of decisions.
        ratios = miles / PAPER_MILES, minutes / PAPER_MINUTES
        _SCALES[scenario] = Scales(*(float(f"{max(ratio, 0.01):.2g}") for ratio in ratios))
    return _SCALES[scenario]
