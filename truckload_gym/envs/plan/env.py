"""`truckload/Plan-v0`."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from truckload_gym.compiling import call
from truckload_gym.days.problem import Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs.base import Step, TruckloadEnv
from truckload_gym.envs.layout import Layout, layout_of
from truckload_gym.envs.plan.observation import CONTEXT, LOAD_ROW, TRUCK_ROW, observe, truck_choices
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.registration import PLAN
from truckload_gym.envs.sources import DaySources, Scenarios, Source
from truckload_gym.errors import InputError, MistakeError
from truckload_gym.simulator.plans import run_to_next_plan
from truckload_gym.simulator.situation import Situation

RANKS = 32
LONGEST_SLEEP = 240


class PlanEnv(TruckloadEnv):
    """Set every truck's sequence of loads.

    A plan is asked for when the day opens and, while any load is open, when a load arrives, a
    delay pushes a load off a route, or the last plan's wake-up is due. `situation()` has the exact
    state. Arguments, reset, reward and episode end are those of `TruckloadEnv`.

    ## Action: a `Plan`, or a `MultiDiscrete` array

    The array is for tools that need a fixed space. With R rows of loads and T trucks:

    | Entries | Values | Meaning |
    | --- | --- | --- |
    | R | 0 to T + 1 | The truck for each row's load; T leaves it open and T + 1 contracts it out |
    | R | 0 to 31 | Its rank on that truck; ties go by row |
    | 1 | 0 to 240 | Minutes until a wake-up; 0 sets none |

    `rows` is an argument, by default twice that of `Dispatch-v0`. Open loads beyond the rows stay
    open; an array leaves them on no route, and a `Plan` has no such limit. The mask rules out the
    trucks that are too far from a load to take it directly in time, and any for an empty row.

    With commitments, no load stays open: one that a plan leaves on no route is contracted out.

    ## Mistakes

    An unknown load, one no longer open, a second mention, a load that would miss its window or
    overrun its truck's shift, and a wake-up that is not in the future are each skipped and
    counted. The rest of the plan stands.

    ## Observation: float32 `Box(-5, 5)`, the context and then the tables `loads` and `trucks`

    Miles are divided by 40, minutes by 240 and counts by the fleet size.

    | Part | Features |
    | --- | --- |
    | Context | `time` after noon; `opening`, `arrival`, `delay` and `wake_up`, of which the reason is 1; `open_loads`; `unplanned_loads` |
    | `loads`, soonest deadline first | `present`; `truck`, as (number + 1) / T, or 0; `rank` on it, over 8; `opens_in`; `closes_in`; `duration`; `from_yard`; `origin_yard_miles`; `destination_yard_miles`; `nearest_truck_miles` |
    | `trucks` | `free_in`; `driving_empty`; planned `loads`, over 8; `nearest_load_miles` |
    """  # noqa: E501

    env_id = PLAN

    def __init__(
        self,
        scenario: Scenarios | None = None,
        *,
        day: DaySources | None = None,
        forecast: ScenarioLike | None = None,
        rows: int | None = None,
        strict: bool = False,
        render_mode: str | None = None,
        reward_parts: bool = False,
        **batch_options: Any,
    ) -> None:
        super().__init__(
            scenario, day, rows, strict, render_mode, batch_options, reward_parts, forecast
        )
        rows, trucks = self._rows, len(self.scenario.trucks)
        sizes = [trucks + 2] * rows + [RANKS] * rows + [LONGEST_SLEEP + 1]
        self.action_space = spaces.MultiDiscrete(sizes)

    def _default_rows(self, source: Source) -> int:
        return 2 * super()._default_rows(source)

    def _layout_of(self, scenario: Scenario) -> Layout:
        trucks = len(scenario.trucks)
        return layout_of(CONTEXT, loads=(self._rows, LOAD_ROW), trucks=(trucks, TRUCK_ROW))

    def situation(self) -> Situation:
        self._require(self._begun)
        return self._situation

    def fork(self, seed: int) -> Self:
        fork = super().fork(seed)
        fork._situation = self._simulator.situation()  # A policy may write in the one that it has.
        return fork

    @cached_property
    def _situation(self) -> Situation:
        return self._simulator.situation()

    @cached_property
    def _shown(self) -> np.ndarray:
        deadlines = self._situation.loads["latest"][self._situation.open_loads]
        return np.argsort(deadlines, kind="stable")[: self._rows]

    @cached_property
    def _choices(self) -> np.ndarray:
        return truck_choices(self._situation, self._shown, self._rows)

    def _forget_decision(self) -> None:
        for name in "_situation", "_shown", "_choices":
            vars(self).pop(name, None)

    def _begin(self) -> tuple[np.ndarray, dict[str, Any]]:
        self._forget_decision()
        any_rank, any_sleep = np.ones(RANKS, np.int8), np.ones(LONGEST_SLEEP + 1, np.int8)
        mask = (*self._choices.astype(np.int8), *[any_rank] * self._rows, any_sleep)
        return self._observe(), {"action_mask": mask}

    def _observe(self) -> np.ndarray:
        return observe(self._situation, self._shown, self.layout)

    def action_masks(self) -> np.ndarray:
        rest = np.ones(self._rows * RANKS + LONGEST_SLEEP + 1, bool)
        return np.concatenate([self._choices.ravel(), rest])

    def to_plan(self, action: Any) -> Plan:
        """The checked `Plan` that an action of either form stands for now."""
        trucks = len(self.scenario.trucks)
        if isinstance(action, Plan):
            return action.checked(trucks)
        if not isinstance(action, np.ndarray) or not self.action_space.contains(action):
            raise InputError("an action is a truckload_gym.Plan, or an array from action_space")
        loads = self._situation.open_loads[self._shown].tolist()
        ranks = action[self._rows : self._rows + len(loads)]
        groups: Routes = [[] for _ in range(trucks + 2)]
        for row in np.argsort(ranks, kind="stable").tolist():
            groups[action[row]].append(loads[row])
        wake_at = self._situation.now + int(action[-1]) if action[-1] else None
        return Plan(groups[:trucks], groups[-1], wake_at)

    def step(self, action: Any) -> Step:
        reward, over = self._play(action)
        observation, info = self._begin()
        self._finish_step(reward, over, info)
        return observation, reward, over, False, info

    def advance(self, action: Any) -> bool:
        reward, over = self._play(action)
        self._forget_decision()
        self._finish_step(reward, over, {})
        return over

    def _play(self, action: Any) -> tuple[float, bool]:
        self._require(self._running)
        plan, simulator = self.to_plan(action), self._simulator
        wake_at = math.inf if plan.wake_at is None else plan.wake_at
        too_soon = not wake_at > simulator.clock["now"]
        if too_soon and self.strict:
            raise MistakeError(f"the wake-up at {wake_at:g} is not in the future")
        simulator.keep_room_in_log()
        simulator.apply_plan(plan.routes, plan.contract_out, self.strict)
        simulator.clock["mistakes"] += too_soon
        wake_at = math.inf if too_soon else wake_at
        reward = call(run_to_next_plan, simulator.world, simulator.state, wake_at)
        return reward, bool(simulator.clock["over"])
