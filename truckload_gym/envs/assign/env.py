"""`truckload/Assign-v0`."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs.custom import ObservationLike
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.parts import EnvParts
from truckload_gym.envs.plan_action import Plan
from truckload_gym.envs.registration import ASSIGN
from truckload_gym.envs.sources import DaySources, Scenarios


class AssignEnv(DiscreteEnv):
    """A load is known: give it to a truck, or contract it out.

    The chosen truck's route is re-sequenced for the least empty miles, with diversion. Opening
    loads come one by one, and a load that a delay pushes off a route is asked about again.
    Arguments, reset, reward and episode end are those of `TruckloadEnv`. One more argument,
    `opening_planner`, is a function from a `Problem` to its routes: it plans the opening loads,
    and only those that it leaves out are asked about.

    ## Action: `Discrete(trucks + 1)`

    Action `k` is truck `k`, valid if some order of its loads and this one meets every window
    and the truck's shift. The last action contracts the load out. So does a masked action, which
    counts as a mistake. With commitments, a load is accepted when it is first given to a truck.

    ## Observation: a float32 `Box(-5, 5)`, the context and then one or more tables

    Miles are divided by 40, minutes by 240 and the context's counts by the fleet size.
    `layout.named(observation)` gives each feature by name. The argument `observation` chooses
    what is shown, and the file of that name in `observations/` lists every feature.

    | `observation` | Shows |
    | --- | --- |
    | `"default"` | The load, and what it would do to each truck's route |
    | `"matching"` | The same, with regrets from an assignment of deliveries to pickups |
    | `"graph"` | Trucks, up to `rows` open loads, and the miles and feasibility between them |
    | A `CustomObservation` | One of these, with features of your own |
    """

    env_id = ASSIGN
    asks_about = "load"
    parts: ClassVar[EnvParts] = EnvParts("truckload_gym.envs.assign", actions_name_rows=False)

    def __init__(
        self,
        scenario: Scenarios | None = None,
        *,
        day: DaySources | None = None,
        forecast: ScenarioLike | None = None,
        observation: ObservationLike = "default",
        rows: int | None = None,
        opening_planner: Callable[[Problem], Routes] | None = None,
        strict: bool = False,
        render_mode: str | None = None,
        reward_parts: bool = False,
        **batch_options: Any,
    ) -> None:
        super().__init__(
            observation,
            scenario,
            day,
            rows,
            strict,
            render_mode,
            batch_options,
            reward_parts,
            forecast,
        )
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
