import pickle
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import truckload_gym as tg
from sample_days import line_day, load, with_delays, working_tiny


def comparable(infos):
    """Without the entries that Gymnasium marks as absent."""
    return {
        key: comparable(values)
        if isinstance(values, dict)
        else np.array(values[infos[f"_{key}"]].tolist())
        for key, values in infos.items()
        if not key.startswith("_")
    }


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(("scenario", "threads"), [("paper", 1), (with_delays(), 2)])
def test_step_for_step_the_batch_equals_single_environments(env_id, mode, scenario, threads):
    native = gym.make_vec(env_id, 3, scenario=scenario, autoreset_mode=mode, threads=threads)
    singles = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": mode}, scenario=scenario)
    assert type(native).__name__ == "TruckloadVectorEnv"
    assert data_equivalence(native.reset(seed=4), singles.reset(seed=4), exact=True)
    rng, ends = np.random.default_rng(0), 0
    for _ in range(330):
        masks = native.action_masks()
        assert masks.tolist() == np.stack(singles.call("action_masks")).tolist()
        actions = ((masks | (rng.random() < 0.05)) * rng.random(masks.shape)).argmax(axis=1)
        (*ours, our_infos), (*theirs, their_infos) = native.step(actions), singles.step(actions)
        assert data_equivalence(ours, theirs, exact=True)
        np.testing.assert_equal(comparable(our_infos), comparable(their_infos))
        ends += ours[2].sum()
        if mode == AutoresetMode.DISABLED and ours[2].any():
            again = [env.reset(options={"reset_mask": ours[2]})[0] for env in (native, singles)]
            assert data_equivalence(*again, exact=True)
    assert ends >= 3


def test_a_batch_pickles_mid_day_and_works_under_gymnasiums_wrappers():
    env = gym.wrappers.vector.RecordEpisodeStatistics(
        gym.make_vec(tg.ASSIGN, 2, scenario="tiny", threads=2)
    )
    env.reset(seed=0)
    env.step(np.array([0, 1]))
    twin, infos = pickle.loads(pickle.dumps(env.unwrapped)), {}
    while "episode" not in infos:
        *ours, infos = env.step(np.array([0, 1]))
        assert data_equivalence(tuple(ours), twin.step(np.array([0, 1]))[:4], exact=True)
    np.testing.assert_allclose(infos["episode"]["r"], -infos["cost"])


@pytest.mark.parametrize("actions", [[0], [0, 99], [-1, 0], [0.0, 1.0]])
def test_bad_actions_are_refused(actions):
    env = gym.make_vec(tg.DISPATCH, 2, scenario="tiny")
    env.reset(seed=0)
    with pytest.raises(tg.InputError):
        env.step(actions)


def play_alike(ours, theirs, steps):
    assert data_equivalence(ours.reset(seed=4), theirs.reset(seed=4), exact=True)
    rng, ends = np.random.default_rng(0), 0
    for _ in range(steps):
        masks = np.stack(ours.call("action_masks"))
        assert masks.tolist() == np.stack(theirs.call("action_masks")).tolist()
        actions = (masks * rng.random(masks.shape)).argmax(axis=1)
        (*one, our_infos), (*other, their_infos) = ours.step(actions), theirs.step(actions)
        assert data_equivalence(one, other, exact=True)
        np.testing.assert_equal(comparable(our_infos), comparable(their_infos))
        ends += one[2].sum()
    assert ends >= ours.num_envs


@pytest.mark.parametrize("env_id", [tg.DISPATCH, tg.ASSIGN])
@pytest.mark.parametrize("observation", ["matching", "graph"])
def test_each_observation_is_the_same_in_a_batch(env_id, observation):
    options = {"scenario": with_delays(), "observation": observation, "autoreset_mode": "SameStep"}
    play_alike(*(gym.make_vec(env_id, 3, mode, **options) for mode in (None, "sync")), 80)


@pytest.mark.parametrize("vectorization", ["sync", "async"])
def test_the_native_batchs_arguments_work_in_gymnasiums_own_modes(vectorization):
    options = {"scenario": "tiny", "autoreset_mode": "SameStep", "threads": 1}
    stock = gym.make_vec(tg.ASSIGN, 2, vectorization, **options)
    assert stock.metadata["autoreset_mode"] == AutoresetMode.SAME_STEP
    play_alike(gym.make_vec(tg.ASSIGN, 2, **options), stock, 50)
    stock.close()


def test_a_folder_of_days_of_different_sizes_plays_as_single_environments_do(tmp_path):
    for trucks in 1, 2, 3:
        day = line_day([load(0, k % 4 + 1) for k in range(3 * trucks)], trucks=(0,) * trucks)
        tg.write_day(day, tmp_path / f"{trucks}.json")
    ours, theirs = (gym.make_vec(tg.DISPATCH, 4, mode, day=tmp_path) for mode in (None, "sync"))
    play_alike(ours, theirs, 60)
    assert len({len(scenario.trucks) for scenario in ours.get_attr("scenario")}) > 1
    with pytest.raises(tg.InputError, match="day '2' has 2 trucks and day '1' has 1"):
        gym.make_vec(tg.ASSIGN, 4, day=tmp_path)


