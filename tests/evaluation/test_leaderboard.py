import csv

import numpy as np
import pytest

import truckload_gym as tg
from truckload_gym.evaluation.results.runs import REPLAYED, TIMED, Days, Episode, Run
from truckload_gym.ranking.board import rank_runs

HOSTILE = '=1+1 | <img src=x onerror="document.title=1"> *$x^$* {{script}}'
LUCK = np.random.default_rng(0).normal(600, 100, 50)


def made_up(method, costs):
    days = Days(tg.load_scenario("tiny"), tuple(range(len(costs))))
    figures = dict.fromkeys((*REPLAYED, *TIMED), 1.0)
    episodes = {seed: Episode(figures | {"cost": cost}) for seed, cost in enumerate(costs)}
    return Run(method, method, tg.PLAN, days, episodes=episodes)


def test_a_small_steady_lead_counts_and_a_larger_noisy_one_ties():
    noise = np.tile([80, -74], 25)
    runs = [made_up("steady", LUCK - 1), made_up("reference", LUCK), made_up("noisy", LUCK + noise)]
    entries = rank_runs(runs, "reference", dict.fromkeys(range(50), 400.0)).entries
    assert [entry.cells()[0][0] for entry in entries] == ["1", "2=", "2="]
    steady = entries[0]
    assert steady.difference == pytest.approx((-1, -1, -1))
    assert (steady.days_won, entries[2].days_won) == (1, 0.5)
    assert steady.gap == pytest.approx((LUCK.mean() - 1) / 400 - 1)
    assert steady.worst_tenth == pytest.approx(np.sort(LUCK)[-5:].mean() - 1)


def test_training_seeds_fold_into_one_row_whose_interval_allows_for_them():
    runs = [made_up("agent", LUCK + shift) for shift in (-30, 0, 30, 30)] + [
        made_up("reference", LUCK + 5)
    ]
    agent = rank_runs(runs, "reference", {}).entries[0]
    assert (agent.runs, agent.gap, agent.tied) == (3, None, True)
    assert agent.difference.low < -20 < 10 < agent.difference.high


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    policies = {
        "reoptimize-twice": "reoptimize-twice",
        HOSTILE: "nearest",
        "dice@1": "random",
        "dice@2": "random,seed=2",
    }
    tg.evaluate(policies, "tiny", "0:6", out=folder)
    tg.evaluate("nearest", "tiny", "0:2", out=folder)
    return folder


def test_only_runs_on_the_same_days_share_a_board(runs):
    boards = tg.leaderboard(runs).boards
    assert [(board.title, len(board.entries)) for board in boards] == [
        ("tiny, seeds 0:6", 3),
        ("tiny, seeds 0:2", 1),
    ]


def test_names_stay_text_in_markdown_and_csv(runs):
    [line] = [
        line
        for line in tg.leaderboard(runs, verified=False).markdown().splitlines()
        if "onerror" in line
    ]
    assert r'=1+1 \| \<img src=x onerror="document.title=1"\> \*\$x^\$\*' in line
    [table] = runs.glob("*onerror*/days.csv")
    assert next(csv.DictReader(table.read_text().splitlines()))["policy"] == f"'{HOSTILE}"


def test_the_page_sorts_shows_its_charts_and_keeps_names_as_text(runs, cli, tmp_path, browser_page):
    assert cli("leaderboard", runs, "--html", "board.html")[0] == 0
    browser_page.goto((tmp_path / "board.html").as_uri())
    table = browser_page.locator("table").first
    names = table.locator("td:nth-child(2)")
    ranked = ["reoptimize-twice", HOSTILE, "dice (2 seeds)"]
    assert names.all_text_contents() == ranked
    for expected in ranked, ranked[::-1]:
        table.get_by_role("button", name="Cost").click()
        assert names.all_text_contents() == expected
    assert browser_page.title() == "truckload-gym leaderboard"
    assert browser_page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [
        True,
        True,
    ]
