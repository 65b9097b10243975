"""How a user declares an observation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from truckload_gym.envs.custom.view import BatchView
from truckload_gym.envs.layout import Layout
from truckload_gym.errors import InputError, suggest
from truckload_gym.user_code import load_object


@dataclass(frozen=True)
class CustomObservation:
    """Features of your own, after those of the built-in observation that it `extends`.

    `function` takes a `BatchView` and returns a dict of arrays: of shape (days,) for each name in
    `context`, and (days, rows) for each name in `rows`. The rows, the actions and the mask stay
    those of the built-in observation. `keep` names the built-in features to keep: all by default,
    and none with `()`.

    Values are clipped to ±5, with a warning. A row that holds no load, and a day that is over, show
    zeros whatever the function gives there. The function may be called twice at one decision, and
    on forks, so it should depend on its argument alone.
    """

    function: Callable[[BatchView], Mapping[str, Any]]
    _: KW_ONLY
    extends: str = "default"
    context: Sequence[str] = ()
    rows: Sequence[str] = ()
    keep: Sequence[str] | None = None
    name: str = ""  # For errors and runs. By default, the function's module and name.

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"an observation needs a function of the batch, not {self.function!r}")
        if not self.name:
            named = self.function if hasattr(self.function, "__name__") else type(self.function)
            object.__setattr__(self, "name", f"{named.__module__}:{named.__name__}")
        if not isinstance(self.extends, str) or not self.extends.isidentifier():
            raise self.error(f"extends {self.extends!r}; name a built-in one, such as 'matching'")
        for field in "context", "rows", "keep":
            names = getattr(self, field)
            if names is None and field == "keep":
                continue
            if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
                raise self.error(f"has {field}={names!r}; give a list of names")
            object.__setattr__(self, field, tuple(names))
        own = [*self.context, *self.rows]
        for name in own:
            if own.count(name) > 1:
                raise self.error(f"names '{name}' twice; give each feature its own name")

    def error(self, complaint: str) -> InputError:
        return InputError(f"the observation {self.name} {complaint}")

    def layout(self, built_in: Layout) -> Layout:
        """What is kept of a built-in layout, and then the new features."""
        known = [*built_in.context, *(name for table in built_in.tables for name in table.features)]
        for name in self.keep or ():
            if name not in known:
                cure = suggest(name, dict.fromkeys(known))
                raise self.error(f"keeps '{name}', which '{self.extends}' lacks; {cure}")
        first, *others = built_in.tables
        others = [replace(table, features=self._joined(table.features)) for table in others]
        first = replace(first, features=self._joined(first.features, self.rows))
        tables = first, *(table for table in others if table.features)
        layout = Layout(self._joined(built_in.context, self.context), tables)
        if not layout.size:
            raise self.error("has no features; name some in context, rows or keep")
        return layout

    def _joined(self, built_in: tuple[str, ...], own: Sequence[str] = ()) -> tuple[str, ...]:
        kept = [name for name in built_in if self.keep is None or name in self.keep]
        for name in own:
            if name in kept:
                raise self.error(
                    f"names '{name}', as '{self.extends}' does; rename yours, or leave the other "
                    "out of keep"
                )
        return *kept, *own


ObservationLike = str | CustomObservation


def custom_observation_of(observation: Any) -> CustomObservation | None:
    """None for a built-in name. Given `file.py:NAME` or `module:NAME`, this runs that code."""
    if observation is None or (isinstance(observation, str) and ":" not in observation):
        return None
    found = load_object(observation) if isinstance(observation, str) else observation
    if not isinstance(found, CustomObservation):
        raise InputError(
            f"{getattr(observation, '__name__', observation)!r} is not an observation; give a "
            "built-in name, or CustomObservation(function, context=[…], rows=[…])"
        )
    return found
