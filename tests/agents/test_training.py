import json
import shutil

import gymnasium as gym
import numpy as np
import pytest
import torch

import truckload_gym as tg
from sample_days import ROOT, line_day, load
from truckload_agents import train
from truckload_agents.shipped import FOLDER
from truckload_agents.training.config import read_config
from truckload_agents.training.run import TrainingRun
from truckload_gym.simulator.simulator import Simulator

SMALL = 'scenario = "tiny"\nvalidation_days = 20\nvalidations = 3\nbaselines = ["nearest"]\n'
PPO = "[ppo]\nsteps = {steps}\nenvs = 32\nrollout_steps = 32\nbatch_size = 256\nlearning_rate = 3e-3\n"
EVOLUTION = "[evolution]\ngenerations = 3\npairs = 2\niterations = 5\nplaying_iterations = 5\n"


def config(folder, agent, rest):
    (folder / "mine.toml").write_text(f'agent = "{agent}"\n{SMALL}{rest}')
    return folder / "mine.toml"


def history(folder):
    return json.loads((folder / "history.json").read_text())


@pytest.mark.parametrize("agent", ["ppo-dispatch", "ppo-assign", "ppo-match", "ppo-match-assign"])
def test_a_short_training_improves_on_its_untrained_self_and_keeps_its_best(tmp_path, agent):
    runs = train(config(tmp_path, agent, PPO.format(steps=30_000)), tmp_path / "run")
    costs = [entry["cost"] for entry in history(tmp_path / "run")]
    assert min(costs) < (0.9 if agent == "ppo-match-assign" else 0.8) * costs[0]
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
    ("agent", "rest"),
    [
        ("ppo-assign", PPO.format(steps=3072)),
        ("ppo-match", PPO.format(steps=3072)),
        ("hybrid", EVOLUTION),
        ("guided", EVOLUTION),
    ],
)
def test_an_interrupted_run_continues_from_its_checkpoint(tmp_path, monkeypatch, agent, rest):
    path, out, record, restore = (
        config(tmp_path, agent, rest),
        tmp_path / "run",
        TrainingRun.record,
        TrainingRun.restore,
    )

    overwrite = agent == "ppo-match"  # Repeating such a command must not wipe its own work.

    def interrupted(training_run, *arguments):
        if len(training_run.history) == 2:
            raise KeyboardInterrupt
        record(training_run, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(TrainingRun, "record", interrupted)
        train(path, out, overwrite=overwrite)
    before, stored, restored = history(out), torch.load(out / "checkpoint.pt")["network"], []

    def watched(training_run, network, optimizer):
        restore(training_run, network, optimizer)
        same = all(torch.equal(stored[name], value) for name, value in network.state_dict().items())
        restored.append(same and bool(optimizer.state))

    monkeypatch.setattr(TrainingRun, "restore", watched)
    train(path, out, overwrite=overwrite)
    assert restored == [True]
    assert history(out)[:2] == before
    assert [entry["steps"] for entry in history(out)] == [k * before[1]["steps"] for k in range(4)]
    with pytest.raises(tg.InputError, match="other settings for 'seed'"):
        train(path, out, seed=5)


def test_a_bad_setting_or_device_is_refused_before_any_work(tmp_path):
    with pytest.raises(tg.InputError, match="unknown key 'ppo.step'; did you mean 'ppo.steps'"):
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
    (folder / "agent.json").write_text('{"format": 3}')
    with pytest.raises(tg.InputError, match="format 3 is newer"):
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


def test_overwriting_deletes_nothing_that_training_did_not_write(tmp_path):
    path, theirs = config(tmp_path, "ppo-match", PPO.format(steps=1)), []
    for name in "baselines/mine.py", "agent/notes.txt", "tensorboard/events.out.mine":
        theirs.append(tmp_path / name)
        theirs[-1].parent.mkdir()
        theirs[-1].write_text("mine")
    for seed in 0, 1:
        train(path, tmp_path, seed=seed, overwrite=True)
    assert [each.read_text() for each in theirs] == ["mine"] * 3
    assert json.loads((tmp_path / "agent/agent.json").read_text())["trained"]["seed"] == 1


def test_another_programs_checkpoint_is_never_replaced(tmp_path):
    torch.save({"weights": torch.ones(1)}, tmp_path / "checkpoint.pt")
    with pytest.raises(tg.InputError, match="checkpoint.pt is not from a training run"):
        train(config(tmp_path, "ppo-match", PPO.format(steps=1)), tmp_path, overwrite=True)
    assert "weights" in torch.load(tmp_path / "checkpoint.pt")


def test_only_agents_that_differ_by_their_seed_share_a_method(tmp_path):
    methods = []
    for steps, seed in (1, 0), (1, 1), (2, 0):
        train(
            config(tmp_path, "ppo-match", PPO.format(steps=steps)),
            tmp_path / "run",
            seed=seed,
            overwrite=True,
        )
        methods.append(tg.load_policy(tmp_path / "run").method)
    assert methods[0] == methods[1] != methods[2]


@pytest.mark.parametrize(
    ("agent", "rest"), [("ppo-match", PPO.format(steps=1)), ("hybrid", EVOLUTION)]
)
def test_of_a_folder_the_last_fifth_is_held_out_and_never_trained_on(
    tmp_path, monkeypatch, agent, rest
):
    for number in range(10):
        day = line_day([load(0, 1)] * (number + 1), trucks=(0,) * (1 + number % 3))
        tg.write_day(day, tmp_path / f"days/day-{number}.json")
    validating, opened, record, open_day = [], [], TrainingRun.record, Simulator.open
    monkeypatch.setattr(
        Simulator, "open", lambda it, day: (opened.append(len(day.loads)), open_day(it, day))
    )
    monkeypatch.setattr(
        TrainingRun, "record", lambda *given: (validating.append(len(opened)), record(*given))
    )
    runs = train(config(tmp_path, agent, rest), tmp_path / "run", days=tmp_path / "days")
    assert [run.days.seeds for run in runs.values()] == [("day-8", "day-9")] * 2
    during = opened[: validating[-1]]
    trials = len(validating) + 3 * (agent == "ppo-match")
    assert during.count(9) == during.count(10) == trials < len(during) / 2


def test_a_mix_of_scenarios_is_validated_on_the_first_and_odd_fleets_are_refused_by_name(tmp_path):
    path = config(tmp_path, "ppo-match", PPO.format(steps=1))
    runs = train(path, tmp_path / "run", scenario=["tiny", "calm"])
    assert runs["mine (trained)"].days.scenario.name == "tiny"
    with pytest.raises(
        tg.InputError, match="scenario 'calm' has 20 trucks and scenario 'tiny' has 3"
    ):
        train(config(tmp_path, "ppo-assign", ""), tmp_path / "other", scenario=["tiny", "calm"])
