"""A user's network or observation, named as `file.py:object` or `module:object`."""

import hashlib
import importlib
import importlib.machinery
import inspect
import threading
from pathlib import Path
from typing import Any

from truckload_gym import InputError
from truckload_gym.errors import suggest
from truckload_gym.files import read_bytes
from truckload_gym.user_code import import_file, imported_by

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
    """The reference to a class or function, by which a saved agent can find it again."""
    try:
        file, name = Path(inspect.getfile(code)), code.__qualname__
    except (OSError, TypeError, AttributeError):
        file, name = Path(), ""
    if not (name.isidentifier() and file.is_file()):
        raise InputError(
            f"a saved agent could not find {code!r} again; define it at the top level of a .py file"
        )
    return f"{code.__module__ if (file.parent / '__init__.py').exists() else file}:{name}"


def import_object(reference: str) -> Any:
    source, _, name = reference.rpartition(":")
    if not source:
        raise InputError(f"'{reference}' does not name code; write file.py:name or module:name")
    _this_thread.importing = True
    try:
        file = file_of(reference)
        module = importlib.import_module(source) if file is None else import_file(file)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot import '{source}': {type(error).__name__}: {error}") from error
    finally:
        _this_thread.importing = False
    if not hasattr(module, name):
        names = [each for each in vars(module) if not each.startswith("_")]
        raise InputError(f"'{source}' has no '{name}'; {suggest(name, names)}")
    return getattr(module, name)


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
