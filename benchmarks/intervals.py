"""How often the 95% intervals miss, beside Student's t and the percentile bootstrap.

A few days are drawn at a time from a stored run of `paper`, whose mean over all 100 is the truth.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

import truckload_gym as tg
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.tables import TextTable, percent

RUNS = Path(__file__).parents[1] / "leaderboard/paper"
POLICIES = "anticipatory", "rolling", "reoptimize-twice", "ppo-dispatch", "insertion"


def misses(population: np.ndarray, days: int, trials: int) -> list[float]:
    rng, truth = np.random.default_rng(days), population.mean()
    samples = rng.choice(population, (trials, days))
    ours = np.array([mean_interval(sample, jump=200)[1:] for sample in samples]).T
    student = stats.ttest_1samp(samples, 0, axis=1).confidence_interval()
    means = samples[:, rng.integers(days, size=(500, days))].mean(axis=2)
    percentile = np.quantile(means, [0.025, 0.975], axis=1)
    return [np.mean((truth < low) | (high < truth)) for low, high in (ours, student, percentile)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    costs = [tg.read_run(RUNS / name).values("cost") for name in POLICIES]
    differences = [ours - theirs for i, ours in enumerate(costs) for theirs in costs[i + 1 :]]
    rows = []
    for title, populations in ("Costs", costs), ("Paired differences", differences):
        for days in 5, 10, 30:
            missed = np.array([misses(population, days, trials) for population in populations])
            cells = (f"{percent(each.mean())} ({percent(each.max(), 0)})" for each in missed.T)
            rows.append([title, str(days), *cells])
    header = ["Mean (worst) of", "Days", "Ours", "Student's t", "Percentile bootstrap"]
    print(TextTable(header, rows).markdown())


if __name__ == "__main__":
    main()
