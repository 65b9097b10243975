"""A fit recovers the demand that its days were drawn from, and refuses days that it cannot use."""

from dataclasses import replace

import numpy as np
import pytest

import truckload_gym as tg
from sample_days import line_day, load, working_tiny
from truckload_gym.days.streams import Lanes, Stream, StreamDemand, constant, mean_of
from truckload_gym.fitting import history
from truckload_gym.fitting.distributions import (
    fit_day_factors,
    fit_distribution,
    fit_prices,
    fit_rates,
    fit_windows,
)
from truckload_gym.fitting.fit import fit
from truckload_gym.fitting.lanes import fit_lanes
from truckload_gym.roads.region import Region

POINTS = np.random.default_rng(0).uniform(0, 40, (12, 2))
TOWN = Region(abs(POINTS[:, None] - POINTS).sum(axis=2).round(1), tuple(f"s{n}" for n in range(12)))
HUB, SHOPS = ((0, 1.0),), tuple((site, 1.0) for site in range(1, 12))
MORNING = Stream((Lanes(HUB, SHOPS),), rates=((420, 600, 8),), window=constant(60))
EVENING = Stream((Lanes(SHOPS, HUB),), rates=((720, 1080, 4),), notice=constant(45))
TRUE = tg.Scenario(TOWN, (0, 0, 3), demand=StreamDemand((MORNING, EVENING)))


def drawn(scenario, count, first=0):
    return [tg.generate_day(scenario, seed) for seed in range(first, first + count)]


def own_sites_only(day):
    """As an import makes it: only the sites that are used, in the order that they come."""
    scenario, loads = day.scenario, day.loads.copy()
    sites = list(dict.fromkeys([*scenario.trucks, *loads["destination"], *loads["origin"]]))
    for end in "origin", "destination":
        loads[end] = [sites.index(site) for site in loads[end]]
    old, ids = scenario.region, tuple(scenario.region.site_id(site) for site in sites)
    if old.roads:
        region = Region.on_roads(old.roads, [old.site_nodes[site] for site in sites], ids)
    else:
        region = Region(old.miles[np.ix_(sites, sites)], ids)
    trucks = tuple(sites.index(site) for site in scenario.trucks)
    scenario = replace(scenario, region=region, trucks=trucks, yards=(), demand=None)
    return replace(day, scenario=scenario, loads=loads)


def test_a_fit_recovers_which_way_loads_run_at_each_time_of_day():
    found = fit([own_sites_only(day) for day in drawn(TRUE, 40)], baseline=None)
    ids = np.array(found.scenario.region.site_ids)
    loads = np.concatenate([day.loads for day in drawn(found.scenario, 100)])
    early, late = loads[loads["release"] <= 570], loads[loads["release"] > 720]
    assert ((loads["release"] > 600) & (loads["release"] < 720)).mean() < 0.002
    assert (len(early) / 100, len(late) / 100) == pytest.approx((20, 24), rel=0.1)
    assert (ids[early["origin"]] == "s0").mean() > 0.98
    assert (ids[late["destination"]] == "s0").mean() > 0.95
    assert np.median(late["earliest"] - late["release"]) == pytest.approx(45)
    assert np.median(early["latest"] - early["release"]) == pytest.approx(60)
    order = [found.scenario.region.find_site(name) for name in TOWN.site_ids]
    assert found.scenario.region.miles[np.ix_(order, order)].tolist() == TOWN.miles.tolist()
    assert ids[list(found.scenario.trucks)].tolist() == ["s0", "s0", "s3"]


def test_the_check_uses_only_the_earlier_days_and_shows_a_change():
    busier = replace(TRUE, demand=replace(TRUE.demand, day_factors=((2, 1),)))
    days = drawn(TRUE, 15) + drawn(busier, 5, 15)
    found = fit(days, baseline=None)
    count = found.measures()[0]
    assert found.held_out == tuple(f"day {n}" for n in range(15, 20))
    assert count["real"] == np.mean([len(day.loads) for day in days[15:]])
    assert count["drawn"] == pytest.approx(np.mean([len(day.loads) for day in days[:15]]), abs=1)
    assert count["differs"]
    assert found.scenario.demand.arrivals == pytest.approx(
        np.mean([len(d.loads) for d in days]), 0.01
    )
    assert not fit(drawn(TRUE, 20), baseline=None).measures()[0]["differs"]


