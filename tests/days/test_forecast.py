"""A forecast gives a day futures to sample, and changes nothing that happens on it."""

from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from hypothesis import given

import truckload_gym as tg
from sample_days import days, line_day, load
from truckload_gym.days.forecast import as_streams, fingerprint, with_forecast
from truckload_gym.days.streams import Lanes, Stream, StreamDemand
from truckload_gym.roads.region import Region

ROADS = line_day([]).scenario.region.roads


def region(ids, roads):
    """Sites a to e stand ten miles apart."""
    on_roads = Region.on_roads(ROADS, ["abcde".index(name) for name in ids], ids)
    return on_roads if roads else Region(on_roads.miles, tuple(ids))


def forecast_on(sites, origin, destination):
    lanes = Lanes(((origin, 1),), ((destination, 1),))
    return tg.Scenario(
        sites, (0,), 0, demand=StreamDemand((Stream((lanes,), rates=((60, 180, 10),)),))
    )


def day_on(sites, opens=0):
    return tg.Day(tg.Scenario(sites, (0,), opens), [load(0, 1)])


def opening(day):
    env = gymnasium.make(tg.PLAN, day=day).unwrapped
    env.reset(seed=0)
    return env.situation()


@pytest.mark.parametrize(
    ("day_roads", "forecast_roads", "destination", "from_c"),
    [
        (True, True, "e", 20),
        (False, False, "e", 40),
        (False, True, "e", 40),
        (True, False, "b", 10),
    ],
)
def test_sites_are_matched_by_id_and_each_side_may_have_others(
    day_roads, forecast_roads, destination, from_c
):
    day = day_on(region("cba", day_roads))
    joined = with_forecast(day, forecast_on(region("aeb", forecast_roads), 0, 1))
    sites, arrivals = joined.scenario.region, opening(joined).sample_arrivals(0)
    assert {(sites.site_id(a), sites.site_id(b)) for a, b, *_ in arrivals.tolist()} == {
        ("a", destination)
    }
    assert sites.miles[0, sites.find_site(destination)] == from_c
    assert sites.miles[:3, :3].tolist() == day.scenario.region.miles.tolist()
    assert (joined.loads.tolist(), fingerprint(joined)) == (day.loads.tolist(), fingerprint(day))


@given(days(most_loads=6, dynamic=True, delays=True, working=True))
def test_a_policy_that_samples_nothing_plays_the_same_day(day):
    own = day.scenario.region
    if own.roads:
        wider = Region.on_roads(own.roads, [*own.site_nodes, 0])
    else:
        wider = Region(np.pad(own.miles, (0, 1), constant_values=7))
    joined = with_forecast(day, forecast_on(wider, 0, own.n_sites))
    assert joined.scenario.region.n_sites == own.n_sites + 1
    runs = [tg.evaluate("rolling,iterations=20", day=each) for each in (day, joined)]
    plain, forecast = (next(iter(run.values())).episodes[None] for run in runs)
    assert (plain.actions, plain.figures["cost"]) == (forecast.actions, forecast.figures["cost"])


def test_what_would_be_requested_before_the_day_opens_counts_as_known():
    sites = region("ab", False)
    demand = with_forecast(day_on(sites, opens=150), forecast_on(sites, 0, 1)).scenario.demand
    assert (demand.known, demand.arrivals, demand.arrivals_from) == (15, 5, 150)


def test_a_demand_around_yards_forecasts_the_same_loads_on_average():
    metro = tg.load_scenario("metro")
    streams = replace(metro, demand=as_streams(metro))
    old, new = (
        np.concatenate([tg.generate_day(s, n).loads for n in range(30)]) for s in (metro, streams)
    )
    assert len(new) == pytest.approx(len(old), rel=0.02)
    for name in "origin", "destination", "release", "earliest", "latest", "handling":
        assert new[name].mean() == pytest.approx(old[name].mean(), rel=0.04)


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [
        (forecast_on(region("de", False), 0, 1), "share no site"),
        (forecast_on(Region([[0, 16], [16, 0]], ("a", "b")), 0, 1), "different places or units"),
        (tg.Scenario(region("ab", False), (0,)), "no demand"),
    ],
)
def test_a_forecast_of_somewhere_else_is_refused(forecast, cause):
    with pytest.raises(tg.InputError, match=cause):
        with_forecast(day_on(region("ab", False)), forecast)
