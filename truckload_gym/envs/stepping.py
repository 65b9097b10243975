"""What the single and the batched discrete environments pass to their kernels."""

from collections.abc import Callable
from dataclasses import dataclass

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout

# Sent in place of an action: go to the first decision of a day just opened; only observe; do nothing.
BEGIN, OBSERVE, SKIP = -1, -2, -3


@dataclass(frozen=True)
class Game:
    """One discrete environment, for one or many days.

    `step(world, books, actions, observations, masks, rewards, ends)` plays one action in each
    row of the books and fills the last four arrays. `layout(scenario, rows)` has one table,
    with one action per row and one more action after them.
    """

    step: Callable[..., None]
    layout: Callable[[Scenario, int], Layout]
