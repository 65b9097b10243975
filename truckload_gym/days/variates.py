"""Random variates that are the same on every platform and under every NumPy version.

A variate is a hash of a key and a counter, so no draw depends on the order of other draws.
"""

import math

import numpy as np

from truckload_gym.compiling import inner, kernel
from truckload_gym.days.seeds import FIRST_TRAINING_SEED


@kernel
def mix(key: int, counter: int) -> int:
    """Output number `counter` of SplitMix64 seeded with `key`, less its lowest bit."""
    bits = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def training_seed(stream: int, episode: int) -> int:
    """The seed of a training day, which is never a test or validation seed."""
    return FIRST_TRAINING_SEED + (mix(stream, episode) >> 11)


@inner
def uniform(key: int, counter: int) -> float:
    """Uniform on [0, 1)."""
    return (mix(key, counter) >> 10) / 2.0**53


@inner
def exponential(key: int, counter: int) -> float:
    """Exponential with mean 1. The logarithm is a series, as maths libraries differ."""
    mantissa, exponent = math.frexp(1.0 - uniform(key, counter))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for odd in range(27, 0, -2):
        series = series * ratio * ratio + 1.0 / odd
    return max(0.0, -2.0 * ratio * series - exponent * 0.6931471805599453)


@inner
def pick(table: np.ndarray, key: int, counter: int) -> int:
    """The index of a record, drawn by its `cumulative` share."""
    draw = uniform(key, counter)
    low, high = 0, len(table) - 1
    while low < high:
        middle = (low + high) // 2
        if draw < table[middle].cumulative:
            high = middle
        else:
            low = middle + 1
    return low
