from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import truckload_gym as tg
from sample_days import make
from truckload_gym.days.day_file import day_hash
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.days.scenario_json import digest
from truckload_gym.days.seeds import SEED_SETS, parse_seeds, secret_seeds

# These never change: a different day needs a new scenario name.
PINNED = {
    "atlanta": "f8a0efc66041718c",
    "calm": "a25a7f9dea77cb1c",
    "chicago": "29f633622dc8800a",
    "committed": "88da0e9b798bb4aa",
    "dallas": "b06f45d0a94081c2",
    "delays": "f6c1547229a68729",
    "imbalanced": "18bc1aa7665bcb3d",
    "metro": "5376c1dcb0c18e13",
    "new-york": "b1605e0a38975078",
    "paper": "b02f9e47beb2d5c9",
    "rotterdam": "cf7d57a5e884ce92",
    "shifts": "8f639db12a695286",
    "static-20": "c8275a8f7463a697",
    "static-40": "216a05c71aa74973",
    "surge": "28dacddaf55e2d0a",
    "sydney": "064cdc8fd649a3ef",
    "tiny": "61d63a53fe779403",
    "working-day": "834e44c9e8fda4eb",
}


@pytest.fixture(scope="module")
def paper_days():
    return [tg.generate_day("paper", seed).loads for seed in range(5000, 5400)]


@pytest.mark.parametrize("name", standard_scenarios())
def test_both_suites_of_each_standard_scenario_are_pinned(name):
    seeds = [*SEED_SETS["test"], *SEED_SETS["validation"]][:: 1 if name == "paper" else 10]
    assert digest([day_hash(tg.generate_day(name, seed)) for seed in seeds])[:16] == PINNED[name]


def test_opening_windows_fit_table_4a(paper_days):
    assert all((loads["release"] == 0).sum() == 75 for loads in paper_days)
    counts = Counter(
        window for loads in paper_days for window in loads[:75][["earliest", "latest"]].tolist()
    )
    shares = {(420, 450): 0.1, (480, 570): 0.15, (480, 720): 0.35, (720, 1020): 0.4}
    assert set(counts) == set(shares)
    expected = [share * counts.total() for share in shares.values()]
    assert stats.chisquare([counts[window] for window in shares], expected).pvalue > 0.01


def test_later_windows_fit_table_4b(paper_days):
    later = np.concatenate([loads[75:] for loads in paper_days])
    lengths, counts = np.unique((later["latest"] - later["release"]).round(6), return_counts=True)
    assert lengths.tolist() == [120, 240, 480]
    assert (later["earliest"] == later["release"]).all()
    assert stats.chisquare(counts).pvalue > 0.01


def test_arrivals_are_a_poisson_process(paper_days):
    counts = np.array([len(loads) - 75 for loads in paper_days])
    assert counts.mean() == pytest.approx(75, abs=1.3)
    assert counts.var() == pytest.approx(75, rel=0.2)
    times = np.concatenate([loads["release"][75:] for loads in paper_days])
    assert stats.kstest(times, stats.uniform(600, 240).cdf).pvalue > 0.01
    gaps = np.concatenate([np.diff(loads["release"][75:115]) for loads in paper_days])
    assert stats.kstest(gaps, stats.expon(scale=240 / 75).cdf).pvalue > 0.01


def test_every_load_has_one_end_at_the_yard_and_half_leave_it(paper_days):
    loads = np.concatenate(paper_days)
    assert ((loads["origin"] == 0) != (loads["destination"] == 0)).all()
    assert (loads["origin"] == 0).mean() == pytest.approx(0.5, abs=0.01)


def test_a_fixed_count_arrives_evenly_within_the_period():
    paper = tg.load_scenario("paper")
    fixed = replace(paper, demand=replace(paper.demand, fixed_count=True))
    times = np.array([tg.generate_day(fixed, seed).loads["release"][75:] for seed in range(100)])
    assert times.shape == (100, 75)
    assert stats.kstest(times.ravel(), stats.uniform(600, 240).cdf).pvalue > 0.01


def test_delays_leave_the_loads_alone_and_average_nothing():
    calm, rough = tg.generate_day("paper", 3).loads, tg.generate_day("delays", 3).loads
    names = [name for name in calm.dtype.names if name != "delay"]
    assert calm[names].tolist() == rough[names].tolist()
    delays = np.concatenate([tg.generate_day("delays", seed).loads["delay"] for seed in range(100)])
    assert delays.mean() == pytest.approx(0, abs=0.4)
    assert delays.std() > 10


def test_a_seeded_reset_never_draws_a_day_of_a_suite():
    env = make(tg.DISPATCH, scenario="tiny")
    suites = {
        tg.generate_day("tiny", s).loads[:8].tobytes()
        for seeds in SEED_SETS.values()
        for s in seeds
    }
    for seed in [*range(100), 1000, None, None]:
        env.reset(seed=seed)
        assert env._simulator.day.loads[:8].tobytes() not in suites


def test_seeds_are_read_as_people_write_them():
    assert parse_seeds("0:3, 7,validation") == [0, 1, 2, 7, *range(1000, 1100)]


@pytest.mark.parametrize("text", ["", "5:5", "9:2", "-1", "a:b", "1,1", "0:999999999999", "tset"])
def test_bad_seeds_are_refused(text):
    with pytest.raises(tg.InputError):
        parse_seeds(text)


def test_secret_days_depend_on_the_secret_and_lie_outside_the_suites():
    ours, theirs = secret_seeds(b"a" * 16, range(50)), secret_seeds(b"b" * 16, range(50))
    assert ours == secret_seeds(b"a" * 16, range(50))
    assert len({*ours, *theirs}) == 100
    assert min(ours) > 2000
