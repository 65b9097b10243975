"""The action mask as a part of the observation."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs

from truckload_gym.errors import InputError


class MaskInObservation(gymnasium.ObservationWrapper, RecordConstructorArgs):
    """Observations become `{"obs": observation, "mask": valid actions}`, as Tianshou reads them.

    `keys` gives the two other names, such as RLlib's `("observations", "action_mask")`. The mask
    is `action_masks()` as `int8`.
    """

    def __init__(self, env: gymnasium.Env, keys: tuple[str, str] = ("obs", "mask")) -> None:
        if not isinstance(env, gymnasium.Env) or not env.has_wrapper_attr("action_masks"):
            raise InputError("MaskInObservation wraps one environment, as gymnasium.make gives it")
        if isinstance(keys, str) or len(keys) != 2 or keys[0] == keys[1]:
            raise InputError(f"keys are two names, for the observation and the mask, not {keys!r}")
        RecordConstructorArgs.__init__(self, keys=keys)
        gymnasium.ObservationWrapper.__init__(self, env)
        self._keys = keys
        mask = spaces.Box(0, 1, (spaces.flatdim(env.action_space),), np.int8)
        self.observation_space = spaces.Dict({keys[0]: env.observation_space, keys[1]: mask})

    def observation(self, observation: Any) -> dict[str, Any]:
        mask = self.env.get_wrapper_attr("action_masks")().astype(np.int8)
        return {self._keys[0]: observation, self._keys[1]: mask}
