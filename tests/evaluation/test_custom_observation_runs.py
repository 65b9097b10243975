"""Runs of policies that see an observation of the user's own."""

import json
import sys
from pathlib import Path

import pytest

import truckload_gym as tg
from sample_days import ROOT

DAYS = "--scenario", "tiny", "--seeds", "0:3"
OBSERVATION = """
import time
import truckload_gym as tg

def deadlines(batch):
    time.sleep({seconds})
    return {{"deadline": {sign} * batch.shown_loads["latest"] / 1000}}

MINE = tg.CustomObservation(deadlines, rows=["deadline"], keep=[])
"""
POLICY = """
import numpy as np
import truckload_gym as tg

class Earliest:
    env_id = tg.DISPATCH
    env_options = {"observation": "features/deadlines.py:MINE"}

    def act(self, decision):
        return np.where(decision.mask[:-1], decision.observation, np.inf).argmin()

class Plain:
    env_id = tg.DISPATCH

    def act(self, decision):
        return decision.situation.loads["latest"][decision.fork(0).shown_loads].argmin()
"""


@pytest.fixture
def write_observation(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("features").mkdir()
    Path("earliest.py").write_text(POLICY)

    def write(sign=1, seconds=0):
        Path("features/deadlines.py").write_text(OBSERVATION.format(sign=sign, seconds=seconds))

    write()
    return write


def test_a_run_records_it_and_verifies_without_it(cli, write_observation):
    named = "earliest.py:Earliest", "--name", "mine", "--out", "runs"
    assert cli("evaluate", *named, *DAYS, "--jobs", "2")[0] == 0
    run, [plain] = (
        tg.read_run("runs/mine"),
        tg.evaluate("earliest.py:Plain", "tiny", "0:3").values(),
    )
    assert run.values("cost").tolist() == plain.values("cost").tolist()
    assert (run.observation, run.custom_observation.endswith(":deadlines")) == ("default", True)
    assert json.loads(Path("runs/mine/run.json").read_text())["format"] == 4
    Path("features/deadlines.py").unlink()
    assert list(tg.verify("runs").values()) == [None]


def test_a_run_cannot_make_verify_import_a_file(cli, write_observation):
    tg.evaluate({"mine": "earliest.py:Earliest"}, "tiny", "0:1", out="runs")
    Path("marking.py").write_text("open('imported', 'w').close()")
    stored = json.loads(Path("runs/mine/run.json").read_text())
    Path("runs/mine/run.json").write_text(json.dumps(stored | {"observation": "marking.py:X"}))
    [verdict] = tg.verify("runs").values()
    assert "built-in observation" in verdict
    assert not Path("imported").exists()


def test_a_run_does_not_resume_under_a_changed_observation(write_observation):
    tg.evaluate({"mine": "earliest.py:Earliest"}, "tiny", "0:3", out="runs")
    write_observation(sign=-1)
    with pytest.raises(tg.InputError, match="another version of the policy"):
        tg.evaluate({"mine": "earliest.py:Earliest"}, "tiny", "0:3", out="runs")


def test_its_time_counts_toward_the_decision(write_observation):
    write_observation(seconds=0.003)
    [run] = tg.evaluate("earliest.py:Earliest", "tiny", "0:1").values()
    assert run.values("mean_decision_seconds")[0] >= 0.003


def test_the_examples_feature_pays(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    runs = tg.evaluate(
        {"mine": f"{ROOT}/examples/my_observation.py:Backhaul", "nearest": "nearest"},
        seeds="1000:1003",
    )
    assert runs["mine"].complete
    assert runs["mine"].values("cost").mean() < runs["nearest"].values("cost").mean()
