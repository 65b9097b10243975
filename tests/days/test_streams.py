"""A demand of streams: its draws against the stated distributions, its files, and its readers."""

import dataclasses
import json
from dataclasses import replace
from pathlib import Path

import gymnasium
import numba
import numpy as np
import pytest
from scipy import stats

import truckload_gym as tg
from truckload_gym.days.day_file import day_from_json, day_hash, day_to_json
from truckload_gym.days.scenario_file import scenario_from_toml
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.days.streams import Lanes, Stream, StreamDemand
from truckload_gym.envs.matching.demand_outlook import loads_to_come, outlook_tables
from truckload_gym.roads.region import Region

SAMPLE = Path(__file__).parents[2] / "configs/scenarios/streams.toml"
LINE = Region(10.0 * abs(np.arange(4)[:, None] - np.arange(4)), ("port", "a1", "a2", "b"))
HEAD = 'format = 3\ntrucks = ["port", "b"]\nopens = "06:00"\nspeed_mph = 60\noutsource_miles = 50\n'
RATES = 'rates = [{from = "07:00", until = "08:00", per_hour = 20}]\nwindow = 60\n'
UNLIKELY = 1e-3


def scenario_with(*streams, demand=""):
    text = HEAD + f"[demand]\n{demand}\n" + "".join(f"[[demand.streams]]\n{s}\n" for s in streams)
    return scenario_from_toml(text, Path("mine.toml"), LINE)


def days_of(scenario, count=300):
    return [tg.generate_day(scenario, seed) for seed in range(count)]


def loads_of(scenario):
    return np.concatenate([day.loads for day in days_of(scenario)])


def fits(values, shares):
    counts = [np.sum(values == value) for value in shares]
    assert sum(counts) == len(values)
    expected = np.array(list(shares.values())) / sum(shares.values()) * len(values)
    return stats.chisquare(counts, expected).pvalue > UNLIKELY


def is_uniform(values, low, high):
    return stats.kstest(values, "uniform", (low, high - low)).pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("lanes", "shares"),
    [
        ('from = "port"\nto = "a*"\nreverse_share = 0.25', {1: 3, 2: 3, 10: 1, 20: 1}),
        ('from = "port"\nto = {"a*" = 1, b = 1}', {1: 1, 2: 1, 3: 2}),
        ('from = "port"\nto = ["a*", {site = "b", weight = 3}]', {1: 1, 2: 1, 3: 3}),
        ('from = "a1"\nto = {port = 1, a1 = 50, b = 3}', {10: 1, 13: 3}),
        ('from = "a*"\nto = "a*"', {12: 1, 21: 1}),
        ('from = "*"\nto = "b"', {3: 1, 13: 1, 23: 1}),
        (
            'lanes = [{from = "b", to = "b"}, {from = 0, to = "shops", weight = 4}]',
            {33: 1, 1: 3, 2: 1},
        ),
    ],
)
def test_lanes_come_in_their_stated_shares(lanes, shares):
    loads = loads_of(scenario_with(RATES + lanes, demand="groups.shops = {a1 = 3, a2 = 1}"))
    assert fits(10 * loads["origin"] + loads["destination"], shares)


def test_each_stream_is_a_poisson_process_at_its_own_rates():
    rush = """from = "port"\nto = "b"\nwindow = 60\nrates = [
        {from = "07:00", until = "08:00", per_hour = 12}, {from = "10:00", until = "12:00", per_hour = 2}]"""
    steady = """from = "a1"\nto = "a2"\nwindow = 60\nknown = 5
        known_windows = [{earliest = 400, latest = 500, weight = 3}, {earliest = 600, latest = 700}]
        rates = [{from = "07:30", until = "09:00", per_hour = 4}]"""
    days = days_of(scenario_with(rush, steady), 600)
    assert all((np.diff(day.loads["release"]) >= 0).all() for day in days)
    total = 0
    for origin, start, end, mean in (
        (0, 420, 480, 12),
        (0, 600, 720, 4),
        (1, 450, 540, 6),
        (1, -1, 0, 5),
    ):
        times = [day.loads["release"][day.loads["origin"] == origin] for day in days]
        times = [each[(start < each) & (each <= end)] for each in times]
        counts = np.array([len(each) for each in times])
        assert counts.mean() == pytest.approx(mean, abs=3.5 * (mean / 600) ** 0.5)
        assert counts.var() == pytest.approx(mean, rel=0.2)
        assert end == 0 or is_uniform(np.concatenate(times), start, end)
        total += counts.sum()
    loads = np.concatenate([day.loads for day in days])
    assert total == len(loads)
    known = loads[loads["release"] == 0]
    assert fits(known["earliest"] + known["latest"], {900: 3, 1300: 1})


