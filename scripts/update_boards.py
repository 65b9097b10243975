"""Rewrite all that is made from the runs in leaderboard/: the package's boards, tables and charts.

A run that the package's boards do not have yet is verified first. With --check, change nothing,
and fail if a board or a table is out of date. paired_tables.py lists the paired comparisons.
"""

import argparse
import math
import re
from pathlib import Path

from paired_tables import board_runs, change_text, paired_tables, promise_charges, runs_of

import truckload_gym as tg
from truckload_baselines.experiments.hindsight import hindsight_table
from truckload_gym.errors import suggest
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results import bounds
from truckload_gym.evaluation.results.run_folder import check_whole, files_digest, find_runs
from truckload_gym.evaluation.results.statistics import Interval
from truckload_gym.files import read_json, write_file
from truckload_gym.ranking import kinds, published
from truckload_gym.ranking.board import Board
from truckload_gym.ranking.leaderboard import Leaderboard
from truckload_gym.ranking.suites.ranking import BOUND, SuiteEntry, SuiteRanking, score_text
from truckload_gym.ranking.suites.suite_file import REFERENCE
from truckload_gym.tables import TextTable

ROOT = Path(__file__).parents[1]
RUNS, IMAGES = ROOT / "leaderboard", ROOT / "docs/images"
# The README's table has these suites. It shows each one's leaders and its best learned policy,
# and always the agent that is trained to carry over, its control, the best search and the reference.
FRONT_PAGE_SUITES = "standard", "unseen"
LEADERS = 3
ALWAYS_SHOWN = "ppo-varied", "small-edits", "anticipatory", REFERENCE


def scored(suites: list[SuiteRanking], name: str) -> dict[str, SuiteEntry]:
    """By method, best first. It is empty for a suite that lacks a board."""
    return {e.method: e for suite in suites if suite.name == name for e in suite.entries}


def front_page(suites: list[SuiteRanking]) -> str:
    columns, shown = [scored(suites, name) for name in FRONT_PAGE_SUITES], {}
    for column in columns:
        named = [entry for entry in column.values() if entry.method in policy_names()]
        learned = [entry for entry in named if kinds.family_of(entry.kind) == kinds.LEARNED]
        always = [entry for entry in named if entry.method in ALWAYS_SHOWN]
        shown |= {e.method: e.kind for e in (*named[:LEADERS], *learned[:1], *always)}
    scores = {m: [c[m].score if m in c else None for c in columns] for m in shown}
    first = {m: next(score.mean for score in each if score) for m, each in scores.items()}
    bound = {suite.name: suite.bound for suite in suites}
    rows = [
        [BOUND, "", *(score_text(bound.get(name)) for name in FRONT_PAGE_SUITES)],
        *([m, shown[m], *map(score_text, scores[m])] for m in sorted(shown, key=first.get)),
    ]
    header = ["Policy", "Kind", *(f"Score on {name}" for name in FRONT_PAGE_SUITES)]
    return TextTable(header, rows, 2).markdown()


def generalisation(suites: list[SuiteRanking]) -> str:
    """Each method's loss from `open` to `unseen`. They share no city, so errors add as squares."""
    seen, rows = scored(suites, "open"), []
    for method, entry in scored(suites, "unseen").items():
        if method in seen and method != REFERENCE:
            scores = seen[method].score, entry.score
            ratio = scores[1].mean / scores[0].mean
            error = math.exp(math.hypot(*(math.log(score.high / score.mean) for score in scores)))
            loss = change_text(Interval(ratio, ratio / error, ratio * error))
            rows.append([method, entry.kind, *map(score_text, scores), loss])
    header = ["Policy", "Kind", "Score on open", "Score on unseen", "Loss"]
    return TextTable(header, rows, 2).markdown()


def training_seeds() -> str:
    costs: dict[tuple[str, str], list[str]] = {}
    for board in published.board_names():
        for run in board_runs(board):
            if run.training_seed:
                cost = f"{run.values('cost').mean():,.0f}"
                costs.setdefault((run.method, board), []).append(cost)
    most = max(map(len, costs.values()), default=0)
    rows = [[*names, *each, *[""] * (most - len(each))] for names, each in sorted(costs.items())]
    header = ["Agent", "Board", *(f"Seed {seed}" for seed in range(most))]
    return TextTable(header, rows, 2).markdown()


def headline(board: Board, hindsight: list[dict[str, float]]) -> str:
    header = ["Rank", "Policy", "Kind", "Cost", "Gap", "Served", "Decision ms", "Moves"]
    columns = [board.header.index(name) for name in header]
    bound, best = (sum(d[k] for d in hindsight) / len(hindsight) for k in ("lower_bound", "cost"))
    rows = [
        ["", BOUND, "", f"{bound:.0f}", "", "", "", ""],
        ["", "(best hindsight plan)", "", f"{best:.0f}", f"{best / bound - 1:.1%}", "", "", ""],
        *([row[column] for column in columns] for row in board.table().rows),
    ]
    return TextTable(header, rows, 3).markdown()


