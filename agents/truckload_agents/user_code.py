"""A user's network or observation, named as `file.py:object` or `module:object`."""

import hashlib
import importlib.machinery
import sys
import threading
from pathlib import Path
from typing import Any

from truckload_gym import InputError
from truckload_gym.files import read_bytes
from truckload_gym.user_code import imported_by, load_object

CODE_KEYS = "network", "observation"  # The settings that may name code.
_this_thread = threading.local()


def file_of(reference: str) -> Path | None:
    source = reference.rpartition(":")[0]
    return Path(source) if source.endswith(".py") else None


def with_file(reference: str, file: Path | str) -> str:
    return f"{file}:{reference.rpartition(':')[2]}"


def resolved(reference: str, folder: Path) -> str:
    """With its file's path, which is relative to `folder`, made absolute."""
    file = file_of(reference)
    return reference if file is None else with_file(reference, (folder / file).resolve())


def reference_to(code: Any) -> str:
    """Of a class, a function or a `CustomObservation`, so that a saved agent can find it again."""
    module = sys.modules.get(getattr(getattr(code, "function", code), "__module__", ""))
    names = [name for name, value in vars(module).items() if value is code] if module else []
    file = Path(getattr(module, "__file__", None) or "")
    if not (module and names and file.is_file()):
        raise InputError(
            f"a saved agent could not find {getattr(code, '__name__', 'this object')} again; "
            "give it a name at the top level of a .py file, beside its code"
        )
    in_package = module.__package__ and module.__name__ != "__main__"
    return f"{module.__name__ if in_package else file}:{names[0]}"


def import_object(reference: str) -> Any:
    _this_thread.importing = True
    try:
        return load_object(reference)
    finally:
        _this_thread.importing = False


def refuse_while_importing() -> None:
    """A script that holds a network is imported to find it, and must not then train again."""
    if getattr(_this_thread, "importing", False):
        raise InputError(
            "the file of your network or observation calls train() when it is imported; "
            'put that call under `if __name__ == "__main__":`'
        )


def standalone_source(reference: str) -> bytes | None:
    """The file's text, if a copy of it would work elsewhere: it imports nothing from beside it."""
    if (file := file_of(reference)) is None:
        return None
    source, find = read_bytes(file), importlib.machinery.PathFinder.find_spec
    beside = (find(name, [str(file.parent)]) for name in imported_by(source))
    return None if any(spec and spec.origin for spec in beside) else source


def identity(reference: str) -> str:
    """The same for every copy of a file, and different once it is edited."""
    if (file := file_of(reference)) is None:
        return reference
    return with_file(reference, hashlib.sha256(read_bytes(file)).hexdigest()[:16])
