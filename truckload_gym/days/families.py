"""Families of scenarios: each seed has a scenario of its own, as well as a day of it."""

from dataclasses import dataclass, replace
from functools import cached_property

from truckload_gym.days.day import Day
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_json import digest, scenario_hash
from truckload_gym.days.varied import NAME, varied_scenario


@dataclass(frozen=True)
class ScenarioFamily:
    """The members of `varied`, for an environment that may need them restricted.

    Without `commitments`, each has the same loads and makes no promises. With `trucks`, each has
    that fleet, and a demand to suit it.
    """

    commitments: bool = True
    trucks: int | None = None

    @property
    def name(self) -> str:
        return NAME if self.commitments else f"{NAME}-uncommitted"

    def member(self, seed: int) -> Scenario:
        scenario = varied_scenario(seed, self.trucks)
        if self.commitments:
            return scenario
        return replace(scenario, name=self.name, commitments=None)

    def day(self, seed: int) -> Day:
        from truckload_gym.days.drawing import draw_day

        return draw_day(self.member(seed), seed)

    @cached_property
    def first(self) -> Scenario:
        """The member that an environment has before its first reset."""
        return self.member(0)


def source_hash(source: Scenario | ScenarioFamily) -> str:
    """A family goes by its first members."""
    if isinstance(source, Scenario):
        return scenario_hash(source)
    return digest([scenario_hash(source.member(seed)) for seed in range(16)])


FAMILIES = {each.name: each for each in (ScenarioFamily(), ScenarioFamily(commitments=False))}
