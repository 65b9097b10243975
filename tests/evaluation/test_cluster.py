"""A real scheduler and worker on the loopback address, started from a folder of their own.

The worker has Dask's default of one process with several threads. One test uses it for every case,
as each start of a worker takes seconds.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import truckload_gym as tg
from truckload_gym.evaluation.playing.cluster import dask_executor

DAYS = "--scenario", "tiny", "--seeds", "0:4", "--json"
SEEDED = """
import time
import numpy as np
import truckload_gym as tg

class Mine:
    env_id = tg.DISPATCH

    def reset(self):
        np.random.seed({seed})

    def act(self, decision):
        time.sleep(0.001)
        return np.random.choice(np.flatnonzero(decision.mask))
"""
STANDARD_RANDOM = """
import random, time
import truckload_gym as tg

class Mine:
    env_id = tg.DISPATCH

    def reset(self):
        random.seed(0)
        time.sleep(0.6)  # Longer than a worker's heartbeat, whose jitter is drawn.
        print("This must not reach the answer.", flush=True)

    def act(self, decision):
        return random.choice(decision.mask.nonzero()[0])
"""
OBSERVING = """
import truckload_gym as tg

class Mine:
    env_id = tg.ASSIGN
    env_options = {"observation": "lone/ends.py:ENDS"}

    def act(self, decision):
        return decision.observation.argmin()
"""
ENDS = """
import truckload_gym as tg

ENDS = tg.CustomObservation(lambda b: {"end": b.trucks["end_at"] / 1000}, rows=["end"], keep=[])
"""
PLACED = """
import truckload_gym as tg

class Mine:
    env_id = tg.ASSIGN

    def act(self, decision):
        open(f"played-{decision.situation.scenario.name}", "w").close()
        return decision.mask.argmax()
"""
LONE = """
import functools
import truckload_gym as tg
from beside_it import first

@functools.cache
def steps(n):
    return n and 1 + steps(n - 1)

class Model:
    def predict(self, observation, action_masks):
        return first(action_masks) + steps(3) - 3, None

def make():
    return tg.ModelPolicy(Model(), tg.ASSIGN)
"""
KILLING = """
import os, signal
import truckload_gym as tg

class Mine:
    env_id = tg.ASSIGN

    def __init__(self, marker, victim=None):
        self.marker, self.victim = marker, victim

    def act(self, decision):
        if self.marker == "always" or not os.path.exists(self.marker):
            open(self.marker, "w").close()
            os.kill(self.victim or os.getpid(), signal.SIGKILL)
        return decision.mask.argmax()
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        command = [sys.executable, "-m", "dask", *arguments, *local]
        process = subprocess.Popen(
            command, cwd=self.folder, env=environment, start_new_session=True
        )
        self.processes.append(process)
        return process

    def add_worker(self):
        self.start("worker", self.address, "--nthreads", "3", "--local-directory", ".")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("elsewhere"))
    yield cluster
    for process in cluster.processes:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def write(path, text):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)


def test_a_cluster_gives_the_scores_of_one_machine_or_names_the_cause(
    cluster, cli, capfd, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def there(*arguments):
        return cli("evaluate", *arguments, *DAYS, "--scheduler", cluster.address)

    def routes(result):
        return [day["routes"] for day in result[1]["runs"]]

    # With no workers it says so, and waits. Days on one worker do not share its generator.
    write("seeded.py", SEEDED.format(seed=0))
    threading.Timer(0.5, cluster.add_worker).start()
    result = there("seeded:Mine")
    assert "no workers" in result[2]
    assert routes(result) == routes(cli("evaluate", "seeded:Mine", *DAYS))

    # Nor do the worker's own threads draw from Python's generator.
    write("standard.py", STANDARD_RANDOM)
    [local] = tg.evaluate("standard:Mine", "tiny", "0:2").values()
    with dask_executor(cluster.address) as executor:
        [remote] = tg.evaluate("standard:Mine", "tiny", "0:2", executor=executor).values()
    assert [remote.episodes[day].actions for day in (0, 1)] == [
        local.episodes[day].actions for day in (0, 1)
    ]
    capfd.readouterr()

    # A lone file goes along, with its factory's model, its cached helper and its neighbour.
    write("lone/factory.py", LONE)
    write("lone/beside_it.py", "def first(mask): return mask.argmax()")
    here = cli("evaluate", "lone/factory.py:make", *DAYS)
    assert routes(there("lone/factory.py:make")) == routes(here)

    # So does an observation that the policy names by its file.
    write("observing.py", OBSERVING)
    write("lone/ends.py", ENDS)
    assert routes(there("observing:Mine")) == routes(cli("evaluate", "observing:Mine", *DAYS))

    # A suite's boards are all played there.
    write("two.toml", 'reference = "nearest"\nseeds = "0:2"\nboards = ["tiny", "static-20"]')
    write("placed.py", PLACED)
    suite = "evaluate", "placed:Mine", "--suite", "two.toml", "--json"
    remote = cli(*suite, "--scheduler", cluster.address)
    assert (len(list(cluster.folder.glob("played-*"))), list(Path().glob("played-*"))) == (2, [])
    assert remote[1]["suites"] == cli(*suite)[1]["suites"]

    # A package does not go along. The worker must have the same one, in every file.
    for name, seed in ("absent", None), ("older", 1), ("same", 0):
        for folder, value in (Path(), 0), (cluster.folder, seed):
            if value is not None:
                write(folder / name / "__init__.py", "from .policy import Mine")
                write(folder / name / "policy.py", SEEDED.format(seed=value))
    assert "the workers lack the module 'absent'" in there("absent:Mine")[2]
    assert "another version of 'older'" in there("older:Mine")[2]
    assert routes(there("same:Mine")) == routes(result)

    # A lost worker's days are played again, but a policy that always crashes is given up.
    write("killing.py", KILLING)
    assert routes(there("killing:Mine,marker=once")) == routes(here)
    assert (cluster.folder / "once").exists()
    status, _, error = there("killing:Mine,marker=always")
    assert (status, "a worker process died" in error) == (2, True)

    status, _, error = there(f"killing:Mine,marker=last,victim={cluster.scheduler.pid}")
    assert (status, "scheduler was lost" in error, "same command resumes" in error) == (
        2,
        True,
        True,
    )


def test_a_worker_with_another_version_of_the_gym_is_refused():
    from dataclasses import replace

    from truckload_gym.evaluation.playing.packing import pack

    packed_policy = replace(
        pack("nearest", tg.load_policy("nearest"), [], local=False), sender=("far", 1)
    )
    assert packed_policy.open()[0].env_id == tg.PLAN
    with pytest.raises(tg.InputError, match="another version of 'truckload_gym'"):
        replace(packed_policy, needs=dict.fromkeys(packed_policy.needs, "older")).open()
