"""The shipped agents, and agent folders."""

import json
import shutil

import gymnasium as gym
import numpy as np
import pytest

import truckload_gym as tg
from sample_days import ROOT
from truckload_agents.shipped import FOLDER
from truckload_agents.training.config import read_config

BOARDS = {"ppo-shifts": "shifts", "ppo-committed": "committed", "ppo-working-day": "working-day"}


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.iterdir()))
def test_a_shipped_agent_is_small_has_its_config_runs_no_code_and_scores_as_recorded(name, caplog):
    assert sum(path.stat().st_size for path in (FOLDER / name).iterdir()) < 2_000_000
    kind = json.loads((FOLDER / name / "agent.json").read_text())["agent"]
    assert read_config(ROOT / f"configs/training/{name}.toml").agent == kind
    board = BOARDS.get(name, "paper")
    recorded = tg.read_run(ROOT / "leaderboard" / board / name).values("cost")
    # Another processor rounds float32 differently, and one changed choice changes the rest of its
    # day. So two days must match to the cent, out of at most five.
    matches = 0
    for seed in range(5):
        cost = tg.evaluate(name, board, [seed])[name].values("cost")[0]
        if (matches := matches + np.isclose(cost, recorded[seed], rtol=0, atol=0.01)) == 2:
            break
    assert matches == 2
    assert "runs the code" not in caplog.text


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
    (folder / "agent.json").write_text('{"format": 4}')
    with pytest.raises(tg.InputError, match="format 4 is newer"):
        tg.load_policy(folder)


def test_weights_made_for_another_observation_are_refused(tmp_path):
    folder = shutil.copytree(FOLDER / "ppo-dispatch", tmp_path / "agent")
    env = gym.make(tg.DISPATCH, scenario="tiny", observation="matching")
    env.reset(seed=0)
    with pytest.raises(tg.InputError, match="observation='default'"):
        tg.load_policy(folder).act(env.decision())
    (folder / "agent.json").write_text('{"format": 1, "agent": "ppo-match", "hidden": 32}')
    with pytest.raises(tg.InputError, match="another observation"):
        tg.load_policy(folder)