def test_notice_window_handling_and_price_follow_their_distributions_independently():
    days = days_of(
        scenario_with(
            """from = "port"\nto = "a2"\nrates = [{from = 420, until = 480, per_hour = 20}]
            notice = {low = 10, high = 50}\nwindow = [60, {value = 120, weight = 2}]
            handling = [{low = 0, high = 10}, {low = 10, high = 40, weight = 3}]
            outsource_miles = 7\noutsource_per_mile = {low = 1, high = 2}"""
        )
    )
    loads, prices = (
        np.concatenate([d.loads for d in days]),
        np.concatenate([d.prices for d in days]),
    )
    notice, window = loads["earliest"] - loads["release"], loads["latest"] - loads["earliest"]
    assert is_uniform(notice, 10, 50)
    assert fits(window.round(2), {60: 1, 120: 2})
    assert is_uniform(loads["handling"], 0, 40)
    assert is_uniform(prices, 27, 47)
    correlations = np.corrcoef([loads["release"], notice, window, loads["handling"], prices])
    assert abs(correlations - np.eye(5)).max() < 0.05


def busy_or_quiet():
    stream = 'from = "*"\nto = "*"\nknown = 4\nknown_windows = [{earliest = 400, latest = 900}]\n'
    return scenario_with(stream + RATES, demand="day_factors = [{value = 0.5, weight = 3}, 2]")


def test_one_factor_scales_a_whole_day():
    counts = np.array([len(day.loads) for day in days_of(busy_or_quiet(), 800)])
    assert fits(counts > 27, {False: 3, True: 1})
    assert counts[counts <= 27].mean() == pytest.approx(12, abs=0.5)
    assert counts[counts > 27].mean() == pytest.approx(48, abs=1.6)


@pytest.mark.parametrize("seen", [2, 10, 11, 25])
def test_futures_follow_the_posterior_of_the_day_factor(seen):
    """At 07:15 a factor of 1 expects 9 loads so far, and 15 more."""
    env = gymnasium.make(tg.PLAN, scenario=busy_or_quiet()).unwrapped
    env.reset(seed=0)
    situation = env.situation()
    situation = replace(situation, now=435.0, loads=np.zeros(seen, situation.loads.dtype))
    futures = [situation.sample_arrivals(seed) for seed in range(1500)]
    posterior = np.array([3, 1]) * stats.poisson.pmf(seen, [4.5, 18])
    mean = np.average([7.5, 30], weights=posterior)
    assert np.mean([len(future) for future in futures]) == pytest.approx(mean, abs=1)
    assert is_uniform(np.concatenate(futures)["release"], 435, 480)


def test_a_fork_and_a_sampled_problem_have_the_same_priced_future():
    env = gymnasium.make(tg.PLAN, scenario=SAMPLE).unwrapped
    env.reset(seed=0)
    situation, fork = env.situation(), env.fork(5)
    while not fork.step(tg.Plan([[] for _ in situation.routes]))[2]:
        pass
    known, ended = len(situation.loads), fork.situation()
    assert ended.loads[known:].tolist() == situation.sample_arrivals(5).tolist()
    assert situation.sample_problem(5).prices.tolist() == ended.prices.tolist()
    assert len(set(ended.prices)) > 5


def test_a_training_day_is_the_day_of_its_seed():
    env = gymnasium.make(tg.PLAN, scenario=SAMPLE).unwrapped
    env.reset(seed=3)
    while not env.step(tg.Plan([[] for _ in range(20)]))[2]:
        pass
    day, situation = env._simulator.day, env.situation()
    assert situation.prices.tolist() == day.prices.tolist()
    assert situation.loads["latest"].tolist() == day.loads["latest"].tolist()


def test_the_outlook_of_observations_follows_the_rates():
    rates = "{from = 420, until = 480, per_hour = 30}, {from = 600, until = 660, per_hour = 6}"
    stream = f'from = "port"\nto = "a*"\nreverse_share = 0.2\nwindow = 90\nnotice = 10\nrates = [{rates}]'
    outlook, within = outlook_tables(scenario_with(stream, demand="day_factors = [1, 3]"))
    outlook = outlook.view(np.recarray)[0]
    assert outlook.requested[[0, 30, 60, 180, 240]] == pytest.approx([0, 30, 60, 60, 72])
    assert (outlook.outbound_share, outlook.work) == pytest.approx((0.8, 55), rel=0.03)
    assert (outlook.window_minutes[0], outlook.window_shares[0]) == (100, 1)
    assert within[3, :4].tolist() == [30, 30, 30, 20]
    assert within[4 + 3, :3].tolist() == [30, 20, 10]

    @numba.njit
    def coming(outlook, now, until):
        return loads_to_come(outlook[0], now, until)

    outlooks, _ = outlook_tables(scenario_with(stream))
    spans = (0.0, np.inf), (450.5, 630.0), (500.0, 590.0), (700.0, np.inf), (630.0, 450.0)
    assert [coming(outlooks, *span) for span in spans] == pytest.approx([36, 17.75, 0, 0, 0])


