"""The package as users meet it: imports, caches and examples."""

import contextlib
import gc
import os
import subprocess
import sys

import numba
import pytest

import truckload_agents
import truckload_baselines
import truckload_gym
from examples_run import mean_costs
from sample_days import ROOT

ONE = "from truckload_gym.compiling import kernel\n@kernel\ndef one():\n    return 1\n"
CALL_ONE = "from truckload_new import one; print(one(), len(one.stats.cache_hits))"


def python(*arguments, cwd=None, **environment):
    return subprocess.check_output(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, text=True
    )


def test_making_an_environment_loads_nothing_heavy():
    code = "import sys, gymnasium, truckload_gym as tg; gymnasium.make(tg.PLAN).reset(); print(*sys.modules)"
    assert {"torch", "pulp", "matplotlib", "networkx", "truckload_baselines"}.isdisjoint(
        python("-c", code).split()
    )


def test_ranking_shipped_runs_loads_no_compiler():
    code = (
        "import sys, truckload_gym as tg; tg.leaderboard('leaderboard/shifts'); print(*sys.modules)"
    )
    assert {"numba", "networkx"}.isdisjoint(python("-c", code, cwd=ROOT).split())


@pytest.mark.parametrize("package", [truckload_gym, truckload_baselines, truckload_agents])
def test_every_public_name_exists_and_is_in_the_reference(package):
    reference = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [
        name
        for name in package.__all__
        if not getattr(package, name) or f"`{name}" not in reference
    ] == []


def test_only_a_run_that_compiles_says_so(tmp_path):
    (tmp_path / "truckload_new.py").write_text(ONE)
    code = "import sys; sys.stderr = sys.stdout; from truckload_new import one; one()"
    said = [python("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [text.count("compiling") for text in said] == [1, 0]


@pytest.mark.parametrize("collecting", [True, False])
@pytest.mark.parametrize("body", ["1", "object()"], ids=["compiles", "fails"])
def test_compiling_leaves_the_garbage_collector_as_it_found_it(collecting, body):
    scope = {"__name__": "truckload_new"}
    exec(f"def inner(): return {body}\ndef outer(): return inner()", scope)
    scope["inner"] = numba.njit(scope["inner"])
    gc.enable() if collecting else gc.disable()
    try:
        with contextlib.suppress(numba.TypingError):
            numba.njit(scope["outer"])()
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


def test_the_cache_notices_a_change_to_a_callee_in_another_file_and_is_optional(tmp_path):
    head = "from truckload_gym.compiling import kernel\n"
    (tmp_path / "truckload_caller.py").write_text(
        f"{head}from truckload_callee import callee\n@kernel\ndef caller():\n    return callee()\n"
    )
    code = "from truckload_caller import caller; print(caller(), len(caller.stats.cache_hits))"
    (tmp_path / "a-file").touch()
    answers = []
    for value, cache in (1, "cache"), (1, "cache"), (22, "cache"), (22, "a-file/cache"):
        (tmp_path / "truckload_callee.py").write_text(
            f"{head}@kernel\ndef callee():\n    return {value}\n"
        )
        answers.append(
            python("-B", "-c", code, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / cache)).split()
        )
    assert answers == [["1", "0"], ["1", "1"], ["22", "0"], ["22", "0"]]


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_rebuilt_and_serves_another_copy_of_the_source(damaged, tmp_path):
    answers, cache = [], tmp_path / "cache"
    for copy in "abc":
        (tmp_path / copy).mkdir()
        (tmp_path / copy / "truckload_new.py").write_text(ONE)
        if copy == "b":
            [file] = cache.rglob(damaged)
            file.write_bytes(b"")
        answers += python("-c", CALL_ONE, cwd=tmp_path / copy, NUMBA_CACHE_DIR=str(cache)).split()
    assert answers == ["1", "0", "1", "0", "1", "1"]


def test_a_cache_that_cannot_be_filled_is_done_without(tmp_path):
    pytest.importorskip("resource")
    (tmp_path / "truckload_new.py").write_text(ONE)
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    said = python("-B", "-c", full + CALL_ONE, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert said.split() == ["1", "0"]


@pytest.mark.parametrize(
    ("example", "better", "worse"),
    [("my_policy", "Urgent", "nearest"), ("rollouts", "Rollouts", "Cheapest")],
)
def test_an_example_policy_beats_the_one_beside_it(example, better, worse, tmp_path):
    costs = mean_costs(example, cwd=tmp_path)
    assert 0 < costs[better] < costs[worse]


def test_the_example_optimiser_is_above_the_bound_and_far_below_dispatchers_practice(tmp_path):
    nearest = truckload_gym.evaluate("nearest", "paper", "1000:1003")["nearest"].values("cost")
    assert 300 < mean_costs("plan_policy", cwd=tmp_path)[""] < nearest.mean() / 3


@pytest.mark.parametrize("example", ["torch_loop", "maskable_ppo"])
def test_an_example_learner_ends_with_a_real_cost(example, tmp_path):
    assert {0 < cost < 5000 for cost in mean_costs(example, 2, cwd=tmp_path).values()} == {True}
