"""`random`: a uniform choice among the valid actions."""

import random

import numpy as np

from truckload_gym import DISPATCH, Decision


class Random:
    """A uniform valid action, in any environment but `Plan-v0`."""

    def __init__(self, seed: int = 0, env_id: str = DISPATCH) -> None:
        self.seed, self.env_id = seed, env_id
        self.reset()

    def reset(self) -> None:
        self._rng = random.Random(self.seed)

    def act(self, decision: Decision) -> int:
        valid = np.flatnonzero(decision.mask)
        return int(valid[int(self._rng.random() * len(valid))])
