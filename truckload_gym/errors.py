"""The errors that the package raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, name or argument is wrong. The message is one line: the cause, then the cure."""


class MistakeError(ValueError):
    """A policy broke the rules in a strict environment. The day is as it was before the step."""


class AuditError(ValueError):
    """An event log, or a figure claimed for it, is impossible under the rules."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Finish an error message with the closest choice, or else with all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"
