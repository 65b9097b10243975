"""The base of the environments with a masked `Discrete` action."""

import operator
from typing import Any, ClassVar, Self

import numpy as np
from gymnasium import spaces

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.base import Step, TruckloadEnv
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.parts import BEGIN, OBSERVE, EnvParts
from truckload_gym.envs.sources import Source
from truckload_gym.envs.stepper import Stepper
from truckload_gym.errors import InputError, MistakeError


class DiscreteEnv(TruckloadEnv):
    parts: ClassVar[EnvParts]

    def __init__(self, observation: str, *arguments: Any) -> None:
        self.observation_name = observation
        super().__init__(*arguments)
        self._size, self._choices = self.layout.size, self.layout.tables[0].rows + 1
        self.action_space = spaces.Discrete(self._choices)
        self._stepper = self._blank_stepper()
        self._make_buffers(np.ones((1, self._choices), np.int8))

    def _default_rows(self, source: Source) -> int:
        return self.parts.observation(self.observation_name).rows or super()._default_rows(source)

    def _layout_of(self, scenario: Scenario) -> Layout:
        return self.parts.observation(self.observation_name).layout(scenario, self._rows)

    def _space_options(self) -> dict[str, Any]:
        has_rows = any(table.name == "loads" for table in self.layout.tables)
        options = super()._space_options() if has_rows or self.parts.actions_name_rows else {}
        if self.observation_name != "default":
            options["observation"] = self.observation_name
        return options

    def _blank_stepper(self) -> Stepper:
        state = self._simulator.state
        return Stepper(self.parts, self.observation_name, self.scenario, self.layout, state)

    def _open(self, day: Day | None) -> None:
        super()._open(day)
        room = self._simulator.state.loads.shape[1]
        if self._stepper.scenario is not self.scenario or self._stepper.loads != room:
            self._stepper = self._blank_stepper()

    def _make_buffers(self, mask: np.ndarray) -> None:
        self._action, self._mask = np.zeros(1, np.int64), mask
        self._reward, self._end = np.zeros(1), np.zeros(1, bool)

    def _play(self, action: int, observing: bool = True) -> np.ndarray:
        simulator, observation = self._simulator, np.empty((1, self._size), np.float32)
        simulator.keep_room_in_log()
        self._action[0] = action
        self._stepper.play(
            simulator.world,
            simulator.state,
            self._action,
            observation if observing else None,
            self._mask,
            self._reward,
            self._end,
        )
        return observation[0]

    def _begin(self) -> tuple[np.ndarray, dict[str, Any]]:
        return self._play(BEGIN), {"action_mask": self._mask[0].copy()}

    def _observe(self) -> np.ndarray:
        return self._play(OBSERVE)

    def advance(self, action: Any) -> bool:
        # An action that names a row means nothing until the rows are worked out.
        return self._step(action, self.parts.actions_name_rows or self.strict)[2]

    def step(self, action: Any) -> Step:
        return self._step(action, True)

    def _step(self, action: Any, observing: bool) -> Step:
        self._require(self._running)
        try:
            choice = operator.index(action)
        except TypeError:
            choice = -1
        if not 0 <= choice < self._choices:
            raise InputError(f"an action is a whole number below {self._choices}, not {action!r}")
        if self.strict and not self._mask[0, choice]:
            raise MistakeError(f"action {choice} is masked; choose among action_masks()")
        observation = self._play(choice, observing)
        over, info = self._end.item(), {"action_mask": self._mask[0].copy()}
        self._finish_step(over, info)
        return observation, self._reward.item(), over, False, info

    def action_masks(self) -> np.ndarray:
        return self._mask[0].astype(bool)

    def fork(self, seed: int) -> Self:
        fork = super().fork(seed)
        fork._stepper = self._stepper.copy_of(0, fork._simulator.state)
        fork._make_buffers(self._mask.copy())
        return fork
