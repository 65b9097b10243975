"""The package as users meet it: imports, caches, examples and the wheel."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import truckload_agents
import truckload_baselines
import truckload_gym
from examples_run import mean_costs
from sample_days import ROOT


def python(*arguments, cwd=None, **environment):
    return subprocess.check_output(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, text=True
    )


def test_making_an_environment_loads_nothing_heavy():
    code = "import sys, gymnasium, truckload_gym as tg; gymnasium.make(tg.PLAN).reset(); print(*sys.modules)"
    assert {"torch", "pulp", "matplotlib", "networkx", "truckload_baselines"}.isdisjoint(
        python("-c", code).split()
    )


@pytest.mark.parametrize("package", [truckload_gym, truckload_baselines, truckload_agents])
def test_every_public_name_exists_and_is_in_the_reference(package):
    reference = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [
        name
        for name in package.__all__
        if not getattr(package, name) or f"`{name}" not in reference
    ] == []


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


@pytest.mark.parametrize("example", ["torch_loop"])
def test_an_example_learner_ends_with_a_real_cost(example, tmp_path):
    assert {0 < cost < 5000 for cost in mean_costs(example, 2, cwd=tmp_path).values()} == {True}


def test_the_wheel_holds_three_packages_with_all_their_data(tmp_path):
    folders = "truckload_gym", "baselines/truckload_baselines", "agents/truckload_agents"
    for name in folders:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path)
    expected = {
        path.relative_to((tmp_path / name).parent).as_posix()
        for name in folders
        for path in (tmp_path / name).rglob("*")
        if path.is_file()
    }
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    expected |= {
        f"truckload_gym/{path.relative_to(ROOT).as_posix()}" for path in ROOT.glob("configs/*/*")
    }
    python("-m", "hatchling", "build", "--target", "wheel", cwd=tmp_path)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
