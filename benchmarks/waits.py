"""What a user waits for: a first run, the boards, and the report's slowest decisions.

With --beside, the same work also runs in another checkout, such as an earlier release.
Each checkout ranks its own leaderboard/, and a run of examples/my_policy.py that it made itself.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from checkouts import ROOT, Measured, measure

from truckload_gym.tables import TextTable

READ_ALL = "import truckload_gym as tg; tg.leaderboard('leaderboard', verified=False)"
SLOWEST = """
from dataclasses import replace
import truckload_gym as tg
paper, times = tg.load_scenario("paper"), {times}
demand = replace(paper.demand, known=75 * times, arrivals=75 * times)
scenario = replace(paper, trucks=paper.trucks * times, demand=demand)
[run] = tg.evaluate("{policy}", scenario, range(1000, 1000 + {days})).values()
print(run.values("worst_decision_seconds").max())
"""


def slowest_decision(checkout: Path, policy: str, times: int, days: int) -> Measured:
    whole = measure(checkout, "-c", SLOWEST.format(policy=policy, times=times, days=days))
    return whole._replace(seconds=float(whole.printed))


def demo(checkout: Path, *more: str) -> Measured:
    """That checkout's own `make demo`, by the clock, with nothing compiled."""
    recipe = subprocess.check_output(["make", "--dry-run", "demo"], cwd=checkout, text=True)
    arguments = recipe.rpartition("bin/truckload ")[2].split()
    with tempfile.TemporaryDirectory() as empty:
        whole = measure(checkout, "-m", "truckload_gym", *arguments, *more, NUMBA_CACHE_DIR=empty)
    return whole._replace(seconds=whole.clock_seconds)


def start(checkout: Path) -> dict[str, Measured]:
    return {"make demo": demo(checkout), "The same, on one core": demo(checkout, "--jobs", "1")}


def boards(checkout: Path) -> dict[str, Measured]:
    with tempfile.TemporaryDirectory() as mine:
        # This also compiles what the replays need.
        play = "evaluate", "examples/my_policy.py:Urgent", "--seeds", "test", "--out", mine
        measure(checkout, "-m", "truckload_gym", *play)
        rank = "-m", "truckload_gym", "leaderboard", "leaderboard/paper", mine
        return {
            "Importing the package": measure(checkout, "-c", "import truckload_gym"),
            "Reading every board": measure(checkout, "-c", READ_ALL),
            "Adding a verified row to paper": measure(checkout, *rank),
        }


def decisions(checkout: Path) -> dict[str, Measured]:
    slowest_decision(checkout, "reoptimize-twice", 1, 1)  # Compiling would count as memory.
    return {
        "Slowest decision of reoptimize-twice, 30 days": slowest_decision(
            checkout, "reoptimize-twice", 1, 30
        ),
        "Slowest decision of insertion": slowest_decision(checkout, "insertion", 1, 1),
        "The same, on a tenfold day": slowest_decision(checkout, "insertion", 10, 1),
    }


def main() -> None:
    parts = {part.__name__: part for part in (start, boards, decisions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    given = parser.parse_args()
    other, ours, theirs = given.beside, {}, {}
    for name in given.only:
        ours |= parts[name](ROOT)
        theirs |= parts[name](other.resolve()) if other else {}
    rows = []
    for work, (seconds, megabytes, *_) in ours.items():
        rows.append([work, f"{seconds:.1f}", f"{megabytes:,.0f}"])
        if other:
            before, held, *_ = theirs[work]
            rows[-1] += [
                f"{before:.1f} ({before / seconds:.1f}×)",
                f"{held:,.0f} ({held / megabytes:.1f}×)",
            ]
    header = ["Work", "Seconds", "Peak MB", *(["Seconds beside", "MB beside"] if other else [])]
    print(TextTable(header, rows).markdown())


if __name__ == "__main__":
    main()
