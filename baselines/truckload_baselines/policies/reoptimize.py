"""`reoptimize-noon`, `reoptimize-twice` (the report's cases 3 and 4) and `myopic-mip`."""

import math
from collections.abc import Sequence
from typing import Any

from truckload_baselines.policies.insertion import Insertion
from truckload_gym import InputError, Problem, Situation
from truckload_gym.days.problem import Routes


class Reoptimize(Insertion):
    """As `Insertion`, with the MIP again at each of `times`, in minutes from midnight."""

    def __init__(self, *, times: Sequence[float] = (720, 840), **options: Any) -> None:
        super().__init__(**options)
        self.times = tuple(times)

    def revise(self, situation: Situation, problem: Problem, routes: Routes) -> Routes:
        return self.reoptimize(problem, routes) if situation.now in self.times else routes

    def next_wake_up(self, situation: Situation) -> float | None:
        return min((time for time in self.times if time > situation.now), default=None)


def reoptimize_noon(**options: Any) -> Reoptimize:
    return Reoptimize(times=(720,), **options)


def reoptimize_twice(**options: Any) -> Reoptimize:
    return Reoptimize(times=(720, 840), **options)


class MyopicMip(Insertion):
    """As `Insertion`, with the MIP at the end of each `period` in which a load has arrived.

    Periods are in minutes, counted from midnight. With 0, the MIP runs at every arrival.
    """

    def __init__(self, *, period: float = 30.0, **options: Any) -> None:
        super().__init__(**options)
        if not period >= 0:
            raise InputError(f"the period must be 0 or more minutes, not {period}")
        self.period = period

    def _due(self, situation: Situation) -> float:
        last = float(situation.loads["release"].max(initial=0))
        if last <= situation.scenario.opens:
            return -math.inf
        return max(last, math.ceil(last / self.period) * self.period) if self.period else last

    def revise(self, situation: Situation, problem: Problem, routes: Routes) -> Routes:
        return self.reoptimize(problem, routes) if situation.now == self._due(situation) else routes

    def next_wake_up(self, situation: Situation) -> float | None:
        return due if (due := self._due(situation)) > situation.now else None
