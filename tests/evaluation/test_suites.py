"""Suites of a user's own, played and ranked."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from scipy import stats

import truckload_gym as tg
from evaluation.sample_policies import first_valid, untimed
from truckload_gym.ranking.suites.suite_file import load_suite

SUITE = """
format = 1
reference = "nearest"
seeds = "0:3"
boards = ["tiny", { scenario = "promised.toml", seeds = [5, 1] }, { days = "month" }]
"""
PROMISED = 'format = 2\nbase = "tiny"\n[commitments]\nmove_miles = 5\nbroken_miles = 400\n'
DICE = "random,env_id=truckload/Assign-v0"


@pytest.fixture
def suite(tmp_path, monkeypatch):
    """In a folder of its own, as the paths in it are relative to the file."""
    monkeypatch.chdir(tmp_path)
    for seed in 7, 8:
        tg.write_day(tg.generate_day("tiny", seed), f"work/month/day-{seed}.json")
    Path("work/promised.toml").write_text(PROMISED)
    Path("work/mine.toml").write_text(SUITE)
    return "work/mine.toml"


def ranked(*sources):
    [suite] = tg.leaderboard(sources, verified=False).suites
    return {e.method: e for e in suite.entries}, {e.method: e.missing for e in suite.unscored}


def test_two_commands_score_a_policy_and_rank_it(cli, suite):
    named = "--name", "mine", "--out", "runs", "--jobs", "2", "--json"
    status, played, said = cli("evaluate", DICE, "--suite", suite, *named)
    assert re.findall(r"board (\d) of 3", said) == ["1", "2", "3"]
    days = {
        "tiny": ("tiny", "0:3"),
        "promised": ("work/promised.toml", [5, 1]),
        "month": ("tiny", "7:9"),
    }
    means = [
        [run.values("cost").mean() for run in tg.evaluate([DICE, "nearest"], *each).values()]
        for each in days.values()
    ]
    expected = {"nearest": 1, "mine": stats.gmean([ours / theirs for ours, theirs in means])}
    assert (status, {day["board"] for day in played["runs"]}) == (0, set(days))
    _, board, _ = cli("leaderboard", suite, "runs", "--json")
    for document in played, board:
        [scores] = document["suites"]
        assert {e["method"]: e["score"]["mean"] for e in scores["entries"]} == pytest.approx(
            expected
        )
    assert (board["verified"], board["unranked"]) == (True, {})


def test_a_board_that_a_policy_cannot_play_is_named_and_the_rest_go_on(cli, suite):
    status, out, said = cli("evaluate", "random", "--suite", suite, "--out", "runs")
    assert (status, "does not apply to promised" in said, "lacks promised" in out) == (
        0,
        True,
        True,
    )
    assert sorted(path.parent.name for path in Path("runs").glob("*/random")) == ["month", "tiny"]
    scored, missing = ranked(suite, "runs")
    assert (list(scored), missing) == (["nearest"], {"random": ["promised"]})


def test_a_failed_day_leaves_no_score_until_a_resume_which_keeps_the_rest(suite):
    def trouble():
        if not Path("mended").exists():
            raise RuntimeError("not yet")

    Path("short.toml").write_text(
        'reference = "nearest"\nboards = [{scenario = "tiny", seeds = "0:3"}, {days = "work/month"}]'
    )
    first = tg.evaluate_suite(first_valid(trouble=trouble), "short.toml", out="runs")
    assert (list(first.scores), first.ranking.unscored[0].missing) == (["nearest"], ["tiny"])
    Path("mended").touch()
    second = tg.evaluate_suite(first_valid(trouble=trouble), "short.toml", out="runs")
    assert list(second.scores) == ["nearest", "FirstValid"]
    # Decision times differ from play to play, so equal ones were read back.
    for board in "tiny", "month":
        times = (r.runs[board]["nearest"].values("mean_decision_seconds") for r in (first, second))
        assert next(times).tolist() == next(times).tolist()


def test_an_executor_gives_the_same_runs(suite):
    with ThreadPoolExecutor(1) as executor:
        here, there = (tg.evaluate_suite(DICE, suite, executor=e) for e in (None, executor))
    assert list(map(untimed, here.runs.values())) == list(map(untimed, there.runs.values()))


def test_training_seeds_share_a_score_only_if_each_has_every_board(suite):
    results = tg.evaluate_suite(
        {f"mine@{k}": f"{DICE},seed={k}" for k in (1, 2)}, suite, out="runs"
    )
    ratios = [
        (runs["mine@1"].values("cost") + runs["mine@2"].values("cost")).mean()
        / 2
        / runs["nearest"].values("cost").mean()
        for runs in results.runs.values()
    ]
    mine = ranked(suite, "runs")[0]["mine"]
    assert (mine.runs, mine.score.mean) == (2, pytest.approx(stats.gmean(ratios)))
    shutil.rmtree("runs/month/mine_2")
    assert ranked(suite, "runs")[1] == {"mine": ["month"]}


def test_two_policies_of_one_name_are_not_mixed(suite):
    for out, seed in ("a", 1), ("b", 2):
        tg.evaluate_suite({"mine": f"{DICE},seed={seed}"}, suite, out=out)
    shutil.rmtree("a/month/mine")
    scored, missing = ranked(suite, "a", "b")
    assert (list(scored), missing) == (["nearest", "mine (b)"], {"mine (a)": ["month"]})


def test_a_shipped_board_lends_its_reference_but_a_user_cannot_fill_in_its_rows(suite):
    Path("two.toml").write_text('reference = "nearest"\nseeds = "0:2"\nboards = ["paper", "tiny"]')
    result = tg.evaluate_suite("random", "two.toml", out="runs")
    assert [list(runs) for runs in result.runs.values()] == [["random"], ["random", "nearest"]]
    tg.evaluate({"rolling": "nearest"}, "tiny", "0:2", out="runs/tiny")
    tg.evaluate({"brief": "nearest"}, "tiny", "0:1", out="runs/tiny")
    scored, missing = ranked("two.toml", "runs")
    assert list(scored) == ["nearest", "random"]
    assert scored["random"].score == pytest.approx(result.scores["random"])
    assert (missing["rolling"], missing["rolling (runs/tiny/rolling)"]) == (["tiny"], ["paper"])
    assert missing["brief"] == ["paper", "tiny"]


def test_without_the_reference_on_a_board_nothing_is_scored(suite):
    tg.evaluate_suite(DICE, suite, out="runs")
    shutil.rmtree("runs/month/nearest")
    [ranking] = tg.leaderboard([suite, "runs"], verified=False).suites
    assert (ranking.entries, ranking.unscored[0].reason) == ([], "nearest lacks month")


def test_other_seeds_are_scored_under_another_name(suite):
    Path("one.toml").write_text('reference = "nearest"\nboards = ["tiny"]')
    result = tg.evaluate_suite("random", "one.toml", "1000:1002")
    assert result.runs["tiny"]["nearest"].days.seeds == (1000, 1001)
    assert result.ranking.name == "one on seeds 1000:1002"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format = 2\nsets = ["tiny"]', "format 2 is newer"),
        ('base = "paper"', "'boards' is missing"),
        ("boards = []", "at least one"),
        ('boards = ["tinny"]', "did you mean 'tiny'"),
        ('boards = ["tiny"]\nseed = "0:3"', "did you mean 'seeds'"),
        ('boards = ["tiny"]\nseeds = 30', "a list of whole numbers"),
        ('boards = ["tiny"]\nseeds = [1.5]', "a list of whole numbers"),
        ('boards = ["tiny", {scenario = "tiny", seeds = "0:3"}]', "two boards are called 'tiny'"),
        ('boards = ["tiny", {scenario = "tiny", name = "again"}]', "have the same days"),
        ('boards = ["work/month"]', 'write { days = "work/month" }'),
        ('boards = [{days = "work/month", seeds = "0:3"}]', "without a scenario or seeds"),
        ('boards = [{days = "work"}]', "holds no day files"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(suite, text, cause):
    Path("bad.toml").write_text(text)
    with pytest.raises(tg.InputError, match=f"bad.toml: .*{cause}"):
        load_suite("bad.toml")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("evaluate nearest --suite unsen", "Choose from standard, open, unseen"),
        ("leaderboard unsen", "Choose from standard, open, unseen"),
        ("evaluate nearest --suite standard --scenario tiny", "without --scenario"),
        ("evaluate nerest --suite standard", "did you mean 'nearest'"),
        ("evaluate nearest --suite work/mine.toml --seeds 0:2", "'month' is a folder of days"),
    ],
)
def test_a_faulty_command_is_refused_before_any_day_is_played(cli, suite, command, cause):
    status, out, error = cli(*command.split())
    assert (status, out, cause in error) == (2, "", True)


def test_a_folder_of_runs_with_a_suites_name_is_still_a_folder(suite):
    tg.evaluate("nearest", "tiny", "0:2", out="standard")
    result = tg.leaderboard("standard", verified=False)
    assert (len(result.boards), result.suites) == (1, [])


def test_the_page_has_the_suite_the_bound_and_what_each_policy_is(suite, tmp_path, browser_page):
    Path("two.toml").write_text('boards = ["committed", "shifts"]')
    result = tg.leaderboard("two.toml")
    (tmp_path / "page.html").write_text(result.html(), encoding="utf-8")
    browser_page.goto((tmp_path / "page.html").as_uri())
    scores, board = (browser_page.locator("table").nth(n) for n in (0, 1))
    assert f"{result.suites[0].bound.mean:.3f}" in scores.locator(".bound").text_content()
    assert f"{result.boards[0].bound:.0f}" in board.locator(".bound").text_content()
    for _ in range(2):
        scores.get_by_role("button", name="Score").click()
    rows = scores.locator("tbody tr").all_text_contents()
    assert ("nearest" in rows[0], "lacks committed" in rows[-1]) == (True, True)
    scores.get_by_role("link", name="ppo-assign", exact=True).click()
    environment, name, kind, line = browser_page.locator("tr:target td").all_text_contents()
    assert (environment, name, kind, "PPO" in line) == ("Assign-v0", "ppo-assign", "learned", True)
