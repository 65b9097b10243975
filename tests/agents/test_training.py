import json

import pytest
import torch

import truckload_gym as tg
from sample_days import line_day, load
from small_trainings import EVOLUTION, PPO, config, history
from truckload_agents import train
from truckload_agents.training.run import TrainingRun
from truckload_gym.simulator.simulator import Simulator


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


def test_overwriting_a_finished_run_starts_again_and_repeating_it_does_not(tmp_path):
    path, steps = config(tmp_path, "ppo-match", PPO.format(steps=1)), []
    for overwrite in True, False, True:
        steps.append([])
        train(
            path, tmp_path / "run", overwrite=overwrite, callback=lambda _, n: steps[-1].append(n)
        )
    assert steps == [[0, 1024, 1024], [], [0, 1024, 1024]]
    assert [entry["steps"] for entry in history(tmp_path / "run")] == [0, 1024]


def test_overwriting_starts_again_after_an_interrupted_run_that_did_not_ask_to(tmp_path):
    path, steps = config(tmp_path, "ppo-match", PPO.format(steps=1)), []

    def stop(figures, step):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(path, tmp_path / "run", callback=stop)
    train(path, tmp_path / "run", overwrite=True, callback=lambda _, step: steps.append(step))
    assert steps == [0, 1024, 1024]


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


def test_validation_on_a_folder_is_the_mean_over_days_of_one_size(tmp_path):
    for number in range(15):
        tg.write_day(tg.generate_day("tiny", number), tmp_path / f"days/{number:02}.json")
    path = config(tmp_path, "ppo-match", PPO.format(steps=1))
    trained = train(path, tmp_path / "run", days=tmp_path / "days")["mine (trained)"]
    best = min(entry["cost"] for entry in history(tmp_path / "run"))
    assert len(trained.values("cost")) > 1
    assert best == pytest.approx(trained.values("cost").mean())
