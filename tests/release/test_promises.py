"""Programs written against release 0.1.0 keep working, and the files that it stored still open."""

import gzip
import json
import shutil
from pathlib import Path

import minari
import numpy as np
import pytest

import truckload_agents
import truckload_gym as tg
from release import interface, program, stored_working_days
from sample_days import ROOT
from truckload_agents.training.config import read_config

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "recorded.json").read_text())


@pytest.fixture
def files(tmp_path, monkeypatch):
    shutil.copytree(HERE / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def working_days(tmp_path, monkeypatch):
    shutil.copytree(HERE / "working-days", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "minari"))


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{path}/{key}").items()}


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_program_gets_the_figures_that_the_release_gave_it(part):
    assert leaves(part()) == {
        place: pytest.approx(value, rel=1e-7) if isinstance(value, float) else value
        for place, value in leaves(RECORDED[part.__name__]).items()
    }


def test_no_name_flag_policy_or_config_has_gone():
    today = interface.names(ROOT)
    gone = {group: set(names) - set(today[group]) for group, names in RECORDED["names"].items()}
    assert {group: names for group, names in gone.items() if names} == {}


@pytest.mark.parametrize("name", RECORDED["signatures"])
def test_each_call_that_the_release_took_means_the_same(name):
    then, now = RECORDED["signatures"][name], interface.signatures()[name]
    by_name = {parameter: (kind, default) for parameter, kind, default in now}
    for position, (parameter, kind, default) in enumerate(then):
        if kind == "POSITIONAL_OR_KEYWORD":
            assert now[position][:2] == [parameter, kind]
        # A default may become None, which stands for "choose": the program checks the outcome.
        assert default == "required" or by_name[parameter][1] in (default, "None")
        del by_name[parameter]
    added = [
        p for p, (kind, default) in by_name.items() if default == "required" and "VAR" not in kind
    ]
    assert added == []


def test_each_released_policy_plays_and_each_released_config_reads():
    runs = tg.evaluate(RECORDED["names"]["policies"], day=HERE / "files/imported.json")
    assert {name: run.failures for name, run in runs.items() if not run.complete} == {}
    for path in RECORDED["names"]["configs"]:
        if "/training/" in path:
            assert read_config(ROOT / path).scenario == ("paper",)
        elif "/scenarios/" in path:
            assert tg.load_scenario(ROOT / path).name == Path(path).stem


@pytest.mark.usefixtures("files")
def test_stored_runs_verify_and_rank_unless_they_were_broken_off():
    for folder, count in ("standard", 3), ("own", 1), ("day", 1):
        assert list(tg.verify(f"runs/{folder}").values()) == [None] * count
    boards = tg.leaderboard("runs").to_json()["boards"]
    assert sorted(len(board["entries"]) for board in boards) == [1, 1, 3]


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("agent", ["ppo-dispatch", "ppo-assign", "hybrid"])
def test_training_resumes_from_a_checkpoint_of_the_release(agent):
    history = Path("trained", agent, "history.json")
    before = json.loads(history.read_text())
    runs = truckload_agents.train(f"{agent}.toml", history.parent)
    after = json.loads(history.read_text())
    assert after[: len(before)] == before
    assert after[-1]["steps"] > before[-1]["steps"]
    assert [run.complete for run in runs.values()] == [True]


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(("folder", "validations"), [("quick", 12), ("quick-format-2", 15)])
def test_a_checkpoint_of_quick_goes_on_with_the_settings_that_it_began_with(folder, validations):
    """A release wrote it at the first validation of `truckload train quick`."""

    def stop(figures, step):
        raise KeyboardInterrupt(step)

    with pytest.raises(KeyboardInterrupt, match=str(128 * 48)):  # The first rollout.
        truckload_agents.train("quick", f"trained/{folder}", callback=stop)
    config = read_config(f"trained/{folder}/config.toml")
    assert (config.validations, config.ppo.prior_temperature) == (validations, 0)
    with pytest.raises(tg.InputError, match="other settings"):
        truckload_agents.train("quick", f"trained/{folder}", seed=1)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(("name", "steps"), [("ppo-revise", 3_000_000), ("ppo-cyclic", 1_200_000)])
def test_a_checkpoint_of_a_revising_agent_goes_on_with_the_settings_that_it_began_with(name, steps):
    """A release wrote it at the first validation, with these two settings changed."""

    def stop(figures, step):
        raise KeyboardInterrupt

    settings = {"hidden": 1, "validation_days": 1}
    with pytest.raises(KeyboardInterrupt):
        truckload_agents.train(name, f"trained/{name}", settings=settings, callback=stop)
    config = read_config(f"trained/{name}/config.toml")
    assert (config.ppo.steps, config.start_from) == (steps, "")


@pytest.mark.usefixtures("files")
def test_a_fine_tuned_agent_of_format_2_costs_what_it_did():
    (run,) = tg.evaluate("./fine-tuned", "working-day", (1000, 1001)).values()
    assert run.values("cost") == pytest.approx([1007.5224, 786.783])


def test_a_stable_baselines_file_for_revise_keeps_its_tuned_slopes():
    from sb3_contrib import MaskablePPO

    model = MaskablePPO.load(HERE / "files/revise-scorer-policy.zip")
    (run,) = tg.evaluate({"model": model}, "committed", (1000, 1001)).values()
    assert run.values("cost") == pytest.approx([565.1874, 423.7638])


@pytest.mark.usefixtures("files")
def test_the_rows_of_revise_with_matching_mean_what_they_did():
    """A release wrote this run. Its actions are row numbers, so any other rows give other costs."""
    assert list(tg.verify("revise-matching").values()) == [None]


@pytest.mark.usefixtures("files")
def test_a_run_of_format_2_opens_whole_and_is_replaced_whole_only_when_asked():
    folder = Path("format-2/insertion")
    days, stored = json.loads((folder / "run.json").read_text())["days"], tg.read_run(folder)
    written = json.loads(gzip.decompress((folder / "actions.json.gz").read_bytes()))
    assert stored.records() == [{"policy": "insertion"} | day for day in days]
    assert [day.actions for day in stored.episodes.values()] == [day["actions"] for day in written]
    assert tg.verify(folder) == {folder: None}

    for overwrite in False, True:
        [run] = tg.evaluate(
            "insertion", "tiny", "0:2", out="format-2", overwrite=overwrite
        ).values()
        assert run.values("cost") == pytest.approx([day["cost"] for day in days])
        assert tg.verify(folder) == {folder: None}
        assert len(list(folder.glob("actions.*"))) == 1


@pytest.mark.usefixtures("working_days")
def test_days_and_scenarios_of_format_2_and_runs_of_format_3_open_whole_and_verify():
    found = json.loads(json.dumps(stored_working_days.contents()))
    assert found == json.loads(Path("recorded.json").read_text())
    assert list(tg.verify("runs").values()) == [None] * 3


@pytest.mark.usefixtures("working_days")
def test_a_released_minari_data_set_plays_again_in_its_recovered_environment():
    dataset = minari.load_dataset("matching-v0")
    [day], [about] = dataset, dataset.storage.get_episode_metadata([0])
    env = dataset.recover_environment()
    first = env.reset(options=about["options"])[0]
    steps = [env.step(action) for action in day.actions]
    assert [step[1] for step in steps] == pytest.approx(day.rewards.tolist())
    for key in "obs", "mask":
        seen = np.array([first[key], *(step[0][key] for step in steps)])
        assert seen == pytest.approx(day.observations[key], abs=1e-5)
