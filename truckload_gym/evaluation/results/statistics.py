"""Means with 95% intervals that hold their level on a few skewed days."""

import functools
import math
from typing import NamedTuple

import numpy as np

RESAMPLES = 4000
MAX_BOOTSTRAPPED = 500  # Values. The mean of more is as good as normal.
# Of very few values, many resamples have next to no spread, and their t is all but infinite.
MAX_TIMES_STUDENT = 2.0
# Rare events come in bursts: a day that loses one load often loses several.
BURST = 3.0


class Interval(NamedTuple):
    """A mean and its 95% interval, whose ends are NaN for a single day."""

    mean: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def text(self, digits: int = 0, sign: str = "") -> str:
        """As `5 ± 2`, which suits only a symmetric interval."""
        mean = f"{self.mean:{sign},.{digits}f}"
        return mean if np.isnan(self.low) else f"{mean} ± {self.half_width:,.{digits}f}"

    def range_text(self, digits: int = 0, sign: str = "") -> str:
        """As `5 (3 to 8)`."""
        mean, low, high = (f"{value:{sign},.{digits}f}" for value in self)
        return mean if np.isnan(self.low) else f"{mean} ({low} to {high})"


def mean_interval(values: np.ndarray, jump: float = 0.0) -> Interval:
    """By the symmetric bootstrap-t. For a paired comparison, pass the differences.

    `jump` is the size of a rare event, such as a lost load, that these days may happen to lack.
    No resampling can see it, so the interval allows for two more of them, as Agresti and
    Coull's does for a proportion.
    """
    mean, half = float(np.mean(values)), half_width(np.asarray(values, float))
    if half > 0:
        half = math.hypot(half, 2 * jump / len(values))
    return Interval(mean, mean - half, mean + half)


def count_interval(counts: np.ndarray, unit: float = 1.0) -> Interval:
    """For a daily count that may be 0 on most days, or on all of these. `unit` is one event's size.

    It is the gamma interval of Fay and Feuer (1997) for a weighted sum of Poisson counts, with the
    variance taken from the days. Its upper end allows for one more day as bad as the worst, or for
    one burst. Where counts are large it is too narrow on few days, so it spans Student's t too.
    """
    from scipy.special import gammaincinv, stdtrit

    def quantile(total: float, variance: float, level: float) -> float:
        if min(total, variance) <= 0:
            return total
        return float(gammaincinv(total**2 / variance, level)) * variance / total

    days, mean = len(counts), float(np.mean(counts))
    if days < 2:
        return Interval(mean, math.nan, math.nan)
    total, variance = days * mean, days * float(np.var(counts, ddof=1))
    worst = max(BURST * unit, float(np.max(counts)) - mean)
    student = float(stdtrit(days - 1, 0.975)) * variance**0.5
    low = min(quantile(total, variance, 0.025), max(0.0, total - student))
    high = max(quantile(total + worst, variance + worst**2, 0.975), total + student)
    return Interval(mean, low / days, high / days)


def method_interval(
    values: np.ndarray, baseline: np.ndarray | None = None, jump: float = 0.0
) -> Interval:
    """For `values` of shape (training seeds, days), less a baseline's, paired by day, if given.

    The days and each side's seeds err independently, so their half-widths add as squares.
    """
    tables = [values] if baseline is None else [values, -baseline]
    by_day = mean_interval(np.sum([table.mean(axis=0) for table in tables], axis=0), jump)
    by_seed = (half_width(table.mean(axis=1)) for table in tables if len(table) > 1)
    half = math.hypot(by_day.half_width, *sorted(by_seed))
    return Interval(by_day.mean, by_day.mean - half, by_day.mean + half)


def half_width(values: np.ndarray) -> float:
    """Of the bootstrap-t interval of their mean. Negating or reordering them changes nothing."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return math.nan
    # The resamples are fixed, so they must meet the values in one order and with one sign.
    ordered = np.array(max(sorted(values.tolist()), sorted((-values).tolist())))
    centred = ordered - ordered.mean()
    if (spread := float(centred.std(ddof=1))) < 1e-9:
        return 0.0
    multiple = student = float(stdtrit(count - 1, 0.975))
    if count <= MAX_BOOTSTRAPPED:
        weights, standard = _resample_weights(count), centred / spread
        means = weights @ standard
        variances = np.maximum(weights @ standard**2 - means**2, 1e-12) / (count - 1)
        place = round(0.95 * RESAMPLES)
        resampled = float(np.partition(means**2 / variances, place)[place]) ** 0.5
        multiple = min(max(student, resampled), MAX_TIMES_STUDENT * student)
    return multiple * spread / count**0.5


@functools.lru_cache(maxsize=8)
def _resample_weights(count: int) -> np.ndarray:
    """(resamples, count): each value's share of each. Raw bits are the same in every NumPy."""
    drawn = np.random.PCG64(0).random_raw((RESAMPLES, count)) % np.uint64(count)
    cells = drawn.astype(np.int64) + count * np.arange(RESAMPLES)[:, None]
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape) / count
