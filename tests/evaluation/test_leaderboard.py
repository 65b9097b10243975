import bz2
import csv
import itertools
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import truckload_gym as tg
from evaluation.sample_policies import first_valid
from sample_days import ROOT
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import REPLAYED, TIMED, Episode, Run
from truckload_gym.evaluation.results.statistics import Interval, mean_interval
from truckload_gym.ranking.board import rank_runs
from truckload_gym.ranking.kinds import description_of, kind_of
from truckload_gym.ranking.plots import trade_offs
from truckload_gym.ranking.published import published_runs
from truckload_gym.ranking.ranks import rank_ranges

HOSTILE = '=1+1 | <img src=x onerror="document.title=1"> *$x^$* {{script}}'
LUCK = np.random.default_rng(0).normal(600, 100, 50)


def made_up(method, costs):
    days = DaySet(tg.load_scenario("tiny"), tuple(range(len(costs))))
    figures = dict.fromkeys((*REPLAYED, *TIMED), 1.0)
    episodes = {seed: Episode(figures | {"cost": cost}) for seed, cost in enumerate(costs)}
    return Run(method, method, tg.PLAN, days, episodes=episodes)


def test_a_small_steady_lead_counts_and_a_larger_noisy_one_ties():
    noise = np.tile([80, -74], 25)
    costs = {"steady": LUCK - 1, "reference": LUCK, "noisy": LUCK + noise}
    rows = {name: [made_up(name, each)] for name, each in costs.items()}
    board = rank_runs(rows, "reference", dict.fromkeys(range(50), 400.0))
    assert [row[0] for row in board.table().rows] == ["1–2", "2–3", "1–3"]
    steady, _, noisy = board.entries
    assert steady.difference == pytest.approx((-1, -1, -1))
    assert (steady.days_won, noisy.days_won) == (1, 0.5)
    assert steady.gap == pytest.approx((LUCK.mean() - 1) / 400 - 1)
    assert steady.worst_tenth == pytest.approx(np.sort(LUCK)[-5:].mean() - 1)


def test_neighbours_that_cannot_be_told_apart_share_ranks_even_across_groups():
    # b is within noise of both a and c, though c is surely behind a.
    costs = {"a": LUCK, "b": LUCK + 10 + np.tile([60, -60], 25), "c": LUCK + 20, "d": LUCK + 200}
    board = rank_runs({name: [made_up(name, each)] for name, each in costs.items()}, "a", {})
    ranks = [(e.method, e.rank, e.best_rank, e.worst_rank) for e in board.entries]
    assert ranks == [("a", 1, 1, 2), ("b", 2, 1, 3), ("c", 3, 2, 3), ("d", 4, 4, 4)]


def test_a_pair_within_noise_shares_a_rank_even_if_others_surely_lie_between():
    def difference(behind, ahead):
        lag = behind - ahead
        return Interval(lag, -1 if lag == 3 else lag, lag + 4)

    assert rank_ranges(range(4), difference) == [(1, 1, 3), (2, 2, 2), (3, 3, 3), (4, 3, 4)]


@pytest.mark.parametrize("name", ["paper", "delays", "working-day"])
def test_no_pair_on_a_shipped_board_is_ranked_apart_within_noise(name):
    runs = [run for run in published_runs(name) if not run.training_seed]
    costs = {run.method: Costs.of(run) for run in runs}
    board = rank_runs({run.method: [run] for run in runs}, "rolling", {})
    for ahead, behind in itertools.combinations(board.entries, 2):
        if ahead.worst_rank < behind.best_rank:
            assert costs[behind.method].minus(costs[ahead.method]).low > 0


@pytest.mark.parametrize(
    ("name", "shipped", "family"),
    [("small-edits", True, "rule"), ("ppo-varied", True, "learned"), ("mine", False, "user's own")],
)
def test_a_kind_says_when_the_environment_proposes_the_edits(name, shipped, family):
    run = replace(made_up(name, LUCK), shipped=shipped)
    assert kind_of([run]) == family
    assert kind_of([replace(run, env_id="truckload/Revise-v0")]) == f"{family}, proposed edits"


def test_every_shipped_policy_has_a_kind_and_a_line():
    runs = {name: [replace(made_up(name, LUCK), shipped=True)] for name in policy_names()}
    assert [name for name, run in runs.items() if not description_of(run)] == []


@pytest.mark.parametrize("name", ["paper", "surge"])
def test_no_label_of_a_chart_covers_another_or_a_point(name):
    figure = trade_offs(tg.leaderboard(name).boards[0])
    figure.draw_without_rendering()
    for axes in figure.axes:
        labels = [text for text in axes.texts if text.get_text()]
        boxes = [label.get_window_extent() for label in labels]
        spots = axes.transData.transform([label.xy for label in labels])
        assert len(boxes) > 15
        assert {box.count_overlaps(boxes) for box in boxes} == {1}
        assert not any(box.padded(3).count_contains(spots) for box in boxes)


def test_training_seeds_fold_into_one_row_whose_interval_allows_for_them():
    seeds = [made_up("agent", LUCK + shift) for shift in (-30, 0, 30)]
    rows = {"agent": seeds, "reference": [made_up("reference", LUCK + 5)]}
    agent = rank_runs(rows, "reference", {}).entries[0]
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


