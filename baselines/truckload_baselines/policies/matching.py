"""`matching`: a linear priority rule on the regrets of an assignment relaxation."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from truckload_gym import DISPATCH, Decision
from truckload_gym.envs.layout import PER_MILE, PER_MINUTE, Layout


@dataclass(frozen=True)
class Rates:
    """What a load's regret is added to, in miles. scripts/tune_matching.py found these."""

    next_regret: float = 0.462  # Share of the regret of the best move after it.
    wait: float = 0.084  # For each minute that the truck would stand before it,
    slack: float = 0.042  # that it could still be put off,
    duration: float = 0.04  # and that it takes.
    next_slack: float = 0.004  # For each minute that the load which follows it could be put off.
    empty_miles: float = 0.208  # Share of the drive to it.
    danger: float = 0.085  # For each minute by which a more urgent load comes within `margin`.
    margin: float = 35.623  # Minutes.
    longest_wait: float = 58.43  # Minutes. The truck does not take a load further ahead.
    most_regret: float = (
        4.927  # Nor one of more regret, if the fleet has `margin` minutes to spare.
    )


class Matching:
    """Follow the assignment that `ppo-match` sees, by a fixed rule: the control for that agent."""

    env_id = DISPATCH
    env_options: ClassVar[dict[str, Any]] = {"observation": "matching"}

    def __init__(self, rates: Rates | None = None) -> None:
        self.rates = rates or Rates()

    def act(self, decision: Decision) -> int:
        return int(self.choose(decision.layout, decision.observation[None])[0])

    def choose(self, layout: Layout, observations: np.ndarray) -> np.ndarray:
        """An action for each of a batch of observations."""
        named, rates = layout.named(observations), self.rates
        loads, margin = named["loads"], rates.margin * PER_MINUTE
        miles = loads["regret"] + rates.next_regret * loads["next_regret"]
        miles += rates.empty_miles * loads["empty_miles"]
        minutes = rates.danger * np.maximum(0, margin - loads["spare_before"])
        for name in "wait", "slack", "duration", "next_slack":
            minutes += getattr(rates, name) * loads[name]
        score = np.where(loads["present"], miles / PER_MILE + minutes / PER_MINUTE, np.inf)
        best = np.arange(len(score)), score.argmin(axis=1)
        spare = np.minimum(named["context"]["spare_in_4h"], named["context"]["spare_later"])
        too_soon = loads["wait"][best] > rates.longest_wait * PER_MINUTE
        too_dear = loads["regret"][best] > rates.most_regret * PER_MILE
        waits = too_soon | (too_dear & (spare > margin)) | (score[best] == np.inf)
        return np.where(waits, score.shape[1], best[1])
