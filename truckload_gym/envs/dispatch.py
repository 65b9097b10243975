"""`truckload/Dispatch-v0`."""

from typing import ClassVar

import numpy as np

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs import dispatch_board, dispatch_kernel
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.layout import Layout, layout_of
from truckload_gym.envs.stepping import Game
from truckload_gym.files import PathLike


def _layout(scenario: Scenario, rows: int) -> Layout:
    return layout_of(dispatch_kernel.CONTEXT, loads=(rows, dispatch_kernel.ROW))


class DispatchEnv(DiscreteEnv):
    """A truck is free: choose its next load, or let it wait.

    A free truck is asked only if it can still reach some unassigned load in time. Arguments,
    reset, reward and episode end are those of `TruckloadEnv`.

    ## Action: `Discrete(rows + 1)`

    Action `i` gives the truck the load in row `i`; it leaves just in time. The last action waits
    for 15 minutes or until a load arrives. A masked action waits, and counts as a mistake.

    `rows` is an argument. By default it is 1.25 × the opening loads or 4 × the trucks, whichever
    is more, rounded up to 16: 96 on `paper`. If the truck could take more loads than that, the
    rows show those that close soonest; the others stay open and appear as rows fall free.

    ## Observation: float32 `Box(-5, 5)`, the context and then the table `loads`

    Miles are divided by 40, minutes by 240 and counts by the fleet size. "Loads" are open loads
    that no truck has. `layout.named(observation)` gives each feature by name.

    | Context | Meaning |
    | --- | --- |
    | `time` | Minutes after noon |
    | `yard_miles` | From this truck to the nearest yard |
    | `open_outbound`, `open_inbound` | Loads that start at a yard, and the others |
    | `outbound_miles`, `inbound_miles` | Their destinations', and origins', total miles to a yard |
    | `due_in_1h`, `due_in_2h`, `due_in_4h` | Loads whose window closes by then |
    | `not_yet_open` | Loads whose window opens in over an hour |
    | `free_trucks`, `free_at_yard` | Trucks with nothing to do, and those of them at a yard |
    | `free_in_30min`, `free_in_1h` | Trucks that will be free by then |
    | `bound_for_yard`, `fleet_yard_miles` | Trucks that will be free at a yard; mean miles from one |

    The rows hold the loads that this truck can reach in time, in no set order, then zeros.

    | Row | Meaning |
    | --- | --- |
    | `present` | 1 |
    | `empty_miles`, `wait` | The drive to the pickup, and the minutes before the truck leaves |
    | `slack` | Minutes from the pickup to the end of the window |
    | `duration` | Handling and loaded driving |
    | `from_yard`, `to_yard` | 1 if the origin, or the destination, is a yard |
    | `origin_yard_miles`, `destination_yard_miles` | From each end to the nearest yard |
    | `rival_miles` | Empty miles of the nearest other truck that can be there in time |
    | `follow_on_miles` | From its destination to the nearest load that could come next |
    | `feeder_miles` | To its origin from the nearest load that could come before |
    | `follow_on_wait`, `follow_on_slack` | Those of the follow-on load, after taking this one now |
    | `follow_on_rival_miles`, `follow_on_feeder_miles` | Those of the follow-on load |

    One load can follow another if some pickup of the first, from now on, leaves time to reach
    the second, and the latest pickup would leave a wait of 30 minutes at most. Where there is no
    such truck or load within 60 miles, the features show 60 miles and no minutes.
    """

    game: ClassVar[Game] = Game(dispatch_kernel.step, _layout)
    note_bytes = dispatch_board.CARD.itemsize

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
        day: Day | PathLike | None = None,
        rows: int | None = None,
        strict: bool = False,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(scenario, day, rows, strict, render_mode)

    @property
    def truck(self) -> int:
        """The truck being asked."""
        return int(self._simulator.clock["asked"])

    @property
    def shown_loads(self) -> np.ndarray:
        """The id of the load in each row that has one."""
        books, count = self._simulator.books, self._simulator.clock["n_shown"]
        return books.notes[0].view(dispatch_board.CARD)["load"][books.shown[0, :count]]
