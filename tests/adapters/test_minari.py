import json
import sys
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
import pytest

import truckload_gym as tg
from examples_run import mean_costs
from sample_days import ROOT, line_day, load, play_randomly
from truckload_gym.adapters.datasets import write_dataset
from truckload_gym.envs.registration import ENV_IDS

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
    [
        (URGENT, "tiny"),
        (f"random,env_id={tg.ASSIGN}", "delays"),
        ("insertion", "tiny"),
        (f"random,env_id={tg.REVISE}", "tiny"),
    ],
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


class Late:
    """Plans nothing until a time that is no whole number of minutes away, and over 240."""

    env_id = tg.PLAN

    def act(self, decision):
        situation = decision.situation
        if situation.now < 600.25:
            return tg.Plan([[], [], []], wake_at=600.25)
        routes, waiting = situation.routes, situation.open_loads.tolist()
        return tg.Plan(
            routes if any(routes) else [waiting[-1:], [], []], wake_at=situation.now + 7.3
        )


class Opening:
    env_id = tg.ASSIGN
    env_options = {"opening_planner": lambda problem: [[], [0], [1]]}  # noqa: RUF012

    def act(self, decision):
        return decision.mask.argmax()


@pytest.mark.parametrize("policy", [Late, Opening])
def test_wake_ups_and_opening_routes_replay_to_the_stored_return(policy):
    [run] = tg.evaluate(policy, "tiny", "1000:1002").values()
    dataset = write_dataset(run, "mine-v0")
    env, costs = minari.load_dataset("mine-v0").recover_environment(), []
    for day, about in zip(dataset, dataset.storage.get_episode_metadata([0, 1]), strict=True):
        env.reset(options=about["options"])
        actions = day.actions
        if policy is Late:
            actions = [{key: actions[key][step] for key in actions} for step in range(len(day))]
        steps = [env.step(action) for action in actions]
        assert [step[1] for step in steps] == day.rewards.tolist()
        assert np.array_equal([step[0]["obs"] for step in steps], day.observations["obs"][1:])
        costs.append(steps[-1][4]["cost"])
    assert costs == pytest.approx(run.values("cost"))


def test_plans_that_an_array_cannot_hold_are_refused_by_name():
    class Twice:
        """The first truck is always too late for the load, so the second mention stands."""

        env_id = tg.PLAN

        def act(self, decision):
            return tg.Plan([[0], [0]])

    day = line_day([load(4, 3, latest=5)], trucks=(0, 4))
    [run] = tg.evaluate(Twice, day=day).values()
    with pytest.raises(tg.InputError, match="Twice made 1 mistakes, and as arrays"):
        write_dataset(run, "mine-v0")


@pytest.mark.heavy  # The collector needs JAX.
@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_minaris_collector_records_the_rewards_parts(env_id):
    env = gym.make(env_id, scenario="tiny", reward_parts=True)
    collector = minari.DataCollector(env, record_infos=True)
    *_, (_, _, last) = play_randomly(collector)
    [day] = collector.create_dataset("parts-v0")
    parts = sum(day.infos[name] for name in day.infos if name.startswith("reward_"))
    assert parts[1:] == pytest.approx(day.rewards)
    assert day.infos["cost"][-1] == last["cost"] == pytest.approx(-day.rewards.sum())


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