def test_the_page_marks_kinds_and_fits_a_desk_and_a_phone(tmp_path, browser_page):
    tg.evaluate(first_valid(), "paper", "0:2", out=tmp_path)
    page = tmp_path / "board.html"
    page.write_text(tg.leaderboard(["paper", tmp_path]).html(), encoding="utf-8")
    browser_page.goto(page.as_uri())
    table = browser_page.locator("table").first
    names, kinds = (table.locator(f"td:nth-child({n})").all_text_contents() for n in (2, 3))
    marked = dict(zip(names, kinds, strict=True))
    expected = {"insertion": "report", "rolling": "search", "ppo-assign": "learned"}
    assert marked.items() >= (expected | {"FirstValid": "user's own"}).items()
    overflow = "selector => [...document.querySelectorAll(selector)].some(e => e.scrollWidth > e.clientWidth)"
    for width, selector in (1400, "html, .wide"), (375, "html"):
        browser_page.set_viewport_size({"width": width, "height": 800})
        assert not browser_page.evaluate(overflow, selector)


def test_commitments_keep_the_bound_of_their_days_and_delays_have_a_looser_one():
    paper, committed, delays = (
        lower_bounds(DaySet(tg.load_scenario(name), (0, 1)))
        for name in ("paper", "committed", "delays")
    )
    assert committed == paper
    assert all(0.8 * paper[seed] < delays[seed] <= paper[seed] for seed in (0, 1))


def dice(seed, method=None):
    policy = tg.load_policy(f"random,seed={seed}")
    policy.method = method
    return policy


def seeds_by_row(*folders):
    [board] = tg.leaderboard(folders, verified=False).boards
    return {entry.method: entry.runs for entry in board.entries}


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        ({"mine@1": dice(1)}, {"mine@2": dice(2)}, {"mine": 2}),
        ([dice(1, "agent")], [dice(2, "agent")], {"agent": 2}),
        ([dice(1)], [dice(1)], {"Random": 1}),
        ([dice(1)], [dice(2)], {"Random (a/Random)": 1, "Random (b/Random)": 1}),
        ({"me@lab": dice(1)}, {"me@home": dice(2)}, {"me@lab": 1, "me@home": 1}),
        ({"big": dice(1, "agent")}, {"small": dice(2, "agent")}, {"big": 1, "small": 1}),
        ({"x@1": dice(1)}, {"x@1": dice(2)}, {"x (a/x_1)": 1, "x (b/x_1)": 1}),
        ({"x": dice(1)}, {"x@1": dice(2)}, {"x (a/x)": 1, "x (b/x_1)": 1}),
    ],
)
def test_only_declared_training_seeds_fold(tmp_path, monkeypatch, first, second, rows):
    monkeypatch.chdir(tmp_path)
    tg.evaluate(first, "tiny", "0:2", out="a")
    tg.evaluate(second, "tiny", "0:2", out="b")
    assert seeds_by_row("a", "b") == rows


def test_an_at_sign_in_a_path_declares_nothing(cli, tmp_path):
    paths = [f"team@{seed}/at_home.py:Mine" for seed in (1, 2)]
    for seed in 1, 2:
        (tmp_path / f"team@{seed}").mkdir()
        source = (
            f"import truckload_gym as tg\ndef Mine(): return tg.load_policy('random,seed={seed}')"
        )
        (tmp_path / f"team@{seed}/at_home.py").write_text(source)
    cli("evaluate", *paths, "--scenario", "tiny", "--seeds", "0:2", "--out", "runs")
    assert seeds_by_row("runs") == dict.fromkeys(paths, 1)


def test_the_same_days_in_another_order_share_a_board_and_are_paired_by_day(tmp_path):
    ours = tg.evaluate("nearest", "tiny", [2, 0, 1], out=tmp_path)["nearest"].values("cost")
    theirs = tg.evaluate("random", "tiny", [0, 1, 2], out=tmp_path)["random"].values("cost")
    [board] = tg.leaderboard(tmp_path, reference="random", verified=False).boards
    paired = mean_interval(ours[[1, 2, 0]] - theirs, jump=200)
    assert board.entries[0].difference == pytest.approx(paired)


def test_a_mistyped_reference_or_board_is_refused(runs, cli):
    status, _, error = cli("leaderboard", runs, "--no-verify", "--reference", "nearst")
    assert (status, "did you mean 'nearest'" in error) == (2, True)
    assert "did you mean 'paper'" in cli("leaderboard", "papr")[2]


def test_a_shipped_board_is_that_of_the_stored_runs():
    [shipped], [stored] = (
        tg.leaderboard(source, verified=False).boards
        for source in ("paper", ROOT / "leaderboard/paper")
    )
    assert shipped.table() == stored.table()
    assert "user's own" not in {entry.kind for entry in shipped.entries}


def test_a_run_joins_a_shipped_board_on_the_days_that_it_played(cli):
    cli("evaluate", "random,seed=7", "--name", "rolling", "--seeds", "4,2", "--out", "mine")
    _, few = sorted(
        cli("leaderboard", "paper", "mine", "--json")[1]["boards"], key=lambda b: len(b["entries"])
    )
    rows = {entry["method"]: entry for entry in few["entries"]}
    stored = tg.read_run(ROOT / "leaderboard/paper/rolling").values("cost")
    assert rows["rolling"]["cost"]["mean"] == pytest.approx(stored[[2, 4]].mean())
    assert (rows["rolling"]["kind"], rows["rolling (mine/rolling)"]["kind"]) == (
        "search",
        "user's own",
    )


def test_a_copy_of_a_shipped_run_is_replayed_if_a_byte_of_it_differs(tmp_path):
    folder = shutil.copytree(ROOT / "leaderboard/paper/insertion", tmp_path / "insertion")
    assert tg.leaderboard(folder).unranked == {}
    (folder / "actions.json.bz2").write_bytes(bz2.compress(json.dumps([{"actions": []}]).encode()))
    assert "end before the day does" in tg.leaderboard(folder).unranked[folder]
