"""A folder holds the days of one run, and no finished day is lost."""

import functools
import json
import shutil
import socket
import subprocess
import sys
from dataclasses import dataclass, field

import numpy as np
import pytest

import truckload_gym as tg
from evaluation.sample_policies import first_valid, untimed
from sample_days import ROOT

TABLE = {"choice": 0}


@dataclass
class Settings:
    weights: list = field(default_factory=list)

    @functools.wraps(len)
    def first(self):
        return self.weights[0]


class Holder:
    """Notes each day that it begins in a file, and is stopped at the day that another names."""

    env_id = tg.DISPATCH
    turn = 0

    def __init__(self, folder, held=None):
        self.folder, self._held = folder, held

    def reset(self):
        with (self.folder / "begun").open("a") as log:
            log.write("x")
        if (self.folder / f"stop-{begun(self.folder)}").exists():
            raise KeyboardInterrupt
        if (self.folder / f"fail-{begun(self.folder)}").exists():
            raise OSError("the disk is busy")

    def act(self, decision):
        return np.flatnonzero(decision.mask)[TABLE["choice"] + self.turn]


def begun(folder):
    return len((folder / "begun").read_text())


def play(folder, held=None, seeds="0:2", **options):
    return tg.evaluate(Holder(folder, held), "tiny", seeds, out=folder, **options)["Holder"]


def network(weight):
    import torch

    layer = torch.nn.Linear(1, 1, bias=False)
    layer.weight.data[:] = weight
    return [layer]


@pytest.mark.parametrize(
    "holding",
    [
        lambda x: x,
        lambda x: np.append(np.zeros(5000), x),
        lambda x: [0, [x]],
        lambda x: {"a": {"b": x}},
        lambda x: {"a", "b", x},
        lambda x: Settings([x]),
        lambda x: lambda: x,
        np.random.default_rng,
        network,
        lambda x: Settings([x]).first,
    ],
)
def test_a_resume_needs_all_that_the_policy_holds_to_be_the_same(tmp_path, holding):
    play(tmp_path, holding(1))
    assert play(tmp_path, holding(1)).complete
    assert begun(tmp_path) == 2
    with pytest.raises(tg.InputError, match="another version of the policy"):
        play(tmp_path, holding(2))


def test_each_shipped_policy_is_known_again_when_it_is_loaded_again():
    from truckload_gym.evaluation.policies.fingerprint import fingerprint, same_policy
    from truckload_gym.evaluation.policies.loading import policy_names

    for name in policy_names():
        first, second = (fingerprint(tg.load_policy(name)).text for _ in range(2))
        assert same_policy(first, second), name


@pytest.mark.parametrize("where", ["global", "class"])
def test_a_change_around_the_policy_is_refused_if_it_plays_otherwise(tmp_path, monkeypatch, where):
    before = play(tmp_path).records()
    if where == "global":
        monkeypatch.setitem(TABLE, "choice", -1)
    else:
        monkeypatch.setattr(Holder, "turn", -1)
    with pytest.raises(tg.InputError, match="another version of the policy"):
        play(tmp_path)
    assert tg.read_run(tmp_path / "Holder").values("cost").tolist() == [d["cost"] for d in before]


def test_an_upgraded_shipped_policy_resumes_only_if_it_plays_as_it_did(tmp_path):
    def resume_as_nearest(played):
        tg.evaluate({"nearest": played}, "tiny", "0:2", out=tmp_path, overwrite=True)
        file = tmp_path / "nearest/run.json"
        older = {"shipped": True, "fingerprint": "older-release"}
        file.write_text(json.dumps(json.loads(file.read_text()) | older))
        return tg.evaluate("nearest", "tiny", "0:2", out=tmp_path)["nearest"]

    assert resume_as_nearest("nearest").complete
    with pytest.raises(tg.InputError, match="another version of the policy"):
        resume_as_nearest("insertion")


def test_days_are_played_again_when_sameness_cannot_be_shown(tmp_path):
    with socket.socket() as unreadable:
        assert play(tmp_path, unreadable).complete
        assert play(tmp_path, unreadable).complete
    assert begun(tmp_path) == 4
    assert tg.verify(tmp_path) == {tmp_path / "Holder": None}


