"""The time of `quick` on a folder of days, over that on the scenario that drew them.

Each is timed from its first update to its last, validations included.
"""

import argparse
import tempfile
import time
from pathlib import Path

import truckload_gym as tg
from truckload_agents import train

DAYS, VALIDATION_DAYS = 100, 20
PERIOD = 50_000  # Steps between validations.


def microseconds_a_step(out: Path, steps: int, **source: object) -> float:
    marks = []

    def mark(figures: dict[str, float], step: int) -> None:
        if "charts/SPS" in figures:
            marks.append((step, time.perf_counter()))

    settings = {"baselines": [], "validation_days": VALIDATION_DAYS, "play.final_thresholds": []}
    settings |= {"ppo.steps": steps, "validations": max(1, steps // PERIOD)}
    train("quick", out, settings=settings | source, callback=mark, overwrite=True)
    (first, began), (last, ended) = marks[0], marks[-1]
    return 1e6 * (ended - began) / (last - first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=150_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(DAYS):
            tg.write_day(tg.generate_day("paper", 2000 + seed), folder / f"days/{seed:03}.json")
        drawn = microseconds_a_step(folder / "drawn", options.steps, scenario="paper")
        given = microseconds_a_step(folder / "given", options.steps, days=folder / "days")
    print(f"scenario {drawn:.0f} µs a step; folder {given:.0f} µs; {given / drawn:.2f}×")


if __name__ == "__main__":
    main()
