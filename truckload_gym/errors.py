"""The errors that the package raises on purpose."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_LISTED = 30
_EXTRAS = {
    "agents": ("torch", "stable_baselines3", "sb3_contrib", "safetensors", "tensorboard"),
    "cluster": ("dask", "distributed"),
    "maps": ("osmium", "pyproj"),
    "minari": ("minari", "h5py"),
    "pettingzoo": ("pettingzoo",),
    "tianshou": ("tianshou",),
    "torchrl": ("torchrl", "tensordict"),
}


class InputError(ValueError):
    """A file, name or argument is wrong. The message is one line: the cause, then the cure."""


class MistakeError(ValueError):
    """A policy broke the rules in a strict environment. The day is as it was before the step."""


class AuditError(ValueError):
    """An event log, or a figure claimed for it, is impossible under the rules."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Finish an error message with the choices, and the closest of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    hint = f"did you mean '{close[0]}'?" if close else ""
    if hint and len(choices) > _MOST_LISTED:
        return hint
    return f"{hint} {'Choose' if hint else 'choose'} from {', '.join(choices)}".lstrip()


@contextmanager
def needing_extra(what: str) -> Iterator[None]:
    """Turn a failed import of an optional package into advice on what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        for extra, packages in _EXTRAS.items():
            if (error.name or "").partition(".")[0] in packages:
                raise InputError(
                    f"{what} needs the '{extra}' extra; run: pip install \"truckload-gym[{extra}]\""
                ) from None
        raise
