"""The family `varied`: what its members are, and that it goes wherever a scenario does."""

import gymnasium as gym
import numpy as np
import pytest

import truckload_gym as tg
from truckload_gym import ASSIGN, DISPATCH, PLAN
from truckload_gym.days.day_file import day_hash
from truckload_gym.days.families import FAMILIES
from truckload_gym.days.scenario_json import digest
from truckload_gym.ranking.suites.suite_file import load_suite
from truckload_gym.roads.cities import city

SEEDS = 0, 2  # Small days, with commitments and without.


@pytest.fixture(scope="module")
def days():
    return [tg.generate_day("varied", seed) for seed in range(400)]


def test_its_days_are_pinned(days):
    assert digest([day_hash(day) for day in days[:40]])[:16] == "c4d39af045588f00"


def test_members_share_the_training_cities_regions_and_use_no_other(days):
    cities = {city(name) for name in ("los-angeles", "chicago", "dallas", "atlanta")}
    assert {day.scenario.region for day in days} == cities


def test_fleets_run_from_5_to_60(days):
    fleets = [len(day.scenario.trucks) for day in days]
    assert min(fleets) == 5
    assert 55 < max(fleets) <= 60


def trip(day):
    return day.scenario.region.miles[day.loads["origin"], day.loads["destination"]].mean()


def at_a_yard(day):
    ends = [day.loads["origin"], day.loads["destination"]]
    return np.isin(ends, day.scenario.yards).any(axis=0).mean()


KINDS = {
    "shifts": lambda day: day.scenario.shifts,
    "delays": lambda day: day.has_delays,
    "commitments": lambda day: day.scenario.commitments,
    "own prices": lambda day: len(set(day.prices)) > 1,
    "several yards": lambda day: len(day.scenario.yards) > 1,
    "all at a yard": lambda day: at_a_yard(day) == 1,
    "hardly any at a yard": lambda day: at_a_yard(day) < 0.15,
    "short trips": lambda day: trip(day) < 10,
    "slow": lambda day: day.scenario.speed_mph < 25,
    "no notice": lambda day: (day.loads["earliest"] == day.loads["release"]).any(),
    "narrow windows": lambda day: np.median(day.loads["latest"] - day.loads["earliest"]) < 100,
    "light": lambda day: len(day.loads) < 3 * len(day.scenario.trucks),
    "heavy": lambda day: len(day.loads) > 10 * len(day.scenario.trucks),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_day_is_common_and_so_is_its_absence(days, kind):
    assert 0.05 < np.mean([bool(KINDS[kind](day)) for day in days]) < 0.7


def test_without_commitments_a_day_keeps_its_loads(days):
    seed = next(seed for seed, day in enumerate(days) if day.scenario.commitments)
    free = tg.generate_day("varied-uncommitted", seed)
    assert free.scenario.commitments is None
    assert free.loads.tolist() == days[seed].loads.tolist()


def test_a_family_is_not_taken_for_one_scenario():
    with pytest.raises(tg.InputError, match=r"generate_day\('varied', seed\).scenario"):
        tg.load_scenario("varied")
    with pytest.raises(tg.InputError, match="did you mean 'varied'"):
        tg.generate_day("vraied", 0)


def first_valid(env, **reset):
    _, info = env.reset(**reset)
    while "cost" not in info:
        info = env.step(info["action_mask"].argmax())[4]
    return info["cost"]


def test_a_day_seed_opens_the_day_that_generate_gives():
    env = gym.make(DISPATCH, scenario="varied")
    for seed in 3, 4:
        alone = gym.make(DISPATCH, day=tg.generate_day("varied-uncommitted", seed), rows=128)
        assert first_valid(env, options={"day_seed": seed}) == first_valid(alone)


@pytest.mark.parametrize("env_id", [ASSIGN, PLAN])
def test_where_the_spaces_depend_on_the_fleet_members_have_20_trucks(env_id):
    env, seen = gym.make(env_id, scenario="varied").unwrapped, []
    for seed in range(12):
        assert env.reset(seed=seed)[0] in env.observation_space
        seen.append(env.scenario)
    assert {len(each.trucks) for each in seen} == {20}
    assert {bool(each.commitments) for each in seen} == {True, False}


@pytest.mark.parametrize("scenario", ["varied", ["tiny", "varied"]])
def test_the_batch_plays_a_new_member_in_each_episode_as_single_environments_do(scenario):
    native, singles = (
        gym.make_vec(DISPATCH, 3, scenario=scenario, vectorization_mode=mode)
        for mode in ("vector_entry_point", "sync")
    )
    assert np.array_equal(native.reset(seed=1)[0], singles.reset(seed=1)[0])
    members = set()
    while len(members) < 7:
        members |= {each for each in native.scenarios if each.name != "tiny"}
        actions = native.action_masks().argmax(axis=1)
        for ours, theirs in zip(native.step(actions)[:3], singles.step(actions), strict=False):
            assert np.array_equal(ours, theirs)
    assert len({len(each.trucks) for each in members}) > 3


def test_a_run_on_it_verifies_and_replays(cli):
    runs = tg.evaluate("insertion", "varied", SEEDS, out="runs")
    days = runs["insertion"].days
    assert [day_hash(days.day(name)) for name in days.seeds] == [
        day_hash(FAMILIES["varied"].day(seed)) for seed in SEEDS
    ]
    assert cli("verify", "runs")[0] == 0
    costs = tg.write_replay("runs/insertion", tg.generate_day("varied", SEEDS[1]), "day.html")
    assert costs == {"insertion": pytest.approx(runs["insertion"].values("cost")[1])}


def test_a_dispatch_policy_is_told_which_family_it_can_play():
    with pytest.raises(tg.InputError, match="use 'varied-uncommitted'"):
        tg.evaluate("random", "varied", "0:10")
    assert tg.evaluate("random", "varied-uncommitted", "0:10")["random"].complete


def test_a_suite_takes_it_as_a_board(tmp_path):
    (path := tmp_path / "mine.toml").write_text('seeds = "0:3"\nboards = ["varied"]')
    days = load_suite(path).boards["varied"]
    assert day_hash(days.day(days.seeds[2])) == day_hash(tg.generate_day("varied", 2))
