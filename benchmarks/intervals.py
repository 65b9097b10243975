"""How often the 95% intervals miss, beside Student's t and the percentile bootstrap.

A few days are drawn at a time from the shipped runs, whose mean over all their days is the truth.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy import stats

import truckload_gym as tg
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.statistics import Interval, count_interval, mean_interval
from truckload_gym.ranking.published import published_runs
from truckload_gym.ranking.suites.scores import SuiteScorer
from truckload_gym.ranking.suites.suite_file import REFERENCE, shipped_board_names
from truckload_gym.tables import TextTable, percent

RUNS = Path(__file__).parents[1] / "leaderboard"
POLICIES = "anticipatory", "rolling", "reoptimize-twice", "ppo-assign", "insertion"
LOSING_FEW = "anticipatory", "steady", "matching", "ppo-match", "rolling", "reoptimize-twice"
SCORED = "anticipatory", "rolling", "steady", "ppo-assign"
DAYS = 5, 10, 30
# No method has many training seeds on every board, so theirs are simulated: a seed multiplies
# costs by a log-normal factor with the first spread, and by one for each board with the second.
TRAINING_SEEDS, SEED_SPREAD, BOARD_SPREAD = 3, 0.05, 0.03


def mean_misses(
    population: np.ndarray, ours: Callable[[np.ndarray], Interval], days: int, trials: int
) -> list[float]:
    rng, truth = np.random.default_rng(days), population.mean()
    samples = rng.choice(population, (trials, days))
    ends = np.array([ours(sample)[1:] for sample in samples]).T
    half = stats.t.ppf(0.975, days - 1) * stats.sem(samples, axis=1)
    student = samples.mean(axis=1) - half, samples.mean(axis=1) + half
    means = samples[:, rng.integers(days, size=(500, days))].mean(axis=2)
    percentile = np.quantile(means, [0.025, 0.975], axis=1)
    return [np.mean((truth < low) | (high < truth)) for low, high in (ends, student, percentile)]


def score_misses(
    ours: list[Costs], theirs: list[Costs], days: int, seeds: int, trials: int
) -> list[float]:
    """The percentile bootstrap resamples training seeds and days, as Agarwal et al. (2021) do."""
    rng, scorer = np.random.default_rng(days), SuiteScorer([range(days)] * len(ours))
    a, b = (np.array([costs.table[0] for costs in method]) for method in (ours, theirs))
    truth, missed = stats.gmean(a.mean(axis=1) / b.mean(axis=1)), np.zeros(2)
    for _ in range(trials):
        drawn, factors = rng.integers(a.shape[1], size=days), np.ones((len(a), seeds))
        if seeds > 1:
            for spread, shape in (SEED_SPREAD, seeds), (BOARD_SPREAD, factors.shape):
                factors *= rng.lognormal(-(spread**2) / 2, spread, shape)
        score = scorer.score(
            [
                Costs(np.outer(f, c.table[0, drawn]), c.lost_load)
                for f, c in zip(factors, ours, strict=True)
            ],
            [Costs(c.table[:, drawn], c.lost_load) for c in theirs],
        )
        again = drawn[rng.integers(days, size=(300, days))]
        ratios = a[:, again].mean(axis=2) / b[:, again].mean(axis=2)
        ratios *= factors[:, rng.integers(seeds, size=(300, seeds))].mean(axis=2)
        low, high = np.quantile(np.exp(np.log(ratios).mean(axis=0)), [0.025, 0.975])
        missed += not score.low <= truth <= score.high, not low <= truth <= high
    return [missed[0] / trials, np.nan, missed[1] / trials]


def cases(trials: int) -> Iterator[tuple[str, int, list[list[float]]]]:
    """Each row's title and days, and the shares missed in each of its populations."""
    boards = [board for board in shipped_board_names("standard") if board != "metro"]
    costs = {b: {run.policy: Costs.of(run) for run in published_runs(b)} for b in boards}
    for board in "paper", "working-day":
        chosen = [costs[board][policy] for policy in POLICIES]
        jump = chosen[0].lost_load
        singles = [each.table[0] for each in chosen]
        paired = [ours - theirs for ours, theirs in combinations(singles, 2)]
        for title, populations in ("Cost", singles), ("Paired difference", paired):
            for days in DAYS:
                interval = partial(mean_interval, jump=jump)
                missed = [mean_misses(each, interval, days, trials) for each in populations]
                yield f"{title}, {board}", days, missed
    counts = [
        tg.read_run(RUNS / board / policy).values("unserved")
        for board in ("paper", "delays", "shifts")
        for policy in LOSING_FEW
    ]
    for days in DAYS:
        missed = [mean_misses(each, count_interval, days, trials) for each in counts if each.any()]
        yield "Unserved loads", days, missed
    methods = {name: [costs[board][name] for board in boards] for name in (REFERENCE, *SCORED)}
    for seeds, title in (1, "Score"), (TRAINING_SEEDS, f"Score, {TRAINING_SEEDS} training seeds"):
        for days in 10, 30, 100:
            rest = methods[REFERENCE], days, seeds, trials
            yield title, days, [score_misses(methods[name], *rest) for name in SCORED]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    rows = []
    for title, days, missed in cases(parser.parse_args().trials):
        cells = [
            "–" if np.isnan(each).any() else f"{percent(each.mean())} ({percent(each.max(), 0)})"
            for each in np.array(missed).T
        ]
        rows.append([title, str(days), *cells])
    header = ["Share missed: mean (worst)", "Days", "Ours", "Student's t", "Percentile bootstrap"]
    print(TextTable(header, rows).markdown())


if __name__ == "__main__":
    main()
