import bz2
import json
import shutil

import pytest

import truckload_gym as tg
from evaluation.sample_policies import first_valid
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
    actions = json.loads(bz2.decompress((folder / "actions.json.bz2").read_bytes()))
    names = run["figures"]
    for day in run["days"]:
        day.update(zip(names, day.pop("figures"), strict=True))
    change(run, actions)
    for day in run["days"]:
        day["figures"] = [day.pop(name) for name in names if name in day]
    (folder / "run.json").write_text(json.dumps(run))
    (folder / "actions.json.bz2").write_bytes(bz2.compress(json.dumps(actions).encode()))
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
        (lambda run, _: run["days"][2].update(broken=1), "day 2: broken is stored as"),
        (lambda run, _: run["days"][2].update(overtime_minutes=5), "overtime_minutes is stored"),
        (lambda _, actions: actions.append(actions[0]), "one entry for each day"),
        (lambda _, actions: actions.pop(), "one entry for each day"),
        (lambda run, _: run["days"][0].update(cost=float("nan")), "finite"),
        (lambda run, _: run["days"][0].pop("moves"), "a list of 17 numbers"),
        (lambda _, actions: actions[0]["actions"].insert(0, [[], [], [], [], None]), "no plan"),
        (lambda _, actions: actions[0]["actions"].insert(1, [[99], [], [], [], None]), "not fit"),
        (lambda run, actions: (run["days"].pop(), actions.pop()), "day 2 is missing"),
        (lambda run, _: run.update(suite="test"), "not those of the suite"),
        (lambda run, _: run.update(scenario="calm"), "does not match its hash"),
        (lambda run, _: run.update(env_id="os:system"), "env_id"),
        (lambda run, _: run.update(format=5), "newer"),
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
    table = (folder / "days.csv").read_text()
    (folder / "days.csv").write_text(table.replace("insertion,0,", "insertion,0,1"))
    assert "days.csv differs" in tg.verify(folder)[folder]
    (folder / "days.csv").write_text(table)
    (folder / "actions.json.bz2").write_bytes(b"BZh9 broken")
    assert "damaged" in tg.verify(folder)[folder]


def test_a_sample_replays_that_many_days_and_other_ones_each_time(folder):
    edit(folder, lambda run, _: run["days"][1].update(moves=99))
    assert {bool(tg.verify(folder, sample=1)[folder]) for _ in range(40)} == {True, False}
    assert "day 1: moves" in tg.verify(folder, sample=3)[folder]


def test_actions_are_read_only_when_asked_for_and_never_from_another_run(folder):
    run = tg.read_run(folder)
    last = tg.read_run(folder).episodes[2].actions
    assert len(last) == run.values("decisions")[2]
    edit(folder, lambda _, actions: actions.pop())
    with pytest.raises(tg.InputError, match="has changed"):
        run.episodes[0].actions  # noqa: B018


def test_broken_promises_and_overtime_are_stored_replayed_and_shown(tmp_path):
    class Fickle:
        """Accepts the first load, and then drops it."""

        env_id = tg.PLAN

        def act(self, decision):
            now = decision.situation
            opening = now.reason == "opening"
            return tg.Plan([[0] * opening], wake_at=now.now + 1 if opening else None)

    day = {"format": 2, "opens": 0, "speed_mph": 60, "outsource_miles": 200, "trucks": [0]}
    load = {"origin": 0, "destination": 1, "release": 0, "earliest": 50, "latest": 60}
    day |= {"miles": [[0, 10], [10, 0]], "loads": [load | {"handling": 10, "delay": 25}]}
    day |= {"shifts": [{"until": 80, "home": 0}], "commitments": {"broken_miles": 400}}
    (path := tmp_path / "day.json").write_text(json.dumps(day))
    tg.evaluate([Fickle, first_valid(tg.ASSIGN)], day=path, out=tmp_path)
    [board] = tg.leaderboard(tmp_path).boards
    columns = [board.header.index(name) for name in ("Policy", "Cost", "Broken", "Overtime min")]
    assert [[row[column] for column in columns] for row in board.table().rows] == [
        ["FirstValid", "10.00", "0.00", "25"],
        ["Fickle", "600", "1.00", "0"],
    ]


def test_a_run_is_replayed_with_the_rows_and_observation_that_it_was_played_with(tmp_path):
    policy = first_valid()
    policy.env_options = {"rows": 3, "observation": "default"}
    tg.evaluate(policy, "tiny", "0:2", out=tmp_path)
    folder = tmp_path / "FirstValid"
    assert tg.verify(folder) == {folder: None}
    edit(folder, lambda run, _: run.update(observation="x-ray"))
    assert "built-in observation, not 'x-ray'" in tg.verify(folder)[folder]
