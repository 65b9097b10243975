"""Limits on solving, and the means to watch it and to stop it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pulp

from truckload_gym.errors import InputError, suggest


@dataclass(frozen=True)
class Budget:
    """Limits on solving. Only `seconds` and `stop` make results depend on the machine.

    `nodes` limits each branch-and-bound tree of HiGHS. `solver` names another PuLP solver for
    the integer programmes; as those report no bound, the linear relaxation's is used. Once `stop`
    is set, no time is left. `progress` is told the best cost and bound so far, now and then.
    """

    nodes: int = 200
    seconds: float = math.inf
    solver: str = "HiGHS"
    began: float = field(default_factory=time.monotonic, repr=False, compare=False)
    stop: threading.Event | None = field(default=None, repr=False, compare=False)
    progress: Callable[[float, float], None] | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.seconds >= 0 or self.nodes < 1:
            raise InputError("a budget needs 0 or more seconds, and 1 or more nodes")
        if self.solver != "HiGHS" and self.solver not in (known := pulp.listSolvers(True)):
            raise InputError(
                f"PuLP has no solver '{self.solver}' here; {suggest(self.solver, known)}"
            )

    @property
    def seconds_left(self) -> float:
        if self.stop and self.stop.is_set():
            return 0.0
        return max(0.0, self.began + self.seconds - time.monotonic())

    @property
    def cut_short(self) -> str:
        """What a planner says when it stops because no time is left."""
        interrupted = self.stop and self.stop.is_set()
        return "cut short: interrupted" if interrupted else "cut short: the time ran out"

    def report(self, cost: float, bound: float) -> None:
        if self.progress:
            self.progress(cost, min(cost, bound))

    def spent(self) -> float:
        """The share of the time that has gone, from 0 to 1."""
        left = self.seconds_left
        return 1.0 if left == 0 else 0.0 if left == math.inf else 1 - left / self.seconds

    def part(self, share: float) -> "Budget":
        """A budget for one step: this share of the time that is left."""
        return replace(self, seconds=share * self.seconds_left, began=time.monotonic())