def board_of(scenario: str, boards: list[Board]) -> Board:
    """The one with the most rows, if its runs are on several sets of days."""
    return next(board for board in boards if board.title.startswith(f"{scenario},"))


def blocks(ranked: Leaderboard) -> dict[str, str]:
    hindsight: dict[str, list[dict[str, float]]] = {}
    for table in map(read_json, sorted(bounds.FOLDER.glob("*.json"))):
        for day in table["days"]:
            seeds = "test" if day["seed"] < 1000 else "validation"
            hindsight.setdefault(f"{table['scenario']}, {seeds}", []).append(day)
    paper = board_of("paper", ranked.boards)
    boards = sorted(ranked.boards, key=lambda board: (board is not paper, board.title))
    return {
        "suites": front_page(ranked.suites),
        "suite-tables": "\n".join(
            f"### {s.title}\n\n{s.table().markdown()}" for s in ranked.suites
        ),
        "generalisation": generalisation(ranked.suites),
        "seeds": training_seeds(),
        "headline": headline(paper, hindsight["paper, test"]),
        "boards": "\n".join(f"## {each.title}\n\n{each.table().markdown()}" for each in boards),
        "hindsight": hindsight_table(hindsight).markdown(),
        **paired_tables(),
    }


def pages(tables: dict[str, str]) -> dict[Path, str]:
    def filled(block: re.Match[str]) -> str:
        if block[2] not in tables:
            raise SystemExit(
                f"no generated table is called {block[2]}; {suggest(block[2], tables)}"
            )
        return f"{block[1]}\n{tables[block[2]]}\n{block[3]}"

    pattern = re.compile(r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
    paths = ROOT / "README.md", RUNS / "README.md", *sorted(ROOT.glob("docs/*.md"))
    return {path: pattern.sub(filled, path.read_text(encoding="utf-8")) for path in paths}


def package_boards(verifying: bool, jobs: int) -> dict[Path, str]:
    """The text of each board's file. Each run is read once, and only the new ones are replayed."""
    by_scenario: dict[str, dict[str, tg.Run]] = {}
    known, new = published.published_digests(), []
    for folder in find_runs(RUNS):
        try:
            check_whole(run := tg.read_run(folder), folder)
        except (tg.AuditError, tg.InputError) as error:
            raise SystemExit(f"{folder} cannot be ranked: {error}") from None
        if not run.days.is_standard:
            raise SystemExit(f"{folder} is not on a standard scenario")
        by_scenario.setdefault(run.days.scenario.name, {})[digest := files_digest(folder)] = run
        new += [folder] * (digest not in known)
    if verifying and new and (refused := tg.leaderboard(new, jobs=jobs, progress=True).unranked):
        raise SystemExit(f"some runs cannot be ranked: {refused}")
    return {
        published.FOLDER / f"{name}.json": published.board_json(runs)
        for name, runs in by_scenario.items()
    }


def draw(boards: list[Board]) -> None:
    from truckload_gym.ranking.plots import Point, cost_of_moves, trade_offs
    from truckload_gym.render.charts import save_chart

    save_chart(trade_offs(board_of("paper", boards)), IMAGES / "trade-offs.png", overwrite=True)
    scenario, points = tg.load_scenario("committed"), []
    for entry in board_of("committed", boards).entries:
        moves = entry.means["moves"]
        cost = entry.cost.mean - promise_charges(scenario, moves, entry.means["broken"])
        points.append(Point(moves, cost, entry.method, entry.kind))
    [rival] = runs_of(REFERENCE, "paper")
    moves, cost = (float(rival.values(figure).mean()) for figure in ("moves", "cost"))
    to_beat = Point(moves, cost, f"{rival.policy} on paper", kinds.REPORT)
    save_chart(cost_of_moves(points, to_beat), IMAGES / "cost-of-moves.png", overwrite=True)


def write_changed(wanted: dict[Path, str], check: bool) -> None:
    for path, text in wanted.items():
        if path.exists() and path.read_text(encoding="utf-8") == text:
            continue
        if check:
            raise SystemExit(f"{path.relative_to(ROOT)} is out of date; run {Path(__file__).name}")
        write_file(path, text, overwrite=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--jobs", type=int, default=1, help="processes for verifying new runs")
    options = parser.parse_args()
    wanted = package_boards(not options.check, options.jobs)
    for path in set(published.FOLDER.glob("*.json")) - set(wanted):
        raise SystemExit(f"{path.relative_to(ROOT)} has no runs in leaderboard/; delete it")
    write_changed(wanted, options.check)

    ranked = tg.leaderboard(published.board_names())
    write_changed(pages(blocks(ranked)), options.check)
    if not options.check:
        draw(ranked.boards)


if __name__ == "__main__":
    main()
