"""`truckload/Assign-v0`."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs import assign_kernel
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.layout import Layout, layout_of
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.stepping import Game
from truckload_gym.files import PathLike


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(assign_kernel.CONTEXT, trucks=(len(scenario.trucks), assign_kernel.ROW))


class AssignEnv(DiscreteEnv):
    """A load is known: give it to a truck, or contract it out.

    The chosen truck's route is re-sequenced for the least empty miles, with diversion. Opening
    loads come one by one, and a load that a delay pushes off a route is asked about again.
    Arguments, reset, reward and episode end are those of `TruckloadEnv`. One more argument,
    `opening_planner`, is a function from a `Problem` to its routes: it plans the opening loads,
    and only those that it leaves out are asked about.

    ## Action: `Discrete(trucks + 1)`

    Action `k` is truck `k`, valid if some order of its loads and this one meets every window.
    The last action contracts the load out. So does a masked action, which counts as a mistake.

    ## Observation: float32 `Box(-5, 5)`, the context and then the table `trucks`

    Miles are divided by 40, minutes by 240 and the context's counts by the fleet size.
    `layout.named(observation)` gives each feature by name.

    | Context | Meaning |
    | --- | --- |
    | `time` | Minutes after noon |
    | `opens_in`, `closes_in`, `duration` | This load's window from now; its handling and driving |
    | `from_yard`, `to_yard` | 1 if its origin, or its destination, is a yard |
    | `origin_yard_miles`, `destination_yard_miles` | From each end to the nearest yard |
    | `least_added_miles`, `feasible_trucks` | Over the trucks that can take it |
    | `planned_outbound`, `planned_inbound`, `planned_work` | Loads on routes, and their minutes |
    | `waiting_outbound`, `waiting_inbound` | Known loads that are still to be asked about |
    | `waiting_partner_miles` | To the nearest of those that runs the other way, at most 60 |

    | Row | Meaning; those below `feasible` are 0 where it is 0 |
    | --- | --- |
    | `loads` | Planned loads, over 8 |
    | `free_in`, `ends_in` | Minutes until it can be redirected, and until its last delivery |
    | `end_yard_miles` | From its last delivery to the nearest yard |
    | `feasible` | 1 if it can take the load |
    | `added_miles`, `extra_miles` | Empty miles that the load adds; the excess over the least |
    | `end_delay`, `end_yard_change` | The changes to `ends_in` and `end_yard_miles` |
    | `pickup_in` | Minutes until it would pick the load up |
    | `approach_miles`, `onward_miles` | Empty miles just before the load, and just after |
    | `goes_last`, `diverts` | 1 if the load would end the route; 1 if the truck would be diverted |
    | `least_slack`, `idle` | The new route's tightest window, and its minutes of waiting |
    """

    game: ClassVar[Game] = Game(assign_kernel.step, _layout)

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
        day: Day | PathLike | None = None,
        opening_planner: Callable[[Problem], Routes] | None = None,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(scenario, day, 1, strict, render_mode)
        self._opening_planner = opening_planner

    def _begin(self) -> tuple[np.ndarray, dict[str, Any]]:
        if self._opening_planner is not None:
            problem = self.situation().problem
            plan = Plan(problem.to_ids(self._opening_planner(problem)))
            self._simulator.apply_plan(plan.checked(problem.n_trucks).routes, (), self.strict)
        return super()._begin()

    @property
    def load(self) -> int:
        """The id of the load being asked about."""
        return int(self._simulator.clock["asked"])
