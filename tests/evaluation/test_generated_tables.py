"""The tables of suites that scripts/update_boards.py writes into the manual."""

import importlib
import math
import re

import pytest

from sample_days import ROOT
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.ranking.suites.ranking import SuiteEntry, SuiteRanking

KINDS = {"ppo": "learned", "small": "rule"}


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("update_boards")


def suite(name, scores, log_error=0.0):
    same = {"env_id": "", "description": "", "runs": 1, "ratios": {}, "tied": False}
    entries = [
        SuiteEntry(
            method=method,
            kind=KINDS.get(method.partition("-")[0], "search"),
            score=Interval(*(score * math.exp(side * log_error) for side in (0, -1, 1))),
            **dict.fromkeys(("rank", "best_rank", "worst_rank"), rank),
            **same,
        )
        for rank, (method, score) in enumerate(scores.items(), 1)
    ]
    return SuiteRanking(name, name, "reoptimize-twice", [], entries, [])


def rows(markdown):
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()[2:]]
    return {line[0]: line[2:] for line in lines}


def test_a_loss_is_the_ratio_of_two_scores_and_needs_both(script):
    seen = suite("open", {"ppo-varied": 0.5, "small-edits": 0.8, "steady": 0.9}, 0.03)
    unseen = suite("unseen", {"ppo-varied": 0.6, "small-edits": 0.72, "rolling": 0.8}, 0.04)
    losses = {
        method: list(map(float, re.findall(r"[+-][\d.]+", cells[-1])))
        for method, cells in rows(script.generalisation([seen, unseen])).items()
    }
    # The errors of the logarithms, 0.03 and 0.04, make 0.05.
    assert losses == {"ppo-varied": [20, 14.1, 26.2], "small-edits": [-10, -14.4, -5.4]}


def test_the_front_page_has_the_leaders_the_best_agent_and_the_control_and_fills_in_nothing(
    script, monkeypatch
):
    order = ["mine", "guided", "hybrid", "rolling", "steady"]
    order += ["ppo-revise", "ppo-assign", "ppo-varied", "small-edits"]
    monkeypatch.setattr(script, "policy_names", lambda: order[1:])
    standard = suite("standard", {name: (1 + place) / 10 for place, name in enumerate(order)})
    table = rows(script.front_page([standard, suite("unseen", {"ppo-varied": 0.25})]))
    assert list(table)[1:] == [n for n in order if n not in ("mine", "steady", "ppo-assign")]
    assert (table["ppo-varied"], table["rolling"]) == (["0.800", "0.250"], ["0.400", "–"])
