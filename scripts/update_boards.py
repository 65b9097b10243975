"""Rewrite the tables and the chart that are made from the runs in leaderboard/.

With --check, change nothing, and fail if a table is out of date.
"""

import argparse
import re
from pathlib import Path

import truckload_gym as tg
from truckload_baselines.experiments.hindsight import hindsight_table
from truckload_gym.evaluation.policies.loading import policy_names
from truckload_gym.evaluation.results import bounds
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.files import read_json, write_file
from truckload_gym.ranking.board import Board
from truckload_gym.ranking.page import trade_offs
from truckload_gym.render.charts import save_chart
from truckload_gym.tables import TextTable, percent

ROOT = Path(__file__).parents[1]
RUNS = ROOT / "leaderboard"
EQUAL_TIME = "rolling,iterations=15000"
SUMMARY = {
    "The report's best": "reoptimize-twice",
    "Best agent with no optimiser": "ppo-dispatch",
    "Best agent": "hybrid",
    "Best policy": "anticipatory",
}
# For each generated table of paired differences: scenario, policy, and what it is compared with.
PAIRS = {
    "agents": [
        ("paper", "ppo-assign", "insertion"),
        ("paper", "ppo-dispatch", "reoptimize-noon"),
        ("paper", "ppo-dispatch", "reoptimize-twice"),
    ],
    "look-ahead": [
        (scenario, policy, rival)
        for policy in ("anticipatory", "hybrid")
        for scenario, rival in (
            ("paper", "rolling"),
            ("paper", EQUAL_TIME),
            ("surge", "rolling"),
            ("delays", "rolling"),
        )
    ],
}


def paired(pairs: list[tuple[str, str, str]]) -> str:
    rows = []
    for scenario, *names in pairs:
        ours, theirs = (tg.read_run(RUNS / scenario / name) for name in names)
        cost, rival = ours.values("cost"), theirs.values("cost")
        times = (
            f"{1000 * run.values('mean_decision_seconds').mean():.1f}" for run in (ours, theirs)
        )
        difference = mean_interval(cost - rival).text(0, "+")
        rows.append(
            [
                f"{scenario}, {len(cost)} days",
                *names,
                f"{cost.mean():,.0f}",
                difference,
                " against ".join(times),
            ]
        )
    return TextTable(
        ["Days", "Policy", "Against", "Cost", "Paired difference", "Decision ms"], rows, 3
    ).markdown()


def seeds() -> str:
    rows = []
    for method in "ppo-assign-quick", "ppo-dispatch-quick":
        runs = (tg.read_run(RUNS / "paper" / f"{method}_{seed}") for seed in range(3))
        rows.append([method, *(f"{run.values('cost').mean():,.0f}" for run in runs)])
    return TextTable(["Agent", "Seed 0", "Seed 1", "Seed 2"], rows).markdown()


def summary(board: Board, suite: list[dict[str, float]]) -> str:
    entries = {entry.method: entry for entry in board.entries}
    rows = [
        [title, name, f"{entries[name].cost.mean:,.0f}", percent(entries[name].gap)]
        for title, name in SUMMARY.items()
    ]
    bound = sum(day["lower_bound"] for day in suite) / len(suite)
    rows.append(["Proven hindsight bound", "", f"{bound:.0f}", ""])
    return TextTable(["", "Policy", "Mean cost of a day", "Over the bound"], rows, 2).markdown()


def headline(board: Board, suite: list[dict[str, float]]) -> str:
    columns = [
        board.header.index(name)
        for name in ("Policy", "Cost", "Gap", "Served", "Decision ms", "Moves")
    ]
    bound, best = (sum(day[key] for day in suite) / len(suite) for key in ("lower_bound", "cost"))
    rows = [
        ["(proven hindsight bound)", f"{bound:.0f}", "", "", "", ""],
        ["(best hindsight plan)", f"{best:.0f}", f"{best / bound - 1:.1%}", "", "", ""],
        *(
            [row[column] for column in columns]
            for row in board.table().rows
            if row[1] in policy_names()
        ),
    ]
    return TextTable([board.header[column] for column in columns], rows).markdown()


def generated(boards: list[Board]) -> dict[str, str]:
    suites = {}
    for table in map(read_json, sorted(bounds.FOLDER.glob("*.json"))):
        for day in table["days"]:
            suites.setdefault(
                f"{table['scenario']}, {'test' if day['seed'] < 1000 else 'validation'}", []
            ).append(day)
    return {
        "summary": summary(boards[0], suites["paper, test"]),
        "seeds": seeds(),
        "headline": headline(boards[0], suites["paper, test"]),
        "boards": "\n".join(f"## {board.title}\n\n{board.table().markdown()}" for board in boards),
        "hindsight": hindsight_table(suites).markdown(),
    } | {name: paired(pairs) for name, pairs in PAIRS.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    ranked = tg.leaderboard(RUNS, verified=False)  # `truckload verify` does that.
    if ranked.unranked:
        raise SystemExit(f"some runs cannot be ranked: {ranked.unranked}")
    tables = generated(ranked.boards)
    for path in ROOT / "README.md", RUNS / "README.md", *sorted((ROOT / "docs").glob("*.md")):
        old = path.read_text(encoding="utf-8")
        new = re.sub(
            r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}\n{tables[match[2]]}\n{match[3]}",
            old,
            flags=re.DOTALL,
        )
        if new != old and check:
            raise SystemExit(f"{path.name} is out of date; run scripts/update_boards.py")
        if new != old:
            write_file(path, new, overwrite=True)
    if not check:
        save_chart(
            trade_offs(ranked.boards[0]), ROOT / "docs/images/trade-offs.png", overwrite=True
        )


if __name__ == "__main__":
    main()
