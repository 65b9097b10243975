import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import truckload_gym as tg
from evaluation.sample_policies import first_valid, untimed


def test_results_do_not_depend_on_how_the_days_are_shared_out():
    policies = {
        "mine": first_valid(),
        "assigning": first_valid(tg.ASSIGN),
        "insertion": "insertion",
        "random": "random",
    }
    serial = untimed(tg.evaluate(policies, "tiny", "0:4"))
    assert sum("cost" in day for day in serial) == 16
    assert untimed(tg.evaluate(policies, "tiny", "0:4", jobs=2)) == serial
    with ThreadPoolExecutor(3) as threads:
        assert untimed(tg.evaluate(policies, "tiny", "0:4", executor=threads)) == serial


def test_a_policy_that_raises_fails_that_day_alone_and_is_not_ranked(tmp_path):
    run = tg.evaluate(first_valid(trouble=lambda: 1 / 0), "tiny", "0:3", out=tmp_path)["FirstValid"]
    assert list(run.failures) == [1]
    assert "ZeroDivisionError" in run.failures[1]
    assert (len(run.values("cost")), run.complete) == (2, False)
    board = tg.leaderboard(tmp_path, verified=False)
    assert board.boards == []
    assert "failed on day 1" in board.unranked[tmp_path / "FirstValid"]


def test_a_policy_that_never_answers_fails_that_day_alone():
    policy = first_valid(trouble=lambda: threading.Event().wait())
    run = tg.evaluate(policy, "tiny", "0:3", time_limit=1.5)["FirstValid"]
    assert run.failures == {1: "a decision took over the time limit of 1.5 s"}


def test_a_policy_that_cannot_be_copied_is_reset_instead():
    policy = first_valid()
    policy.lock = threading.Lock()
    with pytest.raises(tg.InputError, match="give it a reset"):
        tg.evaluate(policy, "tiny", "0:2")
    policy.reset = lambda: vars(policy).pop("count", None)
    assert untimed(tg.evaluate(policy, "tiny", "0:2")) == untimed(
        tg.evaluate(first_valid(), "tiny", "0:2")
    )


def test_any_model_with_predict_can_be_evaluated():
    class Model:
        def predict(self, observation, action_masks):
            return action_masks.argmax(), None

    run = tg.evaluate(tg.ModelPolicy(Model(), tg.ASSIGN), "tiny", [0])["ModelPolicy"]
    assert run.values("served") > 5


SELF_KILLING = """
import os, signal
import truckload_gym as tg

class Mine:
    env_id = tg.ASSIGN

    def reset(self):
        with open("days.log", "a") as log:
            log.write("x")
        if os.path.getsize("days.log") == 4:
            os.kill(os.getpid(), signal.SIGKILL)

    def act(self, decision):
        return decision.mask.argmax()
"""


def test_a_killed_run_resumes_with_no_day_lost_or_played_twice(tmp_path):
    (tmp_path / "agents.py").write_text(SELF_KILLING)
    command = [
        sys.executable,
        "-m",
        "truckload_gym",
        "evaluate",
        "agents:Mine",
        "--scenario",
        "tiny",
        "--seeds",
        "0:6",
        "--out",
        "runs",
        "--json",
    ]
    assert subprocess.run(command, cwd=tmp_path, check=False).returncode == -signal.SIGKILL
    assert "3 of its days are missing" in tg.verify(tmp_path)[tmp_path / "runs/agents_Mine"]
    days = json.loads(subprocess.check_output(command, cwd=tmp_path))["runs"]
    assert [day["seed"] for day in days] == list(range(6))
    assert (tmp_path / "days.log").read_text() == "x" * 7
    assert list(tg.verify(tmp_path).values()) == [None]

    (tmp_path / "agents.py").write_text(SELF_KILLING + "# edited")
    edited = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (edited.returncode, "another version of the policy" in edited.stderr) == (2, True)


def test_workers_end_when_their_parent_is_killed(tmp_path):
    # The policy's file is imported in the parent, and goes to the workers with the parent's id.
    killer = SELF_KILLING.replace("os.getpid()", "PARENT") + "PARENT = os.getpid()\n"
    (tmp_path / "agents.py").write_text(killer)
    command = "-m", "truckload_gym", "evaluate", "agents:Mine", "--scenario", "tiny", "--jobs", "2"
    # The output is read to its end, which comes only once every worker has let go of it.
    ended = subprocess.run(
        [sys.executable, *command], cwd=tmp_path, capture_output=True, timeout=200
    )
    assert ended.returncode == -signal.SIGKILL


def test_other_results_are_replaced_only_when_asked(tmp_path):
    tg.evaluate("nearest", "tiny", "0:2", out=tmp_path)
    with pytest.raises(tg.InputError, match="other seeds"):
        tg.evaluate("nearest", "tiny", "0:3", out=tmp_path)
    assert tg.read_run(tmp_path / "nearest").days.seeds == (0, 1)
    tg.evaluate("nearest", "tiny", "0:3", out=tmp_path, overwrite=True)
    assert tg.read_run(tmp_path / "nearest").days.seeds == (0, 1, 2)


def test_days_on_threads_do_not_share_the_global_generator():
    class Seeded:
        env_id = tg.DISPATCH

        def reset(self):
            np.random.seed(0)  # noqa: NPY002

        def act(self, decision):
            time.sleep(1e-4)  # Lets another thread in.
            return np.random.choice(np.flatnonzero(decision.mask))  # noqa: NPY002

    with ThreadPoolExecutor(3) as threads:
        shared = tg.evaluate(Seeded, "tiny", "0:3", executor=threads)
    assert untimed(shared) == untimed(tg.evaluate(Seeded, "tiny", "0:3"))


def test_a_policy_that_does_not_apply_is_refused_by_name_before_any_day_is_played(cli):
    arguments = "--scenario", "committed", "--seeds", "0", "--out", "runs"
    status, _, error = cli("evaluate", "insertion", "random", *arguments)
    assert status == 2
    assert "the policy 'random' does not apply to committed" in error
    assert not os.path.exists("runs")


def test_a_folder_of_days_of_different_sizes_is_one_run_that_verifies_and_ranks(cli):
    small = tg.generate_day("tiny", 2)
    two_trucks = tg.Day(replace(small.scenario, trucks=small.scenario.trucks[:2]), small.loads[:5])
    days = {"=monday": two_trucks, "tuesday": tg.generate_day("tiny", 0)}
    for name, day in days.items():
        tg.write_day(day, f"week/{name}.json")
    played = cli("evaluate", "random", "--day", "week", "--out", "runs", "--json")[1]["runs"]
    alone = {name: tg.evaluate("random", day=day)["random"] for name, day in days.items()}
    assert {day["seed"]: day["cost"] for day in played} == {
        name: run.values("cost")[0] for name, run in alone.items()
    }
    assert all(day["lower_bound"] <= day["cost"] + 1e-6 for day in played)

    tg.evaluate(first_valid(tg.ASSIGN), day=dict(reversed(days.items())), out="runs")
    tg.write_day(tg.generate_day("tiny", 1), "week/tuesday.json", overwrite=True)
    assert "other days" in cli("evaluate", "random", "--day", "week", "--out", "runs")[2]
    shutil.rmtree("week")
    [board] = tg.leaderboard("runs").boards
    costs = {entry.method: entry.cost.mean for entry in board.entries}
    assert costs.keys() == {"random", "FirstValid"}
    assert costs["random"] == pytest.approx(np.mean([day["cost"] for day in played]))
