import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import truckload_gym as tg
from truckload_gym.evaluation.results.runs import TIMED
from truckload_gym.evaluation.results.statistics import bootstrap_interval, mean_interval


def untimed(runs):
    return [
        {k: v for k, v in day.items() if k not in TIMED}
        for run in runs.values()
        for day in run.records()
    ]


def first_valid(env_id=tg.DISPATCH, trouble=None):
    """A policy that counts its decisions, and meets `trouble` on day 1 of `tiny`."""
    marker = tg.generate_day("tiny", 1).loads["origin"][:8].tolist()

    class FirstValid:
        def act(self, decision):
            if trouble and decision.situation.loads["origin"][:8].tolist() == marker:
                trouble()
            self.count = getattr(self, "count", 0) + 1
            return np.flatnonzero(decision.mask)[0 if self.count % 7 else -1]

    FirstValid.env_id = env_id
    return FirstValid()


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


def test_a_cluster_gives_the_serial_results_even_if_a_worker_is_killed(tmp_path, cli):
    from distributed import LocalCluster

    def die_once():
        if not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.001)

    serial = untimed(tg.evaluate(first_valid(), "tiny", "0:8"))
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(tmp_path), **options
    ) as cluster:
        with cluster.get_client() as client:
            runs = tg.evaluate(
                first_valid(trouble=die_once), "tiny", "0:8", executor=client.get_executor()
            )
        arguments = "evaluate", "nearest", "--scenario", "tiny", "--seeds", "0:3", "--json"
        remote = cli(*arguments, "--scheduler", cluster.scheduler_address)[1]["runs"]
    assert (tmp_path / "killed").exists()
    assert untimed(runs) == serial
    assert [day["routes"] for day in remote] == [
        day["routes"] for day in cli(*arguments)[1]["runs"]
    ]


def test_intervals_agree_with_scipy():
    values = np.random.default_rng(0).gamma(4, 100, 100)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_interval(values)[1:] == pytest.approx(expected)
    assert bootstrap_interval(values[None])[1:] == pytest.approx(expected, rel=0.015)
    assert bootstrap_interval(values[None] + 5, values[None]) == pytest.approx((5, 5, 5))
