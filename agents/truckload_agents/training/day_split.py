"""The days that an agent trains on, and those on which it is chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from truckload_gym import Day, InputError, Scenario, generate_day
from truckload_gym.days.day_file import day_hash
from truckload_gym.days.day_folder import read_days
from truckload_gym.days.families import ScenarioFamily, source_hash
from truckload_gym.days.forecast import load_forecast, with_forecast, without_forecast
from truckload_gym.days.scenario_file import load_scenario_or_family
from truckload_gym.days.scenario_json import digest
from truckload_gym.days.seeds import SEED_SETS
from truckload_gym.days.variates import training_seed
from truckload_gym.fields import located
from truckload_gym.files import PathLike

HELD_OUT = 1 / 5


@dataclass(frozen=True, eq=False)
class DaySplit:
    """Training days come from `scenarios` or are the `days`. `held_out` are `evaluate`'s arguments."""

    name: str
    held_out: dict[str, Any]
    scenarios: tuple[Scenario | ScenarioFamily, ...] = ()
    days: tuple[Day, ...] = ()
    validation_scenarios: tuple[Scenario | ScenarioFamily, ...] = ()
    forecast: Scenario | None = None

    @classmethod
    def of_scenarios(
        cls,
        names: Sequence[Any],
        validation_days: int,
        validate_on: Sequence[Any] = (),
        restrict: Callable[[ScenarioFamily], ScenarioFamily] = lambda family: family,
    ) -> Self:
        """The agent is chosen on the `validation` days of `validate_on`, or else of the first.

        `restrict` gives the members of a family that the agent's environment plays.
        """

        def load(name: Any) -> Scenario | ScenarioFamily:
            found = load_scenario_or_family(name)
            return restrict(found) if isinstance(found, ScenarioFamily) else found

        if not names:
            raise InputError("the list of scenarios is empty; name one")
        scenarios = tuple(map(load, names))
        chosen_on = tuple(map(load, validate_on)) or scenarios[:1]
        held_out = {"scenario": chosen_on[0], "seeds": SEED_SETS["validation"][:validation_days]}
        name = ", ".join(dict.fromkeys(each.name for each in scenarios))
        return cls(name, held_out, scenarios, validation_scenarios=chosen_on)

    @classmethod
    def of_folder(cls, folder: PathLike, validation_days: int, forecast: str = "") -> Self:
        """The last fifth by name is held out, so with dated names an agent never trains on later days."""
        named = list(read_days(folder).items())
        if len(named) < 2:
            raise InputError(f"{folder} holds one day; give at least one more, to validate on")
        cut = len(named) - min(validation_days, max(1, round(HELD_OUT * len(named))))
        future = load_forecast(forecast) if forecast else None
        days = tuple(_played(name, day, future) for name, day in named[:cut])
        held_out = {"day": dict(named[cut:]), "forecast": future}
        return cls(Path(folder).resolve().name, held_out, days=days, forecast=future)

    @property
    def env_options(self) -> dict[str, Any]:
        return {"day": self.days} if self.days else {"scenario": self.scenarios}

    @cached_property
    def validation(self) -> list[Day]:
        if self.days:
            return [_played(name, day, self.forecast) for name, day in self.held_out["day"].items()]
        return [generate_day(self.held_out["scenario"], seed) for seed in self.held_out["seeds"]]

    def training_day(self, stream: int, episode: int) -> Day:
        seed = training_seed(stream, episode)
        if self.days:
            return self.days[seed % len(self.days)]
        return generate_day(self.scenarios[episode % len(self.scenarios)], seed)

    @cached_property
    def hash(self) -> str:
        if self.days:
            return digest(
                [day_hash(without_forecast(day)) for day in (*self.days, *self.validation)]
            )
        hashes = [source_hash(scenario) for scenario in self.scenarios]
        return hashes[0] if len(hashes) == 1 else digest(hashes)


def _played(name: str, day: Day, forecast: Scenario | None) -> Day:
    with located(f"the day {name}"):
        return with_forecast(day, forecast) if forecast else day
