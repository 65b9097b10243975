"""The base of the two environments with a masked `Discrete` action."""

import operator
from typing import Any, ClassVar, Self

import numpy as np
from gymnasium import spaces

from truckload_gym.compiling import call
from truckload_gym.envs.base import Step, TruckloadEnv
from truckload_gym.envs.stepping import BEGIN, OBSERVE, Game
from truckload_gym.errors import InputError, MistakeError


class DiscreteEnv(TruckloadEnv):
    game: ClassVar[Game]

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.layout = self.game.layout(self.scenario, self._rows)
        self._size, self._choices = self.layout.size, self.layout.tables[0].rows + 1
        self.observation_space = self.layout.space()
        self.action_space = spaces.Discrete(self._choices)
        self._make_buffers(np.ones((1, self._choices), np.int8))

    def _make_buffers(self, mask: np.ndarray) -> None:
        self._action, self._mask = np.zeros(1, np.int64), mask
        self._reward, self._end = np.zeros(1), np.zeros(1, bool)

    def _play(self, action: int) -> np.ndarray:
        simulator, observation = self._simulator, np.empty((1, self._size), np.float32)
        simulator.keep_room_in_log()
        self._action[0] = action
        call(
            self.game.step,
            simulator.world,
            simulator.books,
            self._action,
            observation,
            self._mask,
            self._reward,
            self._end,
        )
        return observation[0]

    def _begin(self) -> tuple[np.ndarray, dict[str, Any]]:
        return self._play(BEGIN), {"action_mask": self._mask[0].copy()}

    def _observe(self) -> np.ndarray:
        return self._play(OBSERVE)

    def step(self, action: Any) -> Step:
        self._require(self._running)
        try:
            choice = operator.index(action)
        except TypeError:
            choice = -1
        if not 0 <= choice < self._choices:
            raise InputError(f"an action is a whole number below {self._choices}, not {action!r}")
        if self.strict and not self._mask[0, choice]:
            raise MistakeError(f"action {choice} is masked; choose among action_masks()")
        observation = self._play(choice)
        over, info = self._end.item(), {"action_mask": self._mask[0].copy()}
        self._finish_step(over, info)
        return observation, self._reward.item(), over, False, info

    def action_masks(self) -> np.ndarray:
        return self._mask[0].astype(bool)

    def fork(self, seed: int) -> Self:
        fork = super().fork(seed)
        fork._make_buffers(self._mask.copy())
        return fork
