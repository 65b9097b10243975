"""The noise with which an evolution strategy tries the slopes on a row's features.

Features of an edit move together, so noise on each alone would hardly try their differences. This
noise is whitened by the policy's Fisher information: every direction changes about as many choices.
"""

from collections.abc import Sequence

import numpy as np

from truckload_gym.envs.revise.features import REGRETS

LOGIT_NOISE = 0.175  # What one direction adds to the logits of rows that compete for a choice.
# The most noise on a slope, in scaled miles for a unit of its feature. It binds where the feature
# seldom decides a choice. `lead` only repeats `score` and `price`, and `score` sets the scale.
USUAL_LIMIT = 28.0
LIMITS = (
    {"score": 0.0, "lead": 0.0, "price": 100.0, "work": 48.0, "dropped_closes_in": 12.0}
    | dict.fromkeys(("present", "passes", "exchanges"), 1.6)
    | dict.fromkeys(("put_off", "wait", "ends_in", "ends_squared", "long_shift"), 5.6)
    | dict.fromkeys(("drops", "first_slack", "moves", "early_moves", "tight_route"), 8.0)
    | dict.fromkeys(("tight_15", "tight_45", "tight_135"), 16.0)
    | dict.fromkeys((*REGRETS, "capacity"), 56.0)
)


def limits_of(features: Sequence[str]) -> np.ndarray:
    return np.array([LIMITS.get(name, USUAL_LIMIT) for name in features])


def whitening(logits: np.ndarray, jacobian: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """A matrix that turns standard normal draws into noise on the slopes.

    `logits` are (observations, actions), and `jacobian` adds an axis for the slopes. The noise
    leaves the logits' scale alone: a greedy policy ignores it, so it would grow to drown the noise.
    """
    if not len(logits):
        return np.diag(limits)
    probs = np.exp(logits - logits.max(axis=1, keepdims=True))[..., None]
    probs /= probs.sum(axis=1, keepdims=True)
    values = np.concatenate([jacobian * limits, logits[..., None]], axis=2)
    values = (values - (probs * values).sum(axis=1, keepdims=True)) * np.sqrt(probs / len(logits))
    covariance = np.tensordot(values, values, ((0, 1), (0, 1)))
    information, directions = np.linalg.eigh(covariance[:-1, :-1])
    root = directions / np.sqrt(1 + information / LOGIT_NOISE**2) @ directions.T
    scaling = (root @ covariance[:-1, -1])[:, None]
    return limits[:, None] * (root - root @ scaling @ np.linalg.pinv(scaling))
