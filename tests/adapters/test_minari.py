import json
import sys
from pathlib import Path

import minari
import numpy as np
import pytest

import truckload_gym as tg
from examples_run import mean_costs
from sample_days import ROOT

URGENT = f"{ROOT}/examples/my_policy.py:Urgent"


@pytest.fixture(autouse=True)
def local_store(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "store"))


def exported(cli, policy, *where):
    cli("evaluate", policy, "--name", "mine", "--out", "runs", *where)
    status, document, _ = cli("export", "runs", "--json")
    assert status == 0
    return minari.load_dataset(document["name"])


@pytest.mark.parametrize(
    ("policy", "scenario"),
    [(URGENT, "tiny"), (f"random,env_id={tg.ASSIGN}", "delays"), ("insertion", "tiny")],
)
def test_each_episode_plays_again_in_the_recovered_environment(cli, policy, scenario):
    dataset = exported(cli, policy, "--scenario", scenario, "--seeds", "1000:1002")
    env = dataset.recover_environment(strict=True)
    assert (dataset.observation_space, dataset.action_space) == (
        env.observation_space,
        env.action_space,
    )
    costs = []
    for day, about in zip(dataset, dataset.storage.get_episode_metadata([0, 1]), strict=True):
        seen = [env.reset(options=about["options"])[0]]
        steps = [env.step(action) for action in day.actions]
        seen += [step[0] for step in steps]
        for key in "obs", "mask":
            assert np.array_equal(day.observations[key], [each[key] for each in seen])
        assert day.rewards.tolist() == pytest.approx([step[1] for step in steps])
        assert day.terminations.tolist() == [step[2] for step in steps]
        costs.append(-day.rewards.sum())
    assert costs == pytest.approx(tg.read_run("runs/mine").values("cost"))


@pytest.mark.parametrize(
    ("folder", "days"), [("own/insertion", 2), ("day/insertion", 1), ("broken/failed", 2)]
)
def test_runs_on_other_days_and_with_failures_export_what_was_played(cli, folder, days):
    folder = ROOT / "tests/release/files/runs" / folder
    assert cli("export", folder, "--name", "mine-v0", "--json")[1]["episodes"] == days
    costs = [-day.rewards.sum() for day in minari.load_dataset("mine-v0")]
    assert costs == pytest.approx(tg.read_run(folder).values("cost"))


def test_days_of_several_sizes_become_episodes_of_one_shape(cli):
    for name in "tiny", "paper":
        tg.write_day(tg.generate_day(name, 1), f"days/{name}.json")
    days = list(exported(cli, URGENT, "--day", "days"))
    assert [day.observations["mask"].shape[1] for day in days] == [97, 97]
    for day in days:
        assert day.observations["mask"][np.arange(len(day)), day.actions].all()
    costs = [-day.rewards.sum() for day in days]
    assert costs == pytest.approx(tg.read_run("runs/mine").values("cost"))


def test_a_data_set_is_replaced_only_when_asked_and_only_by_a_whole_one(cli):
    name = exported(cli, "nearest", "--scenario", "tiny", "--seeds", "0:2").id
    assert "already exists" in cli("export", "runs")[2]
    assert "test days" in cli("export", "runs", "--overwrite")[2]
    stored = json.loads(Path("runs/mine/run.json").read_text())
    stored["days"][1]["figures"][stored["figures"].index("cost")] -= 1
    Path("runs/mine/run.json").write_text(json.dumps(stored))
    assert "day 1: the actions do not give" in cli("export", "runs", "--overwrite")[2]
    assert list(minari.list_local_datasets()) == [name]
    assert len(minari.load_dataset(name)) == 2


@pytest.mark.parametrize(
    ("folder", "name", "cause"),
    [
        ("standard", "mine-v0", "holds 3 runs"),
        ("standard/nearest", "mine", "not a Minari id"),
        ("standard/nearest", "../mine-v0", "not a Minari id"),
        ("absent", "mine-v0", "there is no run"),
    ],
)
def test_bad_input_names_its_cause(cli, folder, name, cause):
    status, _, err = cli("export", ROOT / "tests/release/files/runs" / folder, "--name", name)
    assert (status, cause in err) == (2, True)


def test_without_minari_the_command_names_what_to_install(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "truckload_gym.adapters.datasets", raising=False)
    monkeypatch.setitem(sys.modules, "minari", None)
    assert 'pip install "truckload-gym[minari]"' in cli("export", "runs")[2]


@pytest.mark.heavy
def test_the_example_clones_its_teacher(cli, tmp_path):
    name = exported(cli, URGENT, "--scenario", "tiny", "--seeds", "1000:1100").id
    costs = mean_costs("with_minari", name, cwd=tmp_path)
    assert costs["Clone"] < 1.15 * costs["Urgent"] < costs["random"]
