"""`small-edits` and `cyclic-edits`: linear rules on the rows of `Revise-v0`."""

from collections.abc import Mapping

import numpy as np

from truckload_gym import REVISE, Decision, InputError
from truckload_gym.envs.layout import PER_MILE, Layout
from truckload_gym.envs.revise.features import CYCLIC_ROW, MATCHING_ROW, PER_PRICE, ROW
from truckload_gym.errors import suggest

FEATURES: tuple[str, ...] = ROW.names or ()
# Each observation's rows add to those of the one before.
FEATURES_OF: dict[str, tuple[str, ...]] = {
    "default": FEATURES,
    "matching": MATCHING_ROW.names or (),
    "cyclic": CYCLIC_ROW.names or (),
}
# The scaled miles that a unit of each feature stands for. This rule is the screening's own.
SCREENING = {"score": 1 / PER_MILE, "price": 1 / PER_PRICE}
# scripts/tune_small_edits.py found these, for `small-edits` and `cyclic-edits`.
TUNED = {
    "present": -4.64, "score": 40.0, "price": 549.92, "fees": 13.54, "early_fees": 52.37,
    "passes": 1.69, "exchanges": -5.67, "drops": -7.78, "dropped_closes_in": 6.0, "miles": -15.22,
    "moves": -11.26, "early_moves": 5.42, "first_miles": 50.38, "second_miles": 6.75,
    "avoidable_miles": -5.24, "flexible_miles": -1.97, "end_miles": -13.76, "put_off": 10.2,
    "wait": -11.49, "ends_in": 14.79, "ends_squared": -6.41, "long_shift": -10.33, "work": 16.87,
    "tight_15": -3.28, "tight_45": -11.66, "tight_135": -12.34, "risk": 39.56, "first_risk": 41.68,
    "first_slack": 16.65, "first_work": -73.47, "tight_route": 11.78,
}  # fmt: skip
TUNED_CYCLIC = {
    "present": -0.07, "score": 40.0, "price": 458.85, "fees": 9.83, "early_fees": 0.18,
    "passes": -0.01, "exchanges": -0.61, "drops": -3.28, "dropped_closes_in": 3.45, "miles": -11.03,
    "moves": -8.02, "early_moves": -2.59, "first_miles": 5.89, "second_miles": 1.36,
    "avoidable_miles": 2.63, "flexible_miles": 6.97, "end_miles": 0.88, "put_off": 0.43,
    "wait": -2.08, "ends_in": 1.83, "ends_squared": 0.75, "long_shift": -2.82, "work": -12.18,
    "tight_15": -5.64, "tight_45": -0.04, "tight_135": -6.72, "risk": 21.59, "first_risk": 4.99,
    "first_slack": -1.53, "first_work": -6.85, "tight_route": 5.53, "regret_30": 32.35,
    "regret_100": 16.5, "regret_300": -1.0, "end_regret": -5.6, "capacity": 11.37,
}  # fmt: skip


class SmallEdits:
    """Make the edit whose weighted features sum lowest, if that is below zero.

    It is the control for an agent: it sees the same rows, but not the context.
    It asks for the first observation that has all the features that are given a weight.
    """

    env_id = REVISE

    def __init__(self, weights: Mapping[str, float] = TUNED) -> None:
        every = FEATURES_OF["cyclic"]
        for name in weights.keys() - set(every):
            raise InputError(f"a row has no feature '{name}'; {suggest(name, every)}")
        observation = next(key for key, names in FEATURES_OF.items() if weights.keys() <= {*names})
        self.env_options = {} if observation == "default" else {"observation": observation}
        self.weights = np.array([weights.get(name, 0.0) for name in FEATURES_OF[observation]])

    def act(self, decision: Decision) -> int:
        return int(cheapest(decision.layout, decision.observation[None], self.weights[None])[0])


def first_row() -> SmallEdits:
    """`first-row`: the screening score alone, which is what an untrained `ppo-revise` follows."""
    return SmallEdits(SCREENING)


def cyclic_edits() -> SmallEdits:
    """`cyclic-edits`: the control for `ppo-cyclic`."""
    return SmallEdits(TUNED_CYCLIC)


def cheapest(layout: Layout, observations: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """An action for each of a batch of observations, by a row of `weights` for each."""
    rows = layout.split(observations)["edits"]
    costs = np.zeros((len(rows), rows.shape[1] + 1))
    costs[:, :-1] = np.where(rows[:, :, 0], (rows * weights[:, None]).sum(axis=2), np.inf)
    return costs.argmin(axis=1)
