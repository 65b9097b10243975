"""The record of acceptances and moves on a day with commitments."""

from typing import NamedTuple

import numpy as np

from truckload_gym.simulator.records import NONE, BatchState


class Promise(NamedTuple):
    """A load was given to `truck`, from the truck `before` or, if that is NONE, for the first time."""

    at: float
    load: int
    truck: int
    before: int


class PromiseLog:
    """Loads change trucks only at a decision, and once at most, so a look after each finds all."""

    def __init__(self, loads: int, opens: float) -> None:
        self.promises: list[Promise] = []
        self._holders, self._decided_at = np.full(loads, NONE), opens

    def catch_up(self, state: BatchState) -> None:
        """Note what the last decision changed. Call it before each, and before reading."""
        clock = state.clock[0]
        holders = state.loads["last_truck"][0, : clock["n_known"]]
        for load in np.flatnonzero(holders != self._holders[: len(holders)]).tolist():
            truck, before = int(holders[load]), int(self._holders[load])
            self.promises.append(Promise(self._decided_at, load, truck, before))
            self._holders[load] = truck
        self._decided_at = float(clock["now"])
