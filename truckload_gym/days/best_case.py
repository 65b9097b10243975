"""A day with delays as one without, on which nothing takes longer than it really can."""

import math
from dataclasses import replace

from truckload_gym import limits
from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Delays


def best_case(day: Day) -> Day | None:
    """Whatever can be driven on `day` can be driven on this one, so its bounds hold for both.

    Handling takes what it really does, and every link is as quick as noise and traffic allow.
    Shifts have no end, since a delayed truck may overrun. It is None if that is too fast to plan.
    """
    if not day.has_delays:
        return day
    scenario, delays, loads = day.scenario, day.scenario.delays, day.loads.copy()
    quickest = max([1.0, *(share for _, share in delays.congestion)]) / (1 - delays.link_noise)
    if (speed_mph := scenario.speed_mph * quickest) > limits.MPH:
        return None
    loads["handling"] += loads["delay"]
    loads["delay"] = 0
    shifts = tuple(replace(shift, until=math.inf) for shift in scenario.shifts)
    quick = replace(scenario, speed_mph=speed_mph, delays=Delays(), shifts=shifts)
    return replace(day, scenario=quick, loads=loads)
