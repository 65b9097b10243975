"""The geometric mean, over boards, of one method's mean cost over another's, with its interval."""

import math
from collections.abc import Sequence

import numpy as np

from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.statistics import Interval, half_width


class SuiteScorer:
    """For boards with these `seeds`. A method is given as its `Costs` on each, whose means are above 0.

    The interval is by the delta method: the log of the score is, to first order, a sum with one
    term for each day, and that sum gets the bootstrap-t. Scenarios with one seed share their
    random numbers, often their very loads, so a seed's terms on all boards are resampled as one.
    So are those of a training seed, which is the same row of each board's table.
    """

    def __init__(self, seeds: Sequence[Sequence[Seed]]) -> None:
        places: dict[Seed, int] = {}
        self._clusters = [
            np.array([places.setdefault(seed, len(places)) for seed in board]) for board in seeds
        ]
        self._count = len(places)
        # A board of few days is as unsure of its own spread as Student's t says.
        self._weights = [
            self._count / len(board) * _t_multiple(len(board)) / _t_multiple(self._count)
            for board in seeds
        ]

    def score(self, ours: Sequence[Costs], theirs: Sequence[Costs]) -> Interval:
        return Interval(*map(math.exp, self.log_score(ours, theirs)))

    def log_score(self, ours: Sequence[Costs], theirs: Sequence[Costs]) -> Interval:
        """Swapping the two gives its mirror image."""
        mean, terms, lost_loads = 0.0, np.zeros(self._count), []
        for a, b, days, weight in zip(ours, theirs, self._clusters, self._weights, strict=True):
            mean += math.log(a.mean) - math.log(b.mean)
            terms[days] += weight * (a.table.mean(axis=0) / a.mean - b.table.mean(axis=0) / b.mean)
            # As a board's own interval does, allow for two more lost loads.
            lost_loads.append(2 * max(a.lost_load / a.mean, b.lost_load / b.mean) / len(days))
        if (by_day := half_width(terms)) > 0:
            by_day = math.hypot(by_day, *lost_loads)
        by_seed = sorted(_over_training_seeds(method) for method in (ours, theirs))
        half, boards = math.hypot(by_day, *by_seed), len(ours)
        return Interval(mean / boards, (mean - half) / boards, (mean + half) / boards)


def _over_training_seeds(method: Sequence[Costs]) -> float:
    terms = np.sum([costs.table.mean(axis=1) / costs.mean for costs in method], axis=0)
    return half_width(terms) if len(terms) > 1 else 0.0


def _t_multiple(days: int) -> float:
    """Student's multiple, with Bessel's correction. One day gives no interval."""
    from scipy.special import stdtrit

    return float(stdtrit(days - 1, 0.975)) * (days / (days - 1)) ** 0.5 if days > 1 else math.nan
