"""`truckload/Revise-v0`."""

from typing import Any, ClassVar

from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.envs.custom import ObservationLike
from truckload_gym.envs.discrete import DiscreteEnv
from truckload_gym.envs.parts import EnvParts
from truckload_gym.envs.registration import REVISE
from truckload_gym.envs.revise.records import PLACING, blank_memory
from truckload_gym.envs.sources import DaySources, Scenarios
from truckload_gym.envs.vector.env import TruckloadVectorEnv, native_batch
from truckload_gym.simulator.records import NONE


class ReviseEnv(DiscreteEnv):
    """Revise the fleet's plan, one small edit at a time.

    A decision comes when the day opens, a load arrives or a delay breaks a route, and otherwise
    every 20 scaled minutes. It is a few questions, after which trucks follow the revised plan.
    Until then `situation().routes` is the draft. Arguments, reset and episode end are those of
    `TruckloadEnv`, and `rows` is the most edits that a question shows: 12 by default, or 16 with `cyclic`.

    ## Action: `Discrete(rows + 1)`

    | Question | A row's edit | The last action |
    | --- | --- | --- |
    | Where does this `load` go? It is asked of each load on no route, soonest deadline first. | Inserts it: alone; passing a run of one or two loads to a second truck; by an ejection chain of three trucks; or dropping a load, which is then asked about | Leaves it off |
    | Change anything? It is asked up to 8 times, and once more for each load placed. | Two trucks exchange runs of up to two loads, or their tails; or one truck moves a run, or drops a load | Ends the decision |

    Every edit that is shown keeps all windows and shifts, by the estimates. Rows are in order of
    the screening score, best first, and `edits()` gives their routes. The second question shows
    only edits that lower that score, and the best for each pair of trucks; the other observations
    add more. A question with no edit to show is not asked. A masked action is taken as the last
    one, and counts as a mistake.

    A load is asked about once in a decision. One that is left off is asked about again at each
    20 minutes' decision or, with commitments, is contracted out as the decision ends.

    ## Reward

    An edit's miles are charged at once. Moves, acceptances and broken promises are counted when
    the decision ends, so only the net change is charged. Rewards sum to minus the day's cost.

    ## Observation: a float32 `Box(-5, 5)`, the context and then the table `edits`

    Its size does not depend on the fleet. observations/default.py lists every feature, and
    matching.py and cyclic.py beside it say what `observation="matching"` and `"cyclic"` add.
    """  # noqa: E501

    env_id = REVISE
    asks_about = "load"
    parts: ClassVar[EnvParts] = EnvParts("truckload_gym.envs.revise", True, blank_memory)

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

    @property
    def load(self) -> int | None:
        """The id of the load being placed, or None if the question is whether to change anything."""
        placing = self._stepper.memory.question[0]["kind"] == PLACING
        return int(self._simulator.clock["asked"]) if placing else None

    def edits(self) -> list[dict[int, list[int]]]:
        """For each row that is shown, the new route of each truck that it changes, as load ids."""
        memory, routes = self._stepper.memory, self.situation().routes
        edits: list[dict[int, list[int]]] = []
        for row in range(memory.question[0]["n_rows"]):
            edits.append({})
            splices = memory.splices[0, row, : memory.edits[0, row]["trucks"]]
            for truck, at, removed, to, source, start, added in splices.tolist():
                kept = routes[truck][:at] + routes[truck][at + removed :]
                run: Any = [self.load] if source == NONE else routes[source][start : start + added]
                edits[-1][truck] = kept[:to] + run + kept[to:]
        return edits


def revise_vector(**options: Any) -> TruckloadVectorEnv:
    return native_batch(ReviseEnv, **options)
