"""The ranks that paired intervals allow."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

from truckload_gym.evaluation.results.statistics import Interval

Method = TypeVar("Method")
_EQUAL = 1e-9


class Rank(NamedTuple):
    """`by_mean` is the place by mean alone; `best` and `worst` are the ends of its range."""

    by_mean: int
    best: int
    worst: int


def rank_ranges(
    methods: Sequence[Method], difference: Callable[[Method, Method], Interval]
) -> list[Rank]:
    """A method ranks after all that it surely loses to, and before all that it surely beats.

    `methods` are in order of mean, best first. Sure means that the paired interval leaves out
    zero; on a single day there is no interval, and the means decide. The ranges of a pair that
    cannot be told apart always meet, even if others surely lie between them.
    """
    count = len(methods)
    by_mean, best, worst = [1] * count, [1] * count, [count] * count
    unsure = []
    for ahead, behind in combinations(range(count), 2):
        lag = difference(methods[behind], methods[ahead])
        if lag.mean > _EQUAL:
            by_mean[behind] += 1
            if not lag.low <= 0:
                best[behind] += 1
                worst[ahead] -= 1
                continue
        unsure.append((ahead, behind))
    for ahead, behind in unsure:
        worst[ahead] = max(worst[ahead], best[behind])
    return list(map(Rank, by_mean, best, worst))


def rank_text(best: int, worst: int) -> str:
    return str(best) if best == worst else f"{best}–{worst}"
