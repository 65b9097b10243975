"""The base of the environments with a masked `Discrete` action."""

import operator
from typing import Any, ClassVar, Self

import numpy as np
from gymnasium import spaces

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.base import Step, TruckloadEnv
from truckload_gym.envs.custom import ObservationLike, custom_observation_of
from truckload_gym.envs.custom.observer import CustomObserver
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.parts import BEGIN, OBSERVE, EnvParts
from truckload_gym.envs.sources import Source
from truckload_gym.envs.stepper import SingleBlock, Stepper
from truckload_gym.errors import InputError, MistakeError
from truckload_gym.simulator.records import BatchState


class DiscreteEnv(TruckloadEnv):
    """`observation_name` is that of the built-in observation, also under a user's own."""

    parts: ClassVar[EnvParts]
    asks_about: ClassVar[str | None] = None  # What `clock.asked` is: a "truck" or a "load".

    def __init__(self, observation: ObservationLike, *arguments: Any) -> None:
        self._observation, self._custom = observation, custom_observation_of(observation)
        self.observation_name = self._custom.extends if self._custom else str(observation)
        super().__init__(*arguments)
        self._built_in = self._built_in_layout(self.scenario)
        self._custom_observer = (
            CustomObserver(self._custom, self._built_in, self.asks_about) if self._custom else None
        )
        self._size, self._choices = self._built_in.size, self.layout.tables[0].rows + 1
        self.action_space = spaces.Discrete(self._choices)
        self._stepper = self._new_stepper(self.scenario, self._simulator.state)
        self._make_buffers(np.ones((1, self._choices), np.int8))

    def _default_rows(self, source: Source) -> int:
        return self.parts.observation(self.observation_name).rows or super()._default_rows(source)

    def _built_in_layout(self, scenario: Scenario) -> Layout:
        return self.parts.observation(self.observation_name).layout(scenario, self._rows)

    def _layout_of(self, scenario: Scenario) -> Layout:
        built_in = self._built_in_layout(scenario)
        return self._custom.layout(built_in) if self._custom else built_in

    def _space_options(self) -> dict[str, Any]:
        has_rows = any(t.name == "loads" for t in self._built_in_layout(self.scenario).tables)
        options = super()._space_options() if has_rows or self.parts.actions_name_rows else {}
        if self._observation != "default":
            options["observation"] = self._observation
        return options

    def _new_stepper(self, scenario: Scenario, state: BatchState) -> Stepper:
        layout = self._built_in_layout(scenario)
        return Stepper(self.parts, self.observation_name, scenario, layout, state)

    def _open(self, day: Day | None) -> None:
        super()._open(day)
        room = self._simulator.state.loads.shape[1]
        if self._stepper.scenario is not self.scenario or self._stepper.loads != room:
            self._stepper = self._new_stepper(self.scenario, self._simulator.state)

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
        if self._custom_observer is not None and observing:
            block = SingleBlock(self.scenario, simulator.world, simulator.state, self._stepper)
            clock = simulator.state.clock
            observation = self._custom_observer.observe([block], clock, observation, self._mask)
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
        reward, over = self._reward.item(), self._end.item()
        info = {"action_mask": self._mask[0].copy()}
        self._finish_step(reward, over, info)
        return observation, reward, over, False, info

    def action_masks(self) -> np.ndarray:
        return self._mask[0].astype(bool)

    def fork(self, seed: int) -> Self:
        fork = super().fork(seed)
        fork._stepper = self._stepper.copy_of(0, fork._simulator.state)
        fork._make_buffers(self._mask.copy())
        return fork
