"""The policies that look ahead, on a demand of streams."""

from dataclasses import replace

import numpy as np
import pytest

import truckload_gym as tg
from sample_days import line_day, load
from truckload_baselines.policies.scales import scales_of
from truckload_gym.days.forecast import as_streams
from truckload_gym.days.streams import Lanes, Stream, StreamDemand, constant
from truckload_gym.roads.region import Region


def first_routes(policy, day):
    (run,) = tg.evaluate(policy, day=day).values()
    return run.episodes[None].actions[0][0]


def requests_from(site, miles=1.0):
    lanes = (Lanes(((site, 1),), ((2, 1),)),)
    terms = {
        "window": constant(30),
        "handling": constant(10),
        "outsource_miles": constant(4 * miles),
    }
    return StreamDemand((Stream(lanes, rates=((40, 50, 30),), **terms),))


@pytest.mark.parametrize("policy", ["anticipatory", "steady"])
@pytest.mark.parametrize("miles", [0.1, 1, 30])
@pytest.mark.parametrize(("site", "route"), [(0, [0]), (4, [1])])
def test_a_truck_takes_the_load_that_ends_where_requests_will_start(policy, miles, site, route):
    """It has time for one of two. The one that ends far from the requests pays a little more."""
    prices = np.array([3, 3.5] if site == 0 else [3.5, 3]) * miles
    day = line_day([load(2, 0, 0, 0), load(2, 4, 0, 0)], (2,), prices.tolist())
    scenario = replace(
        day.scenario,
        region=Region(day.scenario.region.miles * miles),
        speed_mph=60 * miles,
        demand=requests_from(site, miles),
    )
    day = replace(day, scenario=scenario)
    assert first_routes(policy, day) == [route]
    assert first_routes("rolling", day) != [route]


def test_scales_are_1_for_the_loads_of_paper_and_follow_a_low_price():
    paper = tg.load_scenario("paper")
    assert scales_of(replace(paper, demand=as_streams(paper))) == pytest.approx((1, 1), abs=0.03)
    assert scales_of(line_day([], demand=requests_from(0)).scenario) == (4 / 20, 0.41)
    assert scales_of(tg.load_scenario("working-day")) == (1, 1)
