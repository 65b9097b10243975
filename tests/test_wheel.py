"""The product with no checkout: built, installed elsewhere, and used from an empty folder."""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import truckload_gym as tg
from sample_days import ROOT
from small_trainings import history

PACKED = {
    "truckload_gym": "truckload_gym",
    "baselines/truckload_baselines": "truckload_baselines",
    "agents/truckload_agents": "truckload_agents",
    "configs": "truckload_gym/configs",
}
PIP = sys.executable, "-m", "pip"
CHEAPEST = """
import numpy as np
import truckload_gym as tg

class Cheapest:
    env_id = tg.ASSIGN

    def act(self, decision):
        miles = decision.layout.named(decision.observation)["trucks"]["added_miles"]
        return np.where(decision.mask, np.append(miles, 10), np.inf).argmin()
"""


def run(*command, cwd):
    """Run a command that cannot see the checkout."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    outside = os.pathsep.join(path for path in paths if not path.startswith(str(ROOT)))
    environment = os.environ | {"PYTHONPATH": outside}
    return subprocess.check_output([*map(str, command)], cwd=cwd, text=True, env=environment)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """What a wheel is built from, as a git repository."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, folder)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.com"
    for command in "init -q", "add .", "commit -q --no-gpg-sign -m source":
        run(*git, *command.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(
        *PIP,
        "wheel",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        f"git+{source.as_uri()}",
        cwd=folder,
    )
    return next(folder.glob("*.whl"))


@pytest.fixture
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder)
    return folder


def install(venv, *arguments):
    run(*PIP, "--python", venv / "bin/python", "install", "-q", *arguments, cwd=venv)


@pytest.fixture
def truckload(wheel, venv, tmp_path):
    """Runs the wheel's command in an empty folder, and gives its JSON."""
    install(venv, "--no-deps", "--no-compile", wheel)
    # This borrows the dependencies alone: Python reads no .pth file in a folder named by another.
    next(venv.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    return lambda line: json.loads(
        run(venv / "bin/truckload", *line.split(), "--json", cwd=tmp_path)
    )


def test_the_wheel_from_a_git_url_holds_three_packages_with_all_their_data(source, wheel):
    expected = {
        f"{inside}/{path.relative_to(source / name).as_posix()}"
        for name, inside in PACKED.items()
        for path in (source / name).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as packed:
        assert {name for name in packed.namelist() if ".dist-info/" not in name} == expected


def test_configs_line_ups_and_boards_are_found_in_the_wheel(truckload, tmp_path):
    truckload("copy quick")
    assert (tmp_path / "my-quick.toml").read_text() == (
        ROOT / "configs/training/quick.toml"
    ).read_text()
    assert "subfleets" in truckload("copy")["questions"]
    [board] = truckload("leaderboard paper")["boards"]
    costs = {entry["method"]: entry["cost"]["mean"] for entry in board["entries"]}
    stored = tg.read_run(ROOT / "leaderboard/paper/insertion").values("cost")
    assert costs["insertion"] == pytest.approx(stored.mean())


def test_the_example_with_its_own_network_and_observation_learns_and_verifies_without_them(
    truckload, venv, tmp_path
):
    shutil.copy(ROOT / "examples/own_agent.py", tmp_path)
    run(venv / "bin/python", "own_agent.py", 100_000, cwd=tmp_path)
    trained, scored = tmp_path / "runs/own-agent", tmp_path / "runs/own-agent-scored"
    costs = [entry["cost"] for entry in history(trained)]
    assert min(costs) < 0.8 * costs[0]
    mine, nearest = (tg.read_run(scored / name).values("cost") for name in ("mine", "nearest"))
    assert mine.mean() < nearest.mean()
    described = json.loads((trained / "agent/agent.json").read_text())
    assert described["layout"]["tables"][0]["features"][-1] == "backhaul_miles"

    (tmp_path / "own_agent.py").unlink()
    moved = trained.rename(tmp_path / "moved")
    again = tg.evaluate({"it": moved}, "paper", "0:3")["it"]
    assert again.values("cost").tolist() == mine[:3].tolist()
    shutil.rmtree(moved)
    assert list(tg.verify(scored).values()) == [None, None]


@pytest.mark.heavy
def test_two_commands_score_a_users_policy_on_the_held_out_cities_and_rank_it(truckload, tmp_path):
    (tmp_path / "my_policy.py").write_text(CHEAPEST)
    played = truckload("evaluate my_policy:Cheapest --name mine --suite unseen --out runs")
    ranked = truckload("leaderboard unseen runs")
    assert {day["policy"] for day in played["runs"]} == {"mine"}  # The reference's are shipped.
    assert (ranked["verified"], ranked["unranked"]) == (True, {})

    def mean_cost(folder):
        return tg.read_run(folder).values("cost").mean()

    ratios = [
        mean_cost(tmp_path / "runs" / city / "mine")
        / mean_cost(ROOT / "leaderboard" / city / "reoptimize-twice")
        for city in ("new-york", "rotterdam", "sydney")
    ]
    for document in played, ranked:
        [suite] = document["suites"]
        scores = {entry["method"]: entry["score"]["mean"] for entry in suite["entries"]}
        assert scores["mine"] == pytest.approx(statistics.geometric_mean(ratios))
    assert scores["rolling"] < scores["reoptimize-twice"] == 1
    assert list(scores) == sorted(scores, key=scores.get)


@pytest.mark.heavy
def test_the_readmes_commands_work_from_the_wheel_in_a_clean_environment(wheel, venv, tmp_path):
    install(venv, "--constraint", ROOT / "constraints.txt", f"{wheel}[agents]")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for name, code in re.findall(r"`(\w+\.py)`:\s+```python\n(.*?)```", readme, re.DOTALL):
        (tmp_path / name).write_text(code)
    blocks = "".join(re.findall(r"```sh\n(.*?)```", readme, re.DOTALL))
    commands = re.findall(r"^truckload .*", blocks, re.MULTILINE)
    assert {"train", "evaluate", "leaderboard", "replay"} <= {line.split()[1] for line in commands}
    for line in commands:
        printed = run("sh", "-c", f"{venv}/bin/{line}", cwd=tmp_path)
        print(f"$ {line}\n{printed}")
        if line.startswith("truckload leaderboard working-day"):
            assert printed.count("test days") == 1  # The user's run is on the shipped board.
            assert "Not ranked" not in printed
    pages = re.findall(r"[\w/-]+\.html", "\n".join(commands))
    assert min((tmp_path / page).stat().st_size for page in pages) > 10_000


@pytest.mark.heavy
def test_the_notebook_trains_an_agent_that_beats_the_reports_insertion(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples/quickstart.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in shown for kind in output.get("data", {})}
    assert {"image/png", "text/markdown", "text/html"} <= kinds
    mine = tg.read_run(tmp_path / "runs/notebook/scored/mine").values("cost")
    theirs = tg.read_run(ROOT / "leaderboard/paper/insertion").values("cost")
    assert len(mine) == 100
    assert mine.mean() < theirs.mean()
