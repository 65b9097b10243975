"""Importing a user's code: a policy, an observation or a network, as `file.py:name` or `module:name`."""

import ast
import functools
import hashlib
import importlib.machinery
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from truckload_gym.errors import InputError, suggest
from truckload_gym.files import read_bytes

_IMPORTED: dict[str, tuple[Path, bytes]] = {}  # The file and text of each module made here.
_NEIGHBOURS: dict[str, tuple[Path, bytes]] = {}  # Of what those import from their own folders.


def load_object(reference: str) -> Any:
    """The object that `file.py:name` or `module:name` stands for. This runs that file."""
    source, _, attribute = reference.rpartition(":")
    if not source:
        raise InputError(f"'{reference}' names no file; write file.py:name or module:name")
    try:
        module = _import(source)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot import '{source}': {type(error).__name__}: {error}") from error
    if not hasattr(module, attribute):
        names = [name for name in vars(module) if not name.startswith("_")]
        raise InputError(f"'{source}' has no '{attribute}'; {suggest(attribute, names)}")
    return getattr(module, attribute)


def _import(source: str) -> ModuleType:
    file = Path(source if source.endswith(".py") else f"{source}.py")
    if source.endswith(".py") or file.is_file():
        return import_file(file)
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())
    return importlib.import_module(source)


@functools.lru_cache(maxsize=1000)
def imported_by(source: bytes) -> frozenset[str]:
    """The top-level names in a file's import statements."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return frozenset()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [n.module or "" for n in nodes if isinstance(n, ast.ImportFrom) and not n.level]
    return frozenset(name.partition(".")[0] for name in names)


def import_file(path: Path) -> ModuleType:
    """The module goes by the file's name, unless that is taken by another file or version."""
    source, path = read_bytes(path), path.resolve()
    _claim_neighbours(path, source, {path})
    if str(path.parent) in sys.path:
        sys.path.remove(str(path.parent))
    sys.path.insert(0, str(path.parent))
    importlib.invalidate_caches()

    name = path.stem
    if name in sys.modules and not _is_imported(name, path, source):
        name += "_" + hashlib.sha256(bytes(path) + source).hexdigest()[:8]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__, module.__spec__ = (
            str(path),
            importlib.util.spec_from_file_location(name, path),
        )
        try:
            # Python's cache of bytecode misses an edit within the second.
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        _IMPORTED[name] = path, source
    return sys.modules[name]


def _is_imported(name: str, path: Path, source: bytes) -> bool:
    file = getattr(sys.modules[name], "__file__", None)
    same_file = file is not None and Path(file).resolve() == path
    return same_file and _IMPORTED.get(name, (path, source)) == (path, source)


def _claim_neighbours(path: Path, source: bytes, seen: set[Path]) -> None:
    """Refuse a file that would be given another folder's module in place of its own."""
    for name in sorted(imported_by(source)):
        spec = importlib.machinery.PathFinder.find_spec(name, [str(path.parent)])
        if spec is None or spec.origin is None or (ours := Path(spec.origin)) in seen:
            continue
        seen.add(ours)
        text = ours.read_bytes()
        first = _NEIGHBOURS.setdefault(name, _IMPORTED.get(name, (ours, text)))
        if first != (ours, text):
            other = "an earlier version" if first[0] == ours else str(first[0])
            raise InputError(
                f"{path} imports '{name}', and this process already has {other} under that name; "
                "evaluate each in a command of its own, or rename one"
            )
        _claim_neighbours(path.parent / ours.name, text, seen)