def test_the_command_writes_a_scenario_with_the_fleet_and_rules_of_its_days(cli, tmp_path):
    days = drawn(working_tiny(), 5)
    for index, day in enumerate(days):
        tg.write_day(day, f"past/{index}.json")
    status, document, _ = cli("fit", "past", "--out", "fitted.toml", "--baseline", "none", "--json")
    fitted, true = tg.load_scenario("fitted.toml"), days[0].scenario
    assert (status, document["held_out"]) == (0, ["3", "4"])
    for name in "region", "trucks", "shifts", "commitments", "delays", "opens", "outsource_miles":
        assert getattr(fitted, name) == getattr(true, name)
    assert fitted.demand.mean_prices(0) == pytest.approx((true.outsource_miles, 1.7))
    assert (tmp_path / "fitted.png").read_bytes().startswith(b"\x89PNG")
    before = (tmp_path / "fitted.toml").read_text()
    assert cli("fit", "past", "--out", "fitted.toml")[0] == 2
    assert cli("fit", "past", "--out", "past/fitted.toml")[0] == 2
    assert (tmp_path / "fitted.toml").read_text() == before


def test_the_baseline_is_played_on_the_held_out_days(monkeypatch):
    monkeypatch.setattr("truckload_gym.fitting.check.PLAYED_DAYS", 2)
    days = drawn(replace(TRUE, demand=StreamDemand((replace(MORNING, rates=((420, 480, 5),)),))), 6)
    costs = tg.evaluate("nearest", day={"a": days[4], "b": days[5]})["nearest"].values("cost")
    assert fit(days).measures()[-1]["real"] == costs.mean()


def on_a_line(ends, ids=None, **settings):
    """Sites 0 to 4 have these ids, and each load is requested at 10:00."""
    day = line_day([load(*pair, 600, 700, release=600) for pair in ends], **settings)
    region = day.scenario.region
    region = Region.on_roads(region.roads, region.site_nodes, ids or tuple("abcde"))
    return replace(day, scenario=replace(day.scenario, region=region))


def without_roads(day, times=1):
    region = Region(times * day.scenario.region.miles, day.scenario.region.site_ids)
    return replace(day, scenario=replace(day.scenario, region=region))


@pytest.mark.parametrize(("roads", "miles"), [(True, 10), (False, 70)])
def test_sites_that_no_day_has_together_are_joined_by_road_or_else_by_a_third(
    tmp_path, roads, miles
):
    for index in range(6):
        day = own_sites_only(on_a_line([(0, 3 + index % 2)]))
        tg.write_day(day if roads else without_roads(day), tmp_path / f"past/{index}.json")
    notes = []
    fit(tmp_path / "past", tmp_path / "fitted.toml", baseline=None, note=notes.append)
    region = tg.load_scenario(tmp_path / "fitted.toml").region
    assert region.miles[region.find_site("d"), region.find_site("e")] == miles
    assert len(notes) == (not roads)


def test_awkward_ids_and_trips_within_a_site_survive_the_file():
    ids = "pickups", 'say "a"\\', "a*", "Łódź\x7f", "1.5"
    days = [on_a_line([(0, 1), (2, 3), (4, 4), (3, 2)], ids)] * 8
    scenario = fit(days, baseline=None).scenario
    loads = np.concatenate([day.loads for day in drawn(scenario, 200)])
    lanes = {
        (scenario.region.site_id(a), scenario.region.site_id(b)) for a, b, *_ in loads.tolist()
    }
    assert lanes >= {ids[:2], ids[2:4], ("1.5", "1.5")}
    assert (loads["origin"] == loads["destination"]).mean() == pytest.approx(0.25, abs=0.05)


def test_seldom_used_sites_count_as_their_nearest(monkeypatch):
    monkeypatch.setattr(history, "MOST_SITES", 3)
    days = [on_a_line([(0, 1), (0, 3)]) for _ in range(5)] + [on_a_line([(0, 4)])]
    found = history.read_history(days)
    assert found.scenario.region.site_ids == ("a", "b", "d")
    assert found.loads["destination"][-1] == 2


def test_the_scenario_has_the_fleet_that_most_days_have():
    days = [on_a_line([(0, 1)], trucks=fleet) for fleet in ((1,), (2, 2), (2, 2), (2, 2), (0,))]
    found = history.read_history(days)
    assert (found.scenario.trucks, len(found.notes)) == ((2, 2), 1)