def test_a_day_file_keeps_its_streams_in_format_3():
    day = tg.generate_day(SAMPLE, 0)
    document = json.loads(json.dumps(day_to_json(day, brief=True)))
    again = day_from_json(document)
    assert (document["format"], again.scenario.demand) == (3, day.scenario.demand)
    assert day_hash(tg.generate_day(again.scenario, 0)) == day_hash(day)
    with pytest.raises(tg.InputError, match=r"demand\.streams needs format 3"):
        day_from_json(document | {"format": 2})


def test_the_hash_covers_every_field_of_a_stream():
    two, spread = ((0, 1.0), (1, 2.0)), ((1.0, 2.0, 1.0),)
    stream = Stream((Lanes(two, two),), 1, ((400, 500, 1),), ((400, 500, 1),))
    changes = dict.fromkeys(("notice", "window", "handling"), spread)
    changes |= dict.fromkeys(("outsource_miles", "outsource_per_mile"), spread)
    changes |= {"known": 2, "known_windows": ((400, 501, 1),), "rates": ((400, 500, 2),)}
    changes |= {"lanes": (Lanes(two, ((0, 1.0), (1, 3.0))),)}
    assert set(changes) == {field.name for field in dataclasses.fields(Stream)}
    demands = [StreamDemand((replace(stream, **{key: changes[key]}),)) for key in changes]
    demands += [StreamDemand((stream,), *more) for more in ((), [((2, 1),)], [((1, 1),), 1])]
    assert len({scenario_hash(tg.Scenario(LINE, (0,), demand=d)) for d in demands}) == len(demands)


def test_streams_replace_the_loads_of_a_base_and_keep_the_rest(tmp_path):
    text = f'base = "working-day"\n[[demand.streams]]\nfrom = "hobart"\nto = "industry"\n{RATES}'
    (tmp_path / "mine.toml").write_text(text)
    day = tg.generate_day(tmp_path / "mine.toml", 0)
    assert day.scenario.commitments
    assert day.prices == pytest.approx(15 + 0.5 * day.scenario.region.miles[0, 1])


LANE = 'from = "port"\nto = "b"\n'


@pytest.mark.parametrize(
    ("stream", "demand", "cause"),
    [
        (RATES + 'name = "x"\nfrom = "prot"\nto = "b"', "", "stream 'x': .*did you mean 'port'"),
        (RATES + 'from = "shop"\nto = "b"', 'groups.shops = "a*"', "did you mean 'shops'"),
        (RATES + 'from = "z*"\nto = "b"', "", "no site's id starts with 'z'"),
        (RATES + 'from = []\nto = "b"', "", "at least one above 0"),
        (RATES + 'from = {a1 = -1}\nto = "b"', "", "negative weight"),
        (RATES + LANE + "lanes = []", "", "both 'lanes' and 'from'"),
        (RATES + LANE + "notice = {low = 9, high = 1}", "", "notice has a low of 9"),
        (RATES + LANE + "handling = []", "", "handling needs weights"),
        (RATES + LANE + "known = 3", "", "'known_windows' is missing"),
        (RATES + LANE + "reverse_share = 2", "", "from 0 to 1"),
        (LANE, "", "it has no loads"),
        (LANE + RATES.replace("window = 60", ""), "", "'window' is missing"),
        (LANE + RATES.replace("07:00", "05:00"), "", "before the day opens at 06:00"),
        (LANE + RATES.replace("08:00", "02:00"), "", "ends at 02:00"),
        (LANE + RATES, "day_factors = {low = 1, high = 2}", "a list of values"),
        (LANE + RATES, "day_factors = [1, 1000]", "busiest days: .* over the limit"),
        (LANE + RATES, "arrivals = 3", "unknown key 'demand.arrivals'"),
    ],
)
def test_a_bad_stream_is_refused_with_its_cause(stream, demand, cause):
    with pytest.raises(tg.InputError, match=cause):
        scenario_with(stream, demand=demand)


@pytest.mark.parametrize("name", ["working-day", SAMPLE])
def test_the_mean_price_is_that_of_drawn_loads(name):
    prices = np.concatenate([day.prices for day in days_of(name, 100)])
    assert tg.load_scenario(name).mean_price == pytest.approx(
        prices.mean(), abs=3 * stats.sem(prices)
    )


def test_the_mean_price_leaves_out_trips_from_a_site_to_itself():
    lanes = 'lanes = [{from = "a*", to = "*"}, {from = "*", to = "b"}]\noutsource_per_mile = 1'
    assert scenario_with(RATES + lanes).mean_price == pytest.approx(50 + (40 / 3 + 20) / 2)
