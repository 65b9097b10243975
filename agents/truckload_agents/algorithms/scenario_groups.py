"""Which days have their advantages normalised together."""

from bisect import bisect
from collections.abc import Sequence

from truckload_gym import Scenario
from truckload_gym.days.families import ScenarioFamily

PRICE_BANDS = 25, 50, 100, 200, 400  # Miles.


class ScenarioGroups:
    """Each scenario is a group. A family has one for each band of its members' mean price.

    Those prices span two orders of magnitude, and so do the advantages.
    """

    def __init__(self, scenarios: Sequence[Scenario | ScenarioFamily]) -> None:
        self._bands = {
            each.name: PRICE_BANDS if isinstance(each, ScenarioFamily) else () for each in scenarios
        }
        self._first: dict[str, int] = {}
        count = 0
        for name, bands in self._bands.items():
            self._first[name], count = count, count + len(bands) + 1
        self.count = max(count, 1)

    def index(self, scenario: Scenario) -> int:
        bands = self._bands[scenario.name]
        return self._first[scenario.name] + (bisect(bands, scenario.mean_price) if bands else 0)
