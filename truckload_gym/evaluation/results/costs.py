"""A method's daily costs, and the intervals of their mean and of paired differences."""

from dataclasses import dataclass

import numpy as np

from truckload_gym.evaluation.results.lost_loads import lost_load_cost
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.evaluation.results.statistics import Interval, method_interval


@dataclass(frozen=True, eq=False)
class Costs:
    """`table` is (training seeds, days). `lost_load` is what losing one load adds to a day."""

    table: np.ndarray
    lost_load: float

    @classmethod
    def of(cls, *runs: Run) -> "Costs":
        """From a method's training seeds, which have the same days in the same order."""
        table = np.array([run.values("cost") for run in runs])
        return cls(table, lost_load_cost(runs[0].days, float(table.mean())))

    @property
    def mean(self) -> float:
        return float(self.table.mean())

    def interval(self) -> Interval:
        return method_interval(self.table, jump=self.lost_load)

    def minus(self, other: "Costs") -> Interval:
        """Paired by day. `other.minus(self)` is its mirror image."""
        return method_interval(self.table, other.table, max(self.lost_load, other.lost_load))
