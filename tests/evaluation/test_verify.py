import gzip
import json
import shutil

import pytest

import truckload_gym as tg
from sample_days import ROOT, random_day
from truckload_baselines import mip_routes
from truckload_gym.evaluation.results.run_folder import days_csv


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    tg.evaluate("insertion", "tiny", "0:3", out=folder)
    return folder / "insertion"


@pytest.fixture
def folder(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "run")


def edit(folder, change):
    """Change run.json and the actions, and cover the tracks in the CSV where that is possible."""
    run = json.loads((folder / "run.json").read_text())
    actions = json.loads(gzip.decompress((folder / "actions.json.gz").read_bytes()))
    change(run, actions)
    (folder / "run.json").write_text(json.dumps(run))
    (folder / "actions.json.gz").write_bytes(gzip.compress(json.dumps(actions).encode()))
    try:
        (folder / "days.csv").write_text(days_csv(tg.read_run(folder)))
    except ValueError:
        return


def test_runs_of_every_kind_verify(tmp_path):
    class Opened:
        env_id = tg.ASSIGN

        def __init__(self):
            self.env_options = {"opening_planner": mip_routes}

        def act(self, decision):
            return decision.mask.argmax()

    tg.evaluate(
        ["random", Opened, "nearest"],
        ROOT / "configs/scenarios/port-rush.toml",
        "0:2",
        out=tmp_path / "a",
    )
    tg.evaluate("insertion", day=random_day(3, dynamic=True, delays=True), out=tmp_path / "b")
    assert list(tg.verify(tmp_path).values()) == [None] * 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda run, _: run["days"][1].update(cost=run["days"][1]["cost"] - 0.01),
            "day 1: cost is stored as",
        ),
        (lambda run, _: run["days"][0].update(moves=99), "day 0: moves is stored as"),
        (lambda run, _: run["days"][0].update(cost=float("nan")), "finite"),
        (lambda run, actions: (run["days"].pop(), actions.pop()), "day 2 is missing"),
        (lambda run, _: run.update(suite="test"), "not those of the suite"),
        (lambda run, _: run.update(scenario="calm"), "does not match its hash"),
        (lambda run, _: run.update(env_id="os:system"), "env_id"),
        (lambda run, _: run.update(format=2), "newer"),
        (lambda _, actions: actions.reverse(), "day 0"),
        (lambda _, actions: actions[0]["actions"].pop(), "end before the day does"),
        (lambda _, actions: actions[0]["actions"].insert(0, "exec"), "cannot be played"),
    ],
)
def test_an_edited_run_is_refused(folder, cli, change, cause):
    edit(folder, change)
    status, document, _ = cli("verify", folder, "--json")
    assert status == 1
    assert cause in document["runs"][0]["fault"]


def test_an_untouched_run_passes_and_an_edited_table_or_damaged_archive_does_not(folder, cli):
    edit(folder, lambda run, actions: None)
    assert cli("verify", folder)[0] == 0
    (folder / "days.csv").write_text(
        (folder / "days.csv").read_text().replace("insertion,0,", "insertion,0,1")
    )
    assert "days.csv differs" in tg.verify(folder)[folder]
    (folder / "actions.json.gz").write_bytes(b"\x1f\x8b broken")
    assert "damaged" in tg.verify(folder)[folder]
