"""Rewrite all that is made from the runs in leaderboard/: the package's boards, tables and charts.

A run that the package's boards do not have yet is verified first. With --check, change nothing,
and fail if a board or a table is out of date. A row whose run is missing is left out, with a note.
"""

import argparse
import functools
import re
import sys
from pathlib import Path

import numpy as np

import truckload_gym as tg
from truckload_baselines.experiments.hindsight import hindsight_table
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results import bounds
from truckload_gym.evaluation.results.run_folder import files_digest, find_runs
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.files import read_json, write_file
from truckload_gym.ranking import kinds, published
from truckload_gym.ranking.board import Board
from truckload_gym.ranking.plots import Point, cost_of_moves, trade_offs
from truckload_gym.render.charts import save_chart
from truckload_gym.tables import TextTable, percent

ROOT = Path(__file__).parents[1]
RUNS, IMAGES = ROOT / "leaderboard", ROOT / "docs/images"
# Each row of the README's summary is the best policy of these kinds on the `paper` board.
SUMMARY = {
    "The report's best": [kinds.REPORT],
    "Best agent with no search": [kinds.LEARNED],
    "Best agent with a search": [kinds.LEARNED_SEARCH],
    "Best search": [kinds.SEARCH],
}
# Each entry fills the block <!-- generated: NAME --> with paired differences, on the days that
# both runs have. A row is a run's folder in leaderboard/, and that of the run it is compared with.
PAIRS = {
    "agents": [
        ("paper/ppo-match", "paper/matching"),
        *((f"{b}/ppo-match", f"{b}/reoptimize-twice") for b in ("paper", "calm", "delays")),
        ("paper/ppo-match", "paper/myopic-mip"),
        ("paper/ppo-match", "paper/rolling"),
        ("paper/guided", "paper/hybrid"),
        ("paper/guided", "paper/anticipatory"),
        ("paper/ppo-assign", "paper/insertion"),
        ("paper/ppo-dispatch", "paper/reoptimize-twice"),
    ],
    "look-ahead": [
        (f"{board}/{policy}", f"{board}/rolling")
        for policy in ("anticipatory", "hybrid")
        for board in ("paper", "surge", "delays")
    ],
}
# As PAIRS, but of empty miles and unserved loads alone, which compare across scenarios.
REPORTS_BEST = "paper/reoptimize-twice"
MILE_PAIRS = {
    "steady": [
        (f"committed/{policy}", REPORTS_BEST)
        for policy in ("steady", "ppo-committed", "reassignment")
    ],
}


@functools.cache
def stored(folder: str) -> tg.Run | None:
    if (RUNS / folder).is_dir():
        return tg.read_run(RUNS / folder)
    print(f"leaderboard/{folder} is missing, so its rows are left out", file=sys.stderr)
    return None


def promise_charges(scenario: tg.Scenario, figures: dict[str, float]) -> float:
    """The part of a cost that is neither empty miles nor the prices of unserved loads."""
    prices = scenario.commitments
    if prices is None:
        return 0.0
    return prices.move_miles * figures["moves"] + prices.broken_miles * figures["broken"]


def paired(pairs: list[tuple[str, str]], *, miles_only: bool = False) -> str:
    rows = []
    for names in pairs:
        ours, theirs = map(stored, names)
        if ours is None or theirs is None:
            continue
        seeds = [seed for seed in ours.days.seeds if seed in theirs.episodes]
        costs, asides = [], []
        for run in ours, theirs:
            days = [run.episodes[seed].figures for seed in seeds]
            charges = [promise_charges(run.days.scenario, day) * miles_only for day in days]
            costs.append(np.array([day["cost"] for day in days]) - charges)
            aside = [d["moves"] if miles_only else 1000 * d["mean_decision_seconds"] for d in days]
            asides.append(f"{np.mean(aside):,.1f}")
        board, other = ours.days.scenario.name, theirs.days.scenario.name
        rows.append(
            [
                f"{board}, {len(seeds)} days",
                ours.policy,
                theirs.policy + f" on {other}" * (other != board),
                f"{costs[0].mean():,.0f}",
                mean_interval(costs[0] - costs[1], ours.lost_load).text(0, "+"),
                " against ".join(asides),
            ]
        )
    cost, aside_title = ("Miles and unserved", "Moves") if miles_only else ("Cost", "Decision ms")
    header = ["Days", "Policy", "Against", cost, "Paired difference", aside_title]
    return TextTable(header, rows, 3).markdown()


def training_seeds() -> str:
    costs: dict[str, list[str]] = {}
    for run in map(tg.read_run, find_runs(RUNS / "paper")):
        if run.training_seed:
            costs.setdefault(run.method, []).append(f"{run.values('cost').mean():,.0f}")
    most = max(map(len, costs.values()), default=0)
    rows = [[method, *each, *[""] * (most - len(each))] for method, each in costs.items()]
    return TextTable(["Agent", *(f"Seed {seed}" for seed in range(most))], rows).markdown()


