"""Means with 95% intervals."""

from typing import NamedTuple

import numpy as np

RESAMPLES = 10_000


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


def mean_interval(values: np.ndarray) -> Interval:
    """By Student's t. For a paired comparison, pass the differences."""
    from scipy.special import stdtrit

    mean, count = float(np.mean(values)), len(values)
    half = stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / count**0.5 if count > 1 else np.nan
    return Interval(mean, mean - float(half), mean + float(half))


def bootstrap_interval(values: np.ndarray, baseline: np.ndarray | None = None) -> Interval:
    """By percentiles, for `values` of shape (training seeds, days), less a baseline's if given.

    Days are resampled together, so a difference is paired. Training seeds are resampled too.
    """
    tables = [values] if baseline is None else [values, -baseline]
    mean, days = float(sum(table.mean() for table in tables)), values.shape[1]
    if days < 2:
        return Interval(mean, np.nan, np.nan)
    bits, resamples = np.random.PCG64(0), max(200, min(RESAMPLES, 10**7 // days))

    def weights(count: int) -> np.ndarray:
        draws = (bits.random_raw((resamples, count)) % np.uint64(count)).astype(np.int64)
        draws += count * np.arange(resamples)[:, None]
        return np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape) / count

    by_day = weights(days)
    means = sum(((weights(len(table)) @ table) * by_day).sum(axis=1) for table in tables)
    low, high = np.quantile(means, [0.025, 0.975])
    return Interval(mean, float(low), float(high))
