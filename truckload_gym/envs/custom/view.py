"""What a user's observation is given."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from truckload_gym.compiling import call
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.custom import records
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.stepper import Block
from truckload_gym.errors import InputError
from truckload_gym.simulator.records import NONE


class BatchView:
    """The present decision of every day of a batch, with nothing of the future in it.

    A single environment is a batch of one. Arrays are read-only, and are worked out when first
    read, so read them during the call. Times are minutes from midnight, and distances are miles.

    | Member | Shape | Meaning |
    | --- | --- | --- |
    | `now` | (days,) | The time |
    | `mask` | (days, rows + 1) | The valid actions |
    | `features` | | The built-in observation, as `layout.named` gives it |
    | `open_loads` | (days, loads) | The loads that can still be planned, soonest deadline first |
    | `trucks` | (days, trucks) | The fleet |
    | `shown_loads` | (days, rows) | `Dispatch-v0`: the load in each row |
    | `asked_truck` | (days,) | `Dispatch-v0`: the truck that is free |
    | `asked_load` | (days,) | `Assign-v0`, `Revise-v0`: the load to be placed, if it is `present` |
    | `scenarios` | days | Each day's `Scenario` |
    | `miles(places, sites)` | (days, …) | Empty miles, on each day's own roads |

    Loads and trucks are record arrays, as in `batch.open_loads["latest"]`. Days with fewer are
    padded with zeros, where `present` is false.

    | Record | Fields |
    | --- | --- |
    | Load | `present`; `id`; `origin` and `destination`, which are sites; `release`; `earliest` and `latest` pickup; `handling`; `duration`, which adds the loaded drive; `price` if unserved; the `truck` that has it and the `last_truck` that had it, or -1 |
    | Truck | `present`; `free_at` and `free_place`, from which it could set off for a new first load; `end_at` and `end_place` of its last planned delivery; planned `loads`; `driving_empty`; `until`, the end of its shift, which is infinite without one and -1 once off duty; `home`, or -1 |
    """  # noqa: E501

    def __init__(
        self,
        blocks: Sequence[Block],
        clock: np.ndarray,
        layout: Layout,
        observations: np.ndarray,
        masks: np.ndarray,
        asks_about: str | None,
    ) -> None:
        self._live: tuple[Sequence[Block], np.ndarray, np.ndarray] | None = blocks, clock, masks
        self._layout, self._observations = layout, _read_only(observations.view())
        self._asks_about = asks_about
        self.now = _read_only(clock["now"].copy())

    def __len__(self) -> int:
        return len(self.now)

    def _expire(self) -> None:
        self._live = None

    @property
    def _state(self) -> tuple[Sequence[Block], np.ndarray, np.ndarray]:
        if self._live is None:
            raise InputError("a BatchView is good only during the call; keep its arrays instead")
        return self._live

    @property
    def _blocks(self) -> Sequence[Block]:
        return self._state[0]

    @property
    def _clock(self) -> np.ndarray:
        return self._state[1]

    @cached_property
    def mask(self) -> np.ndarray:
        return _read_only(self._state[2].astype(bool))

    @cached_property
    def features(self) -> dict[str, dict[str, np.ndarray]]:
        return self._layout.named(self._observations)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return tuple(block.scenario for block in self._blocks for _ in block.state.clock)

    @cached_property
    def open_loads(self) -> np.ndarray:
        # The width must not be the state's, which tells how many loads are yet to come.
        loads = np.zeros((len(self), self._clock["n_open"].max(initial=1)), records.VISIBLE_LOAD)
        for block in self._blocks:
            call(records.copy_open_loads, block.state, block.span.start, loads)
        return _read_only(loads)

    @cached_property
    def trucks(self) -> np.ndarray:
        most = max(len(block.scenario.trucks) for block in self._blocks)
        trucks = np.zeros((len(self), most), records.VISIBLE_TRUCK)
        for block in self._blocks:
            call(records.copy_trucks, block.world, block.state, block.span.start, trucks)
        return _read_only(trucks)

    @cached_property
    def shown_loads(self) -> np.ndarray:
        self._require("truck", "shown_loads")
        ids = np.concatenate([block.stepper.memory for block in self._blocks])
        return self._loads(ids, self._layout.tables[0].rows)

    @cached_property
    def asked_truck(self) -> np.ndarray:
        self._require("truck", "asked_truck")
        return _read_only(self.trucks[np.arange(len(self)), self._clock["asked"]])

    @cached_property
    def asked_load(self) -> np.ndarray:
        self._require("load", "asked_load")
        return self._loads(self._clock["asked"].astype(np.int32).reshape(-1, 1), 1)[:, 0]

    def miles(self, places: Any, sites: Any) -> np.ndarray:
        """From places to sites. The two broadcast together, and the first axis is the days."""
        pair = np.broadcast_arrays(places, sites)
        shape = pair[0].shape
        if shape[:1] != (len(self),) or any(each.dtype.kind not in "iu" for each in pair):
            raise InputError(
                f"miles takes whole numbers whose first axis is the {len(self)} days, not "
                f"{pair[0].dtype} and {pair[1].dtype} of shape {shape}"
            )
        flat = [np.array(each, np.int64, order="C").reshape(len(self), -1) for each in pair]
        miles = np.empty(flat[0].shape)
        for block in self._blocks:
            span = block.span
            day = call(records.look_up_miles, block.world, span.start, span.stop, *flat, miles)
            if day != NONE:
                raise InputError(
                    f"miles is given a place or a site that day {day} of the batch lacks; its "
                    f"sites are 0 to {len(block.world.sites) - 1}"
                )
        return miles.reshape(shape)

    def _load_kernels(self) -> None:
        self.miles(self.trucks["free_place"][:, :1], self.open_loads["origin"])
        self._loads(np.full((len(self), 1), NONE, np.int32), 1)

    def _loads(self, ids: np.ndarray, width: int) -> np.ndarray:
        loads = np.zeros((len(self), width), records.VISIBLE_LOAD)
        for block in self._blocks:
            call(records.copy_loads, block.state, block.span.start, ids, loads)
        return _read_only(loads)

    def _require(self, subject: str, member: str) -> None:
        if self._asks_about != subject:
            raise InputError(
                f"this environment does not ask about a {subject}, so it has no {member}"
            )


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