def summary(board: Board, suite: list[dict[str, float]]) -> str:
    named = [entry for entry in board.entries if entry.method in policy_names()]
    best = {title: [e for e in named if e.kind in of][:1] for title, of in SUMMARY.items()}
    rows = [
        [title, entry.method, f"{entry.cost.mean:,.0f}", percent(entry.gap)]
        for title, found in best.items()
        for entry in found
    ]
    bound = sum(day["lower_bound"] for day in suite) / len(suite)
    rows.append(["Proven hindsight bound", "", f"{bound:.0f}", ""])
    return TextTable(["", "Policy", "Mean cost of a day", "Over the bound"], rows, 2).markdown()


def headline(board: Board, suite: list[dict[str, float]]) -> str:
    header = ["Policy", "Kind", "Cost", "Gap", "Served", "Decision ms", "Moves"]
    columns = [board.header.index(name) for name in header]
    bound, best = (sum(day[key] for day in suite) / len(suite) for key in ("lower_bound", "cost"))
    rows = [
        ["(proven hindsight bound)", "", f"{bound:.0f}", "", "", "", ""],
        ["(best hindsight plan)", "", f"{best:.0f}", f"{best / bound - 1:.1%}", "", "", ""],
        *(
            [row[column] for column in columns]
            for row in board.table().rows
            if row[1] in policy_names()
        ),
    ]
    return TextTable(header, rows, 2).markdown()


def board_of(scenario: str, boards: list[Board]) -> Board | None:
    """The one with the most rows, if its runs are on several sets of days."""
    return next((board for board in boards if board.title.startswith(f"{scenario},")), None)


def blocks(boards: list[Board], paper: Board) -> dict[str, str]:
    suites = {}
    for table in map(read_json, sorted(bounds.FOLDER.glob("*.json"))):
        for day in table["days"]:
            suites.setdefault(
                f"{table['scenario']}, {'test' if day['seed'] < 1000 else 'validation'}", []
            ).append(day)
    in_order = sorted(boards, key=lambda board: (board is not paper, board.title))
    return {
        "summary": summary(paper, suites["paper, test"]),
        "seeds": training_seeds(),
        "headline": headline(paper, suites["paper, test"]),
        "boards": "\n".join(f"## {each.title}\n\n{each.table().markdown()}" for each in in_order),
        "hindsight": hindsight_table(suites).markdown(),
        **{name: paired(pairs) for name, pairs in PAIRS.items()},
        **{name: paired(pairs, miles_only=True) for name, pairs in MILE_PAIRS.items()},
    }


def pages(tables: dict[str, str]) -> dict[Path, str]:
    return {
        path: re.sub(
            r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}\n{tables[match[2]]}\n{match[3]}",
            path.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        for path in (ROOT / "README.md", RUNS / "README.md", *sorted(ROOT.glob("docs/*.md")))
    }


def package_boards() -> dict[Path, str]:
    by_scenario: dict[str, dict[str, tg.Run]] = {}
    for folder in find_runs(RUNS):
        if not (run := tg.read_run(folder)).days.is_standard:
            raise SystemExit(f"{folder} is not on a standard scenario")
        by_scenario.setdefault(run.days.scenario.name, {})[files_digest(folder)] = run
    return {
        published.FOLDER / f"{name}.json": published.board_json(runs)
        for name, runs in by_scenario.items()
    }


def draw(boards: list[Board], paper: Board) -> None:
    save_chart(trade_offs(paper), IMAGES / "trade-offs.png", overwrite=True)
    if (committed := board_of("committed", boards)) and (rival := stored(REPORTS_BEST)):
        scenario = tg.load_scenario("committed")
        points = [
            Point(
                e.means["moves"], e.cost.mean - promise_charges(scenario, e.means), e.method, e.kind
            )
            for e in committed.entries
        ]
        moves, cost = (float(rival.values(figure).mean()) for figure in ("moves", "cost"))
        to_beat = Point(moves, cost, f"{rival.policy} on paper", kinds.REPORT)
        save_chart(cost_of_moves(points, to_beat), IMAGES / "cost-of-moves.png", overwrite=True)


def settle(wanted: dict[Path, str], check: bool) -> None:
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
    ranked = tg.leaderboard(RUNS, verified=not options.check, jobs=options.jobs, progress=True)
    if ranked.unranked:
        raise SystemExit(f"some runs cannot be ranked: {ranked.unranked}")
    wanted = package_boards()
    for path in set(published.FOLDER.glob("*.json")) - set(wanted):
        raise SystemExit(f"{path.relative_to(ROOT)} has no runs in leaderboard/; delete it")
    settle(wanted, options.check)

    boards = tg.leaderboard(RUNS, verified=False).boards  # A run gets its kind once it is shipped.
    paper = board_of("paper", boards)
    settle(pages(blocks(boards, paper)), options.check)
    if not options.check:
        draw(boards, paper)


if __name__ == "__main__":
    main()