def test_a_fingerprint_is_the_same_in_another_process_and_follows_imports(tmp_path):
    (tmp_path / "helper.py").write_text("CHOICE = 0")
    (tmp_path / "mine.py").write_text(
        "import truckload_gym as tg\n"
        "class Mine:\n"
        "    env_id = tg.DISPATCH\n"
        "    def __init__(self): self.words = set('abcdefgh')\n"
        "    def act(self, decision):\n"
        "        import helper\n"
        "        return decision.mask.nonzero()[0][helper.CHOICE]\n"
    )
    command = [
        "-m",
        "truckload_gym",
        "evaluate",
        "mine:Mine",
        "--scenario",
        "tiny",
        "--seeds",
        "0",
        "--out",
        "runs",
    ]

    def evaluate():
        ended = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True)
        return ended.returncode, (tmp_path / "runs/mine_Mine/run.json").read_text()

    first = evaluate()
    assert evaluate() == first == (0, first[1])  # Down to the decision times.
    (tmp_path / "helper.py").write_text("CHOICE = -1")
    assert evaluate() == (2, first[1])


def test_a_run_of_format_1_is_resumed_if_its_days_play_the_same(tmp_path):
    folder = shutil.copytree(
        ROOT / "tests/release/files/runs/standard/nearest", tmp_path / "nearest"
    )
    stored = tg.read_run(folder)
    run = tg.evaluate("nearest", stored.days.scenario, stored.days.seeds, out=tmp_path)["nearest"]
    assert run.values("cost") == pytest.approx(stored.values("cost"), abs=1e-7)
    assert stored.values("broken").sum() == stored.values("overtime_minutes").sum() == 0
    assert tg.verify(tmp_path) == {folder: None}


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_second_command_is_kept_out_of_a_folder_that_is_in_use(tmp_path, overwrite):
    def intrude():
        with pytest.raises(tg.InputError, match="another command is writing"):
            tg.evaluate({"FirstValid": "random"}, "tiny", "0:3", out=tmp_path, overwrite=overwrite)

    runs = tg.evaluate(first_valid(trouble=intrude), "tiny", "0:3", out=tmp_path)
    assert untimed(runs) == untimed(tg.evaluate(first_valid(), "tiny", "0:3"))
    files = sorted(path.name for path in (tmp_path / "FirstValid").iterdir())
    assert files == ["actions.json.bz2", "days.csv", "run.json"]


def test_a_day_with_the_stamp_of_another_run_is_played_again(tmp_path):
    (tmp_path / "stop-3").touch()
    with pytest.raises(KeyboardInterrupt):
        play(tmp_path, seeds="0:3")
    stray = tmp_path / "Holder/partial/1.json"
    day = json.loads(stray.read_text())
    stray.write_text(json.dumps(day | {"run": "another", "figures": day["figures"] | {"cost": 1}}))
    assert play(tmp_path, seeds="0:3").values("cost")[1] == day["figures"]["cost"]
    assert begun(tmp_path) == 5


def test_repeating_an_interrupted_overwrite_resumes_it(tmp_path):
    def command():
        policies = {"a": Holder(tmp_path), "b": Holder(tmp_path)}
        return tg.evaluate(policies, "tiny", "0:3", out=tmp_path, overwrite=True)

    tg.evaluate({"a": "random", "b": "random"}, "tiny", "0:3", out=tmp_path)
    (tmp_path / "stop-5").touch()  # By then `a` is finished, and `b` has one day.
    with pytest.raises(KeyboardInterrupt):
        command()
    runs = command()
    assert begun(tmp_path) == 7
    assert runs["a"].values("cost").tolist() == runs["b"].values("cost").tolist()
    assert list(tg.verify(tmp_path).values()) == [None, None]
    command()
    assert begun(tmp_path) == 13


def test_overwriting_starts_an_ordinary_unfinished_run_afresh(tmp_path):
    (tmp_path / "stop-2").touch()
    with pytest.raises(KeyboardInterrupt):
        play(tmp_path)
    (tmp_path / "Holder/partial/notes.txt").write_text("mine")
    play(tmp_path, overwrite=True)
    assert begun(tmp_path) == 4
    assert (tmp_path / "Holder/partial/notes.txt").read_text() == "mine"


def test_a_resume_tries_a_failed_day_again_and_records_that(tmp_path):
    (tmp_path / "fail-2").touch()
    assert list(play(tmp_path, seeds="0:3").failures) == [1]
    run = play(tmp_path, seeds="0:3")
    assert (run.complete, begun(tmp_path)) == (True, 4)
    assert len(run.episodes[0].actions) == run.values("decisions")[0]
    retried = [day.get("retried") for day in tg.read_run(tmp_path / "Holder").records()]
    assert retried[::2] == [None, None]
    assert ["the disk is busy" in error for error in retried[1]] == [True]
    assert tg.verify(tmp_path) == {tmp_path / "Holder": None}
