"""Processor time and peak memory of adding a verified row to a board, and of reading every board.

With --beside, the same commands also run in another checkout, such as an earlier release.
Each checkout ranks its own leaderboard/, and a run of examples/my_policy.py that it made itself.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from truckload_gym.tables import TextTable

ROOT = Path(__file__).parents[1]
READ_ALL = "import truckload_gym as tg; tg.leaderboard('leaderboard', verified=False)"


def measure(checkout: Path, *arguments: str) -> tuple[float, float]:
    """Seconds and megabytes of one run of Python on a checkout's packages."""
    ours = [str(checkout / folder) for folder in (".", "baselines", "agents")]
    path = os.pathsep.join([*ours, os.environ.get("PYTHONPATH", "")])
    process = subprocess.Popen(
        [sys.executable, *arguments],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": path},
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed in {checkout}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure_all(checkout: Path) -> dict[str, tuple[float, float]]:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    other = parser.parse_args().beside
    ours, theirs = measure_all(ROOT), measure_all(other.resolve()) if other else {}
    rows = []
    for work, (seconds, megabytes) in ours.items():
        rows.append([work, f"{seconds:.1f}", f"{megabytes:,.0f}"])
        if other:
            before, held = theirs[work]
            rows[-1] += [
                f"{before:.1f} ({before / seconds:.1f}×)",
                f"{held:,.0f} ({held / megabytes:.1f}×)",
            ]
    header = ["Work", "Seconds", "Peak MB", *(["Seconds beside", "MB beside"] if other else [])]
    print(TextTable(header, rows).markdown())


if __name__ == "__main__":
    main()
