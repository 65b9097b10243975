import json
import shutil

import gymnasium as gym
import numpy as np
import pytest
import torch

import truckload_gym as tg
from sample_days import ROOT
from truckload_agents import Sb3VecEnv, train
from truckload_agents.config import read_config
from truckload_agents.journal import Journal
from truckload_agents.shipped import FOLDER

SMALL = 'scenario = "tiny"\nvalidation_days = 30\nvalidations = 3\nbaselines = ["nearest"]\n'
PPO = "[ppo]\nsteps = {steps}\nenvs = 32\nrollout_steps = 32\nbatch_size = 256\nlearning_rate = 3e-3\n"
EVOLUTION = "[evolution]\ngenerations = 3\npairs = 2\niterations = 5\nplaying_iterations = 5\n"


def config(folder, agent, rest):
    (folder / "mine.toml").write_text(f'agent = "{agent}"\n{SMALL}{rest}')
    return folder / "mine.toml"


def history(folder):
    return json.loads((folder / "history.json").read_text())


@pytest.mark.parametrize("agent", ["ppo-dispatch", "ppo-assign"])
def test_a_short_training_improves_on_its_untrained_self_and_keeps_its_best(tmp_path, agent):
    runs = train(config(tmp_path, agent, PPO.format(steps=30_000)), tmp_path / "run")
    costs = [entry["cost"] for entry in history(tmp_path / "run")]
    assert min(costs) < 0.8 * costs[0]
    assert runs["mine (trained)"].values("cost").mean() == pytest.approx(min(costs), rel=0.02)
    assert (tmp_path / "run/curve.png").stat().st_size > 5000
    assert list((tmp_path / "run/tensorboard").glob("events.*"))


@pytest.mark.parametrize("agent", ["ppo-dispatch", "ppo-assign"])
def test_the_warm_start_alone_beats_an_untrained_agent(tmp_path, agent):
    first = []
    for rounds in 0, 2:
        lessons = f"[imitation]\nrounds = {rounds}\ndays = 25\nepochs = 25\niterations = 30\n"
        train(config(tmp_path, agent, PPO.format(steps=1) + lessons), tmp_path / str(rounds))
        first.append(history(tmp_path / str(rounds))[0]["cost"])
    assert first[1] < 0.9 * first[0]


@pytest.mark.parametrize(
    ("agent", "rest"), [("ppo-assign", PPO.format(steps=3072)), ("hybrid", EVOLUTION)]
)
def test_an_interrupted_run_continues_from_its_checkpoint(tmp_path, monkeypatch, agent, rest):
    path, out, record, restore = (
        config(tmp_path, agent, rest),
        tmp_path / "run",
        Journal.record,
        Journal.restore,
    )

    def interrupted(journal, *arguments):
        if len(journal.history) == 2:
            raise KeyboardInterrupt
        record(journal, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Journal, "record", interrupted)
        train(path, out)
    before, stored, restored = history(out), torch.load(out / "checkpoint.pt")["network"], []

    def watched(journal, network, optimizer):
        restore(journal, network, optimizer)
        same = all(torch.equal(stored[name], value) for name, value in network.state_dict().items())
        restored.append(same and bool(optimizer.state))

    monkeypatch.setattr(Journal, "restore", watched)
    train(path, out)
    assert restored == [True]
    assert history(out)[:2] == before
    assert [entry["steps"] for entry in history(out)] == [k * before[1]["steps"] for k in range(4)]
    with pytest.raises(tg.InputError, match="other settings for 'seed'"):
        train(path, out, seed=5)


def test_a_bad_setting_or_device_is_refused_before_any_work(tmp_path):
    with pytest.raises(tg.InputError, match="unknown key 'ppo.step'; did you mean 'steps'"):
        train(config(tmp_path, "ppo-assign", "[ppo]\nstep = 5"), tmp_path / "run")
    with pytest.raises(tg.InputError, match="cannot use the device 'cuda:99'"):
        train(config(tmp_path, "ppo-assign", ""), tmp_path / "run", device="cuda:99")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", ["ppo-dispatch", "ppo-assign", "hybrid"])
def test_a_shipped_agent_is_small_has_its_config_and_scores_as_recorded(name):
    assert sum(path.stat().st_size for path in (FOLDER / name).iterdir()) < 2_000_000
    assert read_config(ROOT / f"configs/training/{name}.toml").agent == name
    recorded = tg.read_run(ROOT / "leaderboard/paper" / name).values("cost")[:4]
    costs = tg.evaluate(name, "paper", "0:4")[name].values("cost")
    # Another processor rounds differently, and one changed choice changes the rest of its day.
    assert np.isclose(costs, recorded).any() or costs.sum() == pytest.approx(
        recorded.sum(), rel=0.05
    )


@pytest.mark.parametrize("name", ["ppo-dispatch", "ppo-assign"])
def test_one_set_of_weights_serves_any_fleet_size(name):
    for scenario, least in ("tiny", 0.7), ("metro", 0.95):
        run = tg.evaluate(name, scenario, [1000])[name]
        assert run.values("share_served") > least
        assert run.values("mistakes") == 0


def test_a_damaged_or_later_agent_is_refused(tmp_path):
    folder = shutil.copytree(FOLDER / "ppo-assign", tmp_path / "agent")
    (folder / "weights.safetensors").write_bytes(b"junk")
    with pytest.raises(tg.InputError, match="is damaged"):
        tg.load_policy(folder)
    (folder / "agent.json").write_text('{"format": 2}')
    with pytest.raises(tg.InputError, match="format 2 is newer"):
        tg.load_policy(folder)


def test_the_sb3_adapter_equals_sb3s_own_vector_of_single_environments():
    from sb3_contrib.common.maskable.utils import get_action_masks
    from stable_baselines3.common.vec_env import DummyVecEnv

    ours, theirs = (
        Sb3VecEnv(tg.DISPATCH, 2, scenario="tiny"),
        DummyVecEnv([lambda: gym.make(tg.DISPATCH, scenario="tiny")] * 2),
    )
    ours.seed(1), theirs.seed(1)
    assert (ours.reset() == theirs.reset()).all()
    ends = 0
    for _ in range(60):
        masks = get_action_masks(ours)
        assert (masks == get_action_masks(theirs)).all()
        (*a, our_infos), (*b, their_infos) = (
            ours.step(masks.argmax(axis=1)),
            theirs.step(masks.argmax(axis=1)),
        )
        np.testing.assert_equal(a, b)
        for day in np.flatnonzero(a[2]):
            ends += 1
            assert (
                our_infos[day]["terminal_observation"] == their_infos[day]["terminal_observation"]
            ).all()
            assert our_infos[day]["episode"]["r"] == -their_infos[day]["cost"]
    assert ends > 4
