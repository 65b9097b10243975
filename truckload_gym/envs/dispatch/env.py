"""`truckload/Dispatch-v0`."""

from typing import Any, ClassVar

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.days.varied import NAME as VARIED
from truckload_gym.envs.custom import ObservationLike
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.parts import EnvParts
from truckload_gym.envs.registration import DISPATCH
from truckload_gym.envs.sources import DaySources, Scenarios
from truckload_gym.errors import InputError
from truckload_gym.simulator.records import NONE


class DispatchEnv(DiscreteEnv):
    """A truck is free: choose its next load, or let it wait.

    A free truck is asked only if it can still reach some unassigned load in time, and fit it in
    its shift. Arguments, reset, reward and episode end are those of `TruckloadEnv`. It promises
    nothing ahead, so it refuses a day with commitments.

    ## Action: `Discrete(rows + 1)`

    Action `i` gives the truck the load in row `i`; it leaves just in time. The last action waits
    for 15 minutes or until a load arrives. A masked action waits, and counts as a mistake.

    `rows` is an argument, whose default depends on the observation. Loads that do not fit in the
    rows stay open, and appear as rows fall free.

    ## Observation: a float32 `Box(-5, 5)`, the context and then one or more tables

    Miles are divided by 40, minutes by 240 and the context's counts by the fleet size.
    `layout.named(observation)` gives each feature by name. The argument `observation` chooses
    what is shown, and the file of that name in `observations/` lists every feature.

    | `observation` | Shows |
    | --- | --- |
    | `"default"` | Each load that the truck can reach, with its nearest trucks and loads |
    | `"matching"` | The loads in order of regret in an assignment of deliveries to pickups |
    | `"graph"` | Loads, trucks, and the miles and feasibility between them |
    | A `CustomObservation` | One of these, with features of your own |
    """

    env_id = DISPATCH
    asks_about = "truck"
    plays_commitments = False
    parts: ClassVar[EnvParts] = EnvParts("truckload_gym.envs.dispatch", actions_name_rows=True)

    def __init__(
        self,
        scenario: Scenarios | None = None,
        *,
        day: DaySources | None = None,
        forecast: ScenarioLike | None = None,
        observation: ObservationLike = "default",
        rows: int | None = None,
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

    def _layout_of(self, scenario: Scenario) -> Layout:
        if scenario.commitments:
            other = f"'{VARIED}-uncommitted', " if scenario.name == VARIED else ""
            raise InputError(
                f"Dispatch-v0 promises nothing ahead, so it cannot play '{scenario.name}', which "
                f"has commitments; use {other}Assign-v0 or Plan-v0, or a policy for one of them"
            )
        return super()._layout_of(scenario)

    @property
    def truck(self) -> int:
        """The truck being asked."""
        return int(self._simulator.clock["asked"])

    @property
    def shown_loads(self) -> np.ndarray:
        """The id of the load in each row that has one."""
        shown = self._stepper.memory[0]
        return shown[: np.argmax(shown == NONE)].copy()
