"""Short tables for what varies from load to load, from hour to hour and from day to day."""

from itertools import pairwise

import numpy as np
from scipy.optimize import nnls
from scipy.special import chdtrc, xlogy

from truckload_gym.days.streams import Distribution, constant

Rows = tuple[tuple[float, float, float], ...]

MOST_VALUES, COMMON = 8, 0.04  # Of more values than this, those with this share stay exact.
QUANTILES = (0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1)
MOST_WINDOWS = 60
STEP_MINUTES, MOST_STEPS = 15, 200
LEAST_GAIN = 4.5  # In log-likelihood, for one more change of rate.
KINDS_OF_DAY, SIGNIFICANCE = 10, 0.05


def fit_distribution(values: np.ndarray, decimals: int = 2) -> Distribution:
    """Common values exactly, and the others as uniform ranges between their quantiles."""
    values = values.round(decimals)
    distinct, counts = np.unique(values, return_counts=True)
    exact = (len(distinct) <= MOST_VALUES) | (counts >= max(3, COMMON * len(values)))
    parts = {(value, value): n for value, n in zip(distinct[exact], counts[exact], strict=True)}
    if len(rest := values[~np.isin(values, distinct[exact])]):
        ranges = pairwise(np.quantile(rest, QUANTILES).round(decimals))
        for ends, share in zip(ranges, np.diff(QUANTILES), strict=True):
            parts[ends] = parts.get(ends, 0) + share * len(rest)
    return tuple((float(a), float(b), parts[a, b] / len(values)) for a, b in sorted(parts))


def fit_windows(earliest: np.ndarray, latest: np.ndarray) -> Rows:
    """(earliest, latest, share). Where there are too many, similar ones are averaged."""
    for step in 1, *(5 * 2**power for power in range(20)):
        cells = earliest // step * 2**21 + (latest - earliest) // step
        _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
        if len(counts) <= MOST_WINDOWS:
            break
    starts, ends = ((np.bincount(cell, times) / counts).round() for times in (earliest, latest))
    return tuple(zip(starts.tolist(), ends.tolist(), (counts / len(cell)).tolist(), strict=True))


def fit_rates(times: np.ndarray, days: int, opens: float, closes: float) -> Rows:
    """(from, until, loads an hour), for times from `opens` to `closes`, which may be infinite.

    The changes of rate maximise a penalised Poisson likelihood, by dynamic programming: the
    Bayesian blocks of Scargle and others (2013).
    """
    step = STEP_MINUTES * max(1, np.ceil(np.ptp(times) / (STEP_MINUTES * MOST_STEPS)))
    first = times.min() // step
    edges = step * np.arange(first, max(first + 1, np.ceil(times.max() / step)) + 1)
    edges = edges.clip(opens, closes)
    before = np.r_[0, np.histogram(times, edges)[0].cumsum()]
    best, start_of = np.zeros(len(edges)), np.zeros(len(edges), int)
    for end in range(1, len(edges)):
        counts, minutes = before[end] - before[:end], edges[end] - edges[:end]
        scores = best[:end] + xlogy(counts, counts / minutes) - LEAST_GAIN
        best[end], start_of[end] = scores.max(), scores.argmax()
    rates, end = [], len(edges) - 1
    while end:
        start = int(start_of[end])
        per_hour = 60 * (before[end] - before[start]) / (days * (edges[end] - edges[start]))
        rates += [(float(edges[start]), float(edges[end]), float(per_hour))] if per_hour else []
        end = start
    return tuple(reversed(rates))


def fit_day_factors(counts: np.ndarray) -> tuple[tuple[float, float], ...]:
    """(factor, share), with a mean of 1 and the variance that Poisson noise does not explain.

    Unless the index of dispersion shows that days differ, the only factor is 1.
    """
    mean, variance, days = counts.mean(), counts.var(ddof=1), len(counts)
    if chdtrc(days - 1, (days - 1) * variance / mean) > SIGNIFICANCE:
        return ((1.0, 1.0),)
    groups = np.array_split(np.sort(counts), min(KINDS_OF_DAY, days))
    shares = np.array([len(group) for group in groups]) / days
    apart = np.array([group.mean() for group in groups]) - mean
    apart *= ((variance - mean) / (shares @ apart**2)) ** 0.5
    factors = np.maximum(0.02, 1 + apart / mean)
    return tuple(zip((factors / (shares @ factors)).tolist(), shares.tolist(), strict=True))


def fit_prices(prices: np.ndarray, miles: np.ndarray) -> tuple[Distribution, Distribution]:
    """A fixed part and one for each loaded mile, by least squares. One of the two takes the noise."""
    (fixed, per_mile), _ = nnls(np.c_[np.ones(len(miles)), miles], prices)
    rest = prices - per_mile * miles
    if rest.std() <= 0.01 * prices.mean():
        return constant(round(fixed, 3)), constant(round(per_mile, 4))
    # Noise that grows with the length belongs to the rate.
    far = miles > np.median(miles)
    grows = far.any() and rest[far].std() > 1.3 * rest[~far].std()
    if per_mile > 0 and (grows or (rest < 0).mean() > 0.02):
        fixed, moving = min(fixed, prices.min()), miles > 0
        rates = (prices[moving] - fixed) / miles[moving]
        if rates.max() <= 1000:
            return constant(round(fixed, 3)), fit_distribution(rates, 4)
    return fit_distribution(rest.clip(min=0), 3), constant(round(per_mile, 4))