def test_a_list_of_scenarios_is_dealt_out_and_each_day_is_that_of_its_scenario_alone():
    options = {"observation": "matching", "threads": 2}
    mixed = gym.make_vec(tg.DISPATCH, 5, scenario=["tiny", "calm"], **options)
    assert [each.name for each in mixed.get_attr("scenario")] == ["tiny"] * 2 + ["calm"] * 3
    alone = [gym.make_vec(tg.DISPATCH, 5, scenario=name, **options) for name in ("tiny", "calm")]
    for envs in mixed, *alone:
        envs.reset(seed=0)
    for _ in range(40):
        seen, tiny, calm = (envs.step(np.zeros(5, int))[0] for envs in (mixed, *alone))
        assert (seen == np.vstack([tiny[:2], calm[2:]])).all()


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("given_days", [False, True])
def test_the_rewards_parts_are_the_same_in_a_batch(mode, given_days):
    scenarios = working_tiny(), with_delays()
    days = [tg.generate_day(each, seed) for each in scenarios for seed in range(2)]
    options = {"day": days, "threads": 2} if given_days else {"scenario": scenarios[0]}
    options |= {"reward_parts": True, "autoreset_mode": mode}
    play_alike(*(gym.make_vec(tg.ASSIGN, 3, each, **options) for each in (None, "sync")), 70)


@pytest.mark.parametrize(
    ("scenario", "mode"),
    [("working-day", AutoresetMode.SAME_STEP), (with_delays(), AutoresetMode.NEXT_STEP)],
)
@pytest.mark.parametrize("observation", ["default", "matching"])
def test_the_batch_of_revise_equals_single_environments(scenario, mode, observation):
    options = {
        "scenario": scenario,
        "autoreset_mode": mode,
        "observation": observation,
        "threads": 2,
    }
    play_alike(*(gym.make_vec(tg.REVISE, 2, each, **options) for each in (None, "sync")), 550)


def test_with_more_scenarios_than_days_each_episode_has_a_fleet_of_its_own():
    scenarios = [replace(with_delays(), trucks=(0,) * trucks) for trucks in (1, 2, 5)]
    options = {"scenario": scenarios, "observation": "matching", "autoreset_mode": "SameStep"}
    ours, theirs = (gym.make_vec(tg.DISPATCH, 2, mode, **options) for mode in (None, "sync"))
    play_alike(ours, theirs, 120)
    twin, fleets = pickle.loads(pickle.dumps(ours)), set()
    for _ in range(150):
        first, *others = (envs.step(np.zeros(2, int))[:3] for envs in (ours, theirs, twin))
        assert all(data_equivalence(first, other, exact=True) for other in others)
        assert ours.scenarios == theirs.get_attr("scenario")
        assert ours.fleet_sizes.tolist() == [len(each.trucks) for each in ours.scenarios]
        fleets.add(ours.fleet_sizes[0])
    assert len(fleets) > 1


def test_a_named_day_opens_in_a_batch_as_in_single_environments():
    ours, theirs = (gym.make_vec(tg.DISPATCH, 2, mode, scenario="tiny") for mode in (None, "sync"))
    for envs in ours, theirs:
        envs.reset(seed=1, options={"day_seed": 7})
    for _ in range(40):  # Into the training days that follow.
        assert data_equivalence(ours.step([0, 0])[:3], theirs.step([0, 0])[:3], exact=True)


def test_call_get_attr_and_set_attr_reach_each_day():
    ours, theirs = (gym.make_vec(tg.DISPATCH, 2, mode, scenario="tiny") for mode in (None, "sync"))
    for envs in ours, theirs:
        envs.reset(seed=0)
        envs.step(np.array([0, 1]))
        envs.set_attr("label", ["a", "b"])
        envs.set_attr("strict", [False, True])
    for name in "truck", "shown_loads", "label", "strict", "action_space", "observation_space":
        assert data_equivalence(ours.get_attr(name), theirs.get_attr(name), exact=True), name
    routes = ([each.routes for each in envs.call("situation")] for envs in (ours, theirs))
    assert next(routes) == next(routes)
    forks = ([each.step(0)[0] for each in envs.call("fork", 3)] for envs in (ours, theirs))
    assert data_equivalence(*forks, exact=True)
    ours.step(np.array([15, 0]))
    with pytest.raises(tg.MistakeError, match="environment 1"):
        ours.step(np.array([0, 15]))
    with pytest.raises(tg.InputError, match="'scenario' is fixed"):
        ours.set_attr("scenario", "calm")


@pytest.mark.parametrize(
    "mask",
    [np.array([2]), np.array([1, 0]), [True, False], True, np.zeros(2, bool), np.ones(3, bool)],
)
def test_a_reset_mask_that_gymnasium_refuses_is_refused(mask):
    for mode in None, "sync":
        envs = gym.make_vec(tg.DISPATCH, 2, mode, scenario="tiny")
        envs.reset(seed=0)
        with pytest.raises((TypeError, ValueError, AssertionError), match="reset_mask"):
            envs.reset(options={"reset_mask": mask})


@pytest.mark.parametrize(
    "wrap",
    [
        gym.wrappers.vector.NormalizeObservation,
        gym.wrappers.vector.NormalizeReward,
        gym.wrappers.vector.FlattenObservation,
        lambda envs: gym.wrappers.vector.ClipReward(envs, -10, 10),
        lambda envs: gym.wrappers.vector.DtypeObservation(envs, np.float64),
        gym.wrappers.vector.DictInfoToList,
    ],
)
def test_gymnasiums_vector_wrappers_give_what_they_give_on_its_own_batch(wrap):
    ours, theirs = (
        wrap(gym.make_vec(tg.ASSIGN, 2, mode, scenario="tiny")) for mode in (None, "sync")
    )
    assert data_equivalence(ours.reset(seed=0), theirs.reset(seed=0), exact=True)
    for step in range(40):
        actions = np.array([step % 3, 1])
        assert data_equivalence(ours.step(actions)[:4], theirs.step(actions)[:4], exact=True)
