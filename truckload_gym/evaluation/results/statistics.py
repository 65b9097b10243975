"""Means with 95% intervals that hold their level on a few skewed days."""

import functools
import math
from typing import NamedTuple

import numpy as np

RESAMPLES = 4000
MAX_BOOTSTRAPPED = 500  # Values. The mean of more is as good as normal.
# Of very few values, many resamples have next to no spread, and their t is all but infinite.
MAX_TIMES_STUDENT = 2.0


class Interval(NamedTuple):
    """A mean and its 95% interval, whose ends are NaN for a single day."""

    mean: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def text(self, digits: int = 0, sign: str = "") -> str:
        mean = f"{self.mean:{sign},.{digits}f}"
        return mean if np.isnan(self.low) else f"{mean} ± {self.half_width:,.{digits}f}"


def mean_interval(values: np.ndarray, jump: float = 0.0) -> Interval:
    """By the symmetric bootstrap-t. For a paired comparison, pass the differences.

    `jump` is the size of a rare event, such as a lost load, that these days may happen to lack.
    No resampling can see it, so the interval allows for two more of them, as Agresti and
    Coull's does for a proportion.
    """
    mean, half = float(np.mean(values)), _half_width(np.asarray(values, float))
    if half > 0:
        half = math.hypot(half, 2 * jump / len(values))
    return Interval(mean, mean - half, mean + half)


def method_interval(
    values: np.ndarray, baseline: np.ndarray | None = None, jump: float = 0.0
) -> Interval:
    """For `values` of shape (training seeds, days), less a baseline's, paired by day, if given.

    The days and each side's seeds err independently, so their half-widths add as squares.
    """
    tables = [values] if baseline is None else [values, -baseline]
    by_day = mean_interval(np.sum([table.mean(axis=0) for table in tables], axis=0), jump)
    by_seed = (_half_width(table.mean(axis=1)) for table in tables if len(table) > 1)
    half = math.hypot(by_day.half_width, *by_seed)
    return Interval(by_day.mean, by_day.mean - half, by_day.mean + half)


def _half_width(values: np.ndarray) -> float:
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return math.nan
    centred = values - values.mean()
    if (spread := float(centred.std(ddof=1))) < 1e-9:
        return 0.0
    multiple = student = float(stdtrit(count - 1, 0.975))
    if count <= MAX_BOOTSTRAPPED:
        # Sorted, so that the order of the days makes no difference.
        drawn = np.sort(centred)[_resample_indices(count)]
        errors = np.maximum(drawn.std(axis=1, ddof=1), 1e-9 * spread) / count**0.5
        resampled = float(np.quantile(abs(drawn.mean(axis=1)) / errors, 0.95))
        multiple = min(max(student, resampled), MAX_TIMES_STUDENT * student)
    return multiple * spread / count**0.5


@functools.lru_cache(maxsize=4)
def _resample_indices(count: int) -> np.ndarray:
    """Raw bits are the same in every version of NumPy."""
    return (np.random.PCG64(0).random_raw((RESAMPLES, count)) % np.uint64(count)).astype(np.int16)
