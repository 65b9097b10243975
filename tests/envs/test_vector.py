import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import truckload_gym as tg
from sample_days import with_delays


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
