"""Building the simulator's arrays from a scenario."""

import weakref

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.roads.network import LINK
from truckload_gym.simulator import records
from truckload_gym.simulator.records import BatchState, World

_WORLDS: weakref.WeakKeyDictionary[Scenario, World] = weakref.WeakKeyDictionary()


def world_of(scenario: Scenario) -> World:
    if scenario not in _WORLDS:
        _WORLDS[scenario] = _build(scenario)
    return _WORLDS[scenario]


def _build(scenario: Scenario) -> World:
    region, yards = scenario.region, list(scenario.yards)
    rules = np.zeros(1, records.RULES)
    rules["opens"], rules["minutes_per_mile"] = scenario.opens, scenario.minutes_per_mile
    rules["outsource_miles"] = scenario.outsource_miles
    rules["link_noise"], rules["obeys_triangle"] = scenario.delays.link_noise, region.obeys_triangle
    rules["has_shifts"] = bool(scenario.shifts)
    if terms := scenario.commitments:
        rules["has_commitments"] = True
        rules["move_miles"], rules["broken_miles"] = terms.move_miles, terms.broken_miles
    shifts = np.zeros(len(scenario.trucks), records.SHIFT)
    shifts["site"], shifts["home"] = scenario.trucks, scenario.homes
    shifts["start"], shifts["until"] = scenario.shift_starts, scenario.shift_ends
    sites = np.zeros(len(region.miles), records.SITE)
    sites["node"] = region.site_nodes or records.NONE
    sites["yard_miles"] = region.miles[:, yards].min(axis=1)
    sites["is_yard"][yards] = True
    return World(
        rules,
        region.miles,
        sites,
        shifts,
        np.array(yards, np.int64),
        np.array([tuple(period) for period in scenario.delays.congestion], records.PERIOD),
        region.ticks_to_site,
        region.roads.first_link if region.roads else np.zeros(0, np.int32),
        np.require(region.roads.links, None, ["C", "W"]) if region.roads else np.zeros(0, LINK),
    )


def blank_state(days: int, trucks: int, loads: int, legs: int) -> BatchState:
    return BatchState(
        np.zeros(days, records.CLOCK),
        np.zeros((days, trucks), records.TRUCK),
        np.zeros((days, loads), records.LIVE_LOAD),
        np.zeros((days, loads), np.uint32),
        np.zeros((days, legs), records.LEG),
    )
