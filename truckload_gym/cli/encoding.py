"""Output in an encoding that lacks some characters, as redirected output has on Windows."""

import codecs
import io
import sys

_HANDLER = "truckload-ascii"
# Signs of our own. Anything else, such as a user's id, is escaped, so that two never look alike.
_PLAIN = {"−": "-", "–": "-", "—": "-", "─": "-", "±": "+/-", "×": "x", "…": "...", "′": "'"}
_PLAIN |= {"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "←": "<-", "µ": "u", "·": "."}


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    plain = "".join(_PLAIN.get(sign, sign) for sign in error.object[error.start : error.end])
    return plain.encode("ascii", "backslashreplace").decode(), error.end


def tolerate_narrow_encodings() -> None:
    """From now on, no character makes standard output or standard error raise."""
    codecs.register_error(_HANDLER, _in_ascii)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
