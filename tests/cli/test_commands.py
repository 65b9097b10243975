import csv
import json
import shlex
import sys
from pathlib import Path

import pytest

import truckload_gym as tg
from sample_days import ROOT, line_day, load
from truckload_gym.cli import COMMANDS
from truckload_gym.days.scenario_file import standard_scenarios
from truckload_gym.days.scenario_json import scenario_hash

DATA = ROOT / "examples/data"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_examples(cli, capfd, command):
    with pytest.raises(SystemExit, match="0"):
        cli(command, "--help")
    assert f"examples:\n  truckload {command}" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluat", "invalid choice"),
        ("evaluate insertoin", "did you mean 'insertion'"),
        ("evaluate nowhere:Mine", "cannot import 'nowhere'"),
        ("evaluate json:dumps", "cannot make the policy"),
        ("evaluate rolling,speed=3", "'speed'"),
        ("evaluate nearest nearest", "given twice"),
        ("evaluate nearest --scenario papr", "did you mean 'paper'"),
        ("evaluate nearest --seeds 5:2", "name no day"),
        ("evaluate nearest --jobs 0", "jobs must be 1 or more"),
        ("evaluate nearest --day absent.json", "cannot read absent.json"),
        ("evaluate nearest --day x.json --seeds 0:3", "without a scenario or seeds"),
        ("generate --seed -1", "a day seed is from 0"),
        ("solve", "no day is given"),
        ("solve --seed 0 --method tsptw", "is for one truck"),
        ("solve --seed 0 --method search --ratio 0.9", "takes no 'ratio'"),
        ("verify .", "there is no run in"),
        ("replay nearest --seed 0 --out day.pdf", "end its name in"),
        ("reproduce reprot", "did you mean 'report'? Choose from"),
        ("copy quik", "did you mean 'quick'?"),
        ("copy delays", "say questions/delays or scenarios/delays"),
        ("train absent.toml", "cannot read"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, cause):
    status, out, err = cli(*shlex.split(line))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_generate_solve_and_evaluate_agree_on_one_day(cli):
    day = cli("generate", "--scenario", "tiny", "--seed", 2, "--json")[1]
    Path("day.json").write_text(json.dumps(day))
    solved = cli("solve", "--day", "day.json", "--method", "mip", "--json")[1]
    [played] = cli("evaluate", "insertion", "--day", "day.json", "--json")[1]["runs"]
    assert solved == {
        **cli("solve", "--scenario", "tiny", "--seed", 2, "--method", "mip", "--json")[1],
        "iterations": solved["iterations"],
    }
    assert solved["iterations"][0]["width_hours"] == 2
    assert solved["iterations"][-1]["lower"] <= solved["cost"] == solved["iterations"][-1]["upper"]
    assert played["lower_bound"] <= solved["cost"] <= played["cost"]
    for result in solved, played:
        stops = [
            (day["loads"][stop["load"]], stop["pickup"])
            for route in result["routes"]
            for stop in route
        ]
        assert len(stops) == result["served"]
        assert all(load["earliest"] <= pickup <= load["latest"] for load, pickup in stops)


def test_what_a_policy_prints_stays_out_of_the_json(cli):
    Path("chatty.py").write_text(
        "import os\nclass Mine:\n    env_id = 'truckload/Assign-v0'\n"
        "    def act(self, decision):\n        print('hm'); os.write(1, b'hm')\n"
        "        return decision.mask.argmax()\n"
    )
    status, document, err = cli(
        "evaluate", "chatty:Mine", "--scenario", "tiny", "--seeds", "0", "--json"
    )
    assert (status, len(document["runs"]), "hm" in err) == (0, 1, True)


def test_the_bound_of_a_day_with_delays_allows_for_its_luck(cli):
    """By the estimates only one of the two loads can be served, but the first is handled at once."""
    loads = [load(0, 0, 0, 0, handling=40, delay=-40), load(0, 0, 20, 20), load(1, 1)]
    tg.write_day(line_day(loads), "day.json")
    [day] = cli("evaluate", "nearest", "--day", "day.json", "--json")[1]["runs"]
    assert day["cost"] == 10
    assert day["lower_bound"] == pytest.approx(10)


