"""The action of `Plan-v0`."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from truckload_gym.days.problem import Routes
from truckload_gym.errors import InputError


@dataclass(frozen=True)
class Plan:
    """Every truck's sequence of load ids. It replaces the plan before it.

    An open load that is on no route stays open. `contract_out` gives loads up for good.
    `wake_at` asks for another decision at that time, unless one comes sooner.
    """

    routes: Routes
    contract_out: Sequence[int] = ()
    wake_at: float | None = None

    def checked(self, trucks: int) -> "Plan":
        """This plan in plain lists and numbers. Raises `InputError` if it has the wrong form."""
        try:
            routes = [_ids(route) for route in self.routes]
            wake_at = None if self.wake_at is None else float(self.wake_at)
            plan = Plan(routes, _ids(self.contract_out), None if wake_at == math.inf else wake_at)
        except (TypeError, ValueError) as error:
            raise InputError(f"a Plan holds lists of whole load ids, and a time: {error}") from None
        if len(routes) != trucks:
            raise InputError(
                f"the plan has {len(routes)} routes; give one for each of {trucks} trucks"
            )
        return plan


def _ids(loads: Iterable[Any]) -> list[int]:
    return [load if abs(load) < 2**62 else -1 for load in map(operator.index, loads)]
