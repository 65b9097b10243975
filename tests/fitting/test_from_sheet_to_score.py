"""The whole path, from a carrier's sheets to a score on days that nothing was fitted on."""

import re
import shlex
from pathlib import Path

import pytest

import truckload_gym as tg
from sample_days import ROOT
from truckload_gym.evaluation.results.costs import Costs

BRIEFLY = "ppo.steps=6000", "validation_days=2", "validations=1", "baselines=[]"


def test_the_manuals_five_commands_train_an_agent_that_beats_the_report_on_another_month(cli):
    page = (ROOT / "docs/own-data.md").read_text(encoding="utf-8")
    lines = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[0].splitlines()
    assert len(lines) == 5
    extra = {"train": [f"--set={each}" for each in BRIEFLY], "evaluate": ["--out", "scored"]}
    for line in lines:
        words = [ROOT / w if w.startswith("examples/") else w for w in shlex.split(line)[1:]]
        # The searches get a small budget and eight days, so that the test is quick.
        words = [f"{w},iterations=100" if w in ("anticipatory", "rolling") else w for w in words]
        for late in sorted(Path("april").glob("*.json"))[8:]:
            late.unlink()
        assert cli(*words, *extra.get(words[0], []))[0] == 0
    assert list(tg.verify("scored").values()) == [None] * 4
    agent, report = (tg.read_run(f"scored/{name}") for name in ("runs_march", "reoptimize-twice"))
    assert (len(agent.days.seeds), agent.fitted_days) == (8, [])
    assert agent.values("cost").mean() < report.values("cost").mean()


@pytest.mark.heavy
def test_on_real_requests_a_forecast_pays_and_so_does_training_on_the_fit(cli, outside_data):
    folder = outside_data / "requests"
    flags = "--unit mi --opens 07:00 --speed-mph 30 --handling 0 --all-days"
    for name in "past", "other-days":
        files = folder / f"{name}.csv", "--roads", folder / "miles.csv"
        files += "--trucks", folder / "trucks.csv", "--out", name
        assert cli("import", "orders", *files, *flags.split())[0] == 0
    assert cli("fit", "past", "--out", "fitted.toml")[0] == 0
    training = "train quick-revise --scenario fitted.toml --set baselines=[] --out agent"
    assert cli(*training.split())[0] == 0
    policies = "anticipatory", "rolling", "agent", "reoptimize-twice"
    runs = tg.evaluate(list(policies), day="other-days", forecast="fitted.toml", jobs=2)
    ahead, rolling, agent, report = map(Costs.of, runs.values())
    assert ahead.minus(rolling).high < 0
    assert agent.minus(report).high < 0