def test_a_secret_gives_fresh_days_that_verify(cli):
    Path("secret").write_text("a phrase that nobody would guess")
    document = cli(
        "evaluate",
        "nearest",
        "--scenario",
        "tiny",
        "--seeds",
        "0:2",
        "--secret",
        "secret",
        "--out",
        "runs",
        "--json",
    )[1]
    assert min(day["seed"] for day in document["runs"]) > 2**32
    assert cli("verify", "runs")[0] == 0


def test_orders_become_a_schedule_under_their_own_ids(cli):
    files = "--sites", DATA / "sites.csv", "--trucks", DATA / "trucks.csv"
    assert (
        "Café Norwalk"
        in cli(
            "import",
            "orders",
            DATA / "orders.csv",
            *files,
            "--out",
            "day.json",
            "--schedule",
            "plan.csv",
        )[1]
    )
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert sorted(row["Load"] for row in rows) == [f"A-{number}" for number in range(101, 110)]
    assert {row["Truck"] for row in rows} <= {"T1", "T2", "T3"}
    assert "already exists" in cli("solve", "--day", "day.json", "--csv", "plan.csv")[2]


def test_reproduce_writes_the_reports_tables_and_figures_and_resumes(cli):
    first = cli("reproduce", "--days", 2, "--out", "out", "--json")[1]
    assert first["tables"]["Table 4: problems still open at each iteration"]["rows"][0][:2] == [
        "Here",
        "2",
    ]
    assert len(list(Path("out").glob("figures-*.png"))) == 3
    assert cli("reproduce", "--days", 2, "--out", "out", "--json")[1] == first  # Its timings too.


def test_reproduce_runs_a_line_up_and_the_hindsight_but_not_among_other_files(cli):
    Path("q.toml").write_text(
        'question = "Q"\nseeds = "0:3"\nscenarios = ["tiny"]\n'
        'policies = ["insertion", "nearest"]\nplot = true'
    )
    assert cli("reproduce", "q.toml", "--json")[1]["tables"]["Q"]["rows"][1][3].startswith("+")
    assert cli("reproduce", "hindsight", "--scenario", "tiny", "--days", 2)[0] == 0
    assert [
        day["seed"] for day in json.loads(Path("runs/reproduce/tiny.json").read_text())["days"]
    ] == [0, 1]
    assert "holds other files" in cli("reproduce", "--out", ".")[2]


@pytest.mark.parametrize("line", ["evaluate ppo-dispatch", "train config.toml"])
def test_without_the_agents_extra_a_command_names_what_to_install(cli, monkeypatch, line):
    for name in [name for name in sys.modules if name.startswith("truckload_agents.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setitem(sys.modules, "safetensors", None)
    status, _, err = cli(*line.split())
    assert (status, 'pip install "truckload-gym[agents]"' in err) == (2, True)


def test_every_listed_file_copies_out_and_means_what_its_name_does(cli):
    listed = cli("copy", "--json")[1]
    assert {"quick", "subfleets", "port-rush", "tiny"} <= {n for ns in listed.values() for n in ns}
    for kind, names in listed.items():
        for name in names:
            copy = Path(
                cli("copy", f"{kind}/{name}", "--out", f"{kind}/{name}.toml", "--json")[1]["file"]
            )
            if name in standard_scenarios() and kind == "scenarios":
                assert scenario_hash(tg.load_scenario(copy)) == scenario_hash(
                    tg.load_scenario(name)
                )
            else:
                assert copy.read_text() == (ROOT / "configs" / copy).read_text()


def test_a_copy_that_was_edited_is_kept(cli):
    Path(cli("copy", "tiny", "--json")[1]["file"]).write_text("mine")
    assert cli("copy", "tiny")[0] == 2
    assert Path("my-tiny.toml").read_text() == "mine"