HERE, ELSEWHERE = (without_roads(on_a_line([(0, 1)], ids)) for ids in (None, tuple("vwxyz")))
UNTIMED = line_day([load(0, 1)])


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        ([HERE] * 4, "at least 5 days.* only 4"),
        ([UNTIMED] * 5, "column of request times"),
        (
            [replace(HERE, loads=UNTIMED.loads)] * 3 + [HERE] * 2,
            "days before day 3 have no request",
        ),
        ([HERE] * 3 + [ELSEWHERE] * 2, "day 0 and day 3 are of different places"),
        (
            [HERE] * 4 + [without_roads(HERE, 1.6)],
            "day 4 .* different places or units: from 'a' to 'b'",
        ),
    ],
)
def test_days_that_cannot_be_fitted_are_refused_with_the_cause(days, cause):
    with pytest.raises(tg.InputError, match=cause):
        fit(days, baseline=None)


def lane_loads(origins, destinations):
    loads = np.zeros(len(origins), history.PAST_LOAD)
    loads["origin"], loads["destination"], loads["day"] = origins, destinations, range(len(loads))
    return loads


def test_sparse_lanes_are_smoothed_and_regular_ones_are_kept():
    """Half of the loads are spread over 2,450 lanes, and a lane between two quiet sites has the rest."""
    rng = np.random.default_rng(0)
    origins = rng.integers(50, size=600)
    destinations = (origins + rng.integers(1, 50, size=600)) % 50
    origins[:300], destinations[:300] = np.tile([[7, 20], [9, 31]], 150)
    model, _ = fit_lanes(lane_loads(origins, destinations), np.ones(50, bool))
    lanes = np.flatnonzero(~np.eye(50, dtype=bool))
    shares = dict(zip(lanes.tolist(), model.probabilities(lanes), strict=True))
    assert sum(shares.values()) == pytest.approx(1)
    assert (shares.pop(7 * 50 + 9), shares.pop(20 * 50 + 31)) == pytest.approx(
        (0.25, 0.25), abs=0.02
    )
    assert np.median(list(shares.values())) == pytest.approx(0.5 / 2450, rel=0.3)
    # The raw shares of these lanes are 0.88 from the truth, as most have no load.
    assert sum(abs(share - 0.5 / 2448) for share in shares.values()) < 0.08


def test_rates_change_only_where_the_data_do():
    times = np.r_[np.linspace(420, 540, 400, False), np.linspace(720, 960, 200, False)]
    assert fit_rates(times, 10, 0, np.inf) == ((420, 540, 20), (720, 960, 5))
    assert fit_rates(np.array([600.0]), 5, 590, np.inf) == ((600, 615, 0.8),)


def test_day_factors_hold_the_variance_that_poisson_noise_does_not():
    rng = np.random.default_rng(0)
    assert fit_day_factors(rng.poisson(100, 200)) == ((1, 1),)
    factors, shares = np.array(fit_day_factors(rng.poisson(rng.uniform(70, 130, 2000)))).T
    assert shares @ factors == pytest.approx(1)
    assert shares @ (factors - 1) ** 2 == pytest.approx(0.6**2 / 12, rel=0.1)


def test_a_distribution_keeps_common_values_and_the_mean_of_the_rest():
    values = np.r_[np.zeros(3000), np.random.default_rng(0).gamma(3, 20, 7000)]
    parts = fit_distribution(values)
    assert parts[0] == (0, 0, 0.3)
    assert mean_of(parts) == pytest.approx(values.mean(), rel=0.05)


def test_many_windows_are_merged_with_their_means_kept():
    earliest = np.random.default_rng(0).uniform(400, 1000, 2000)
    starts, ends, shares = np.array(fit_windows(earliest, earliest + 90)).T
    assert 20 < len(shares) <= 60
    assert (shares @ starts, shares @ ends) == pytest.approx(
        earliest.mean() + np.array([0, 90]), abs=1
    )


@pytest.mark.parametrize(
    ("fixed", "rate"), [((20, 20), (2, 2)), ((10, 50), (2, 2)), ((0, 0), (1, 3))]
)
def test_the_noise_of_prices_goes_to_the_part_that_has_it(fixed, rate):
    rng = np.random.default_rng(0)
    miles = rng.uniform(5, 60, 3000)
    parts = fit_prices(rng.uniform(*fixed, 3000) + rng.uniform(*rate, 3000) * miles, miles)
    ranges = [(part[0][0], part[-1][1]) for part in parts]
    assert ranges[0] == pytest.approx(fixed, abs=2)
    assert ranges[1] == pytest.approx(rate, abs=0.3)
