"""A step's reward by its parts, for the `info` of an environment made with `reward_parts=True`."""

import numpy as np

from truckload_gym.days.scenario import Scenario

REWARD_PARTS = "reward_empty_miles", "reward_unserved", "reward_moves", "reward_broken"
_DECIMALS = 9  # Parts are differences of running sums, whose last bits would show as a cost.


def penalty_rates(scenario: Scenario) -> tuple[float, float]:
    """What a move costs, and a broken promise."""
    terms = scenario.commitments
    return (terms.move_miles, terms.broken_miles) if terms else (0.0, 0.0)


def penalties(clock: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """(3, days): what unserved loads, moves and broken promises have cost so far.

    `rates` is (2, days), from `penalty_rates`.
    """
    moves, broken = clock["moves"] * rates[0], clock["broken"] * rates[1]
    return np.array([clock["penalty_miles"] - moves - broken, moves, broken])


def split_rewards(rewards: np.ndarray, added: np.ndarray) -> dict[str, np.ndarray]:
    """The parts of the rewards of steps that `added` this to the `penalties`."""
    parts = np.concatenate([[rewards + added.sum(axis=0)], -added]).round(_DECIMALS) + 0.0
    return dict(zip(REWARD_PARTS, parts, strict=True))
