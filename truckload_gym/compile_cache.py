"""A cache of compiled code that is never stale and never required.

Numba keys its cache on the caller's file alone, so it misses a change to a callee elsewhere.
Here each module's cache lives in a folder named after its source and that of every project
module it imports, which all copies of that source share. A damaged entry is rebuilt, and where
nothing can be written, code is compiled afresh.
"""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_IMPORT = re.compile(r"^from (truckload_[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def with_cache(dispatcher: Any) -> Any:
    """Give a Numba function its cache, as `cache=True` would."""
    if not numba.config.DISABLE_JIT and _cache_folder(dispatcher.py_func.__module__):
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


# Numba 0.62 dropped the underscore from this name.
_Base: Any = getattr(caching, "UserProvidedCacheLocator", None) or caching._UserProvidedCacheLocator


class _Locator(_Base):
    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        locator = cls.__new__(cls)
        locator._py_file, locator._lineno = py_file, py_func.__code__.co_firstlineno
        locator._cache_path = _cache_folder(py_func.__module__)
        return locator

    def get_source_stamp(self) -> None:
        """The folder's name already stands for the source."""


class _Store(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Store

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk, or a damaged index that is read-only.
            super().save_overload(sig, data)


@functools.cache
def _cache_folder(module: str) -> str | None:
    sources: dict[str, bytes] = {}
    pending = [module]
    try:
        while pending:
            name = pending.pop()
            if name not in sources and name in sys.modules:
                sources[name] = Path(sys.modules[name].__file__ or "").read_bytes()
                pending += _imported(sources[name].decode())
        digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
        root = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(root, "truckload-gym", digest[:16])
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


def _imported(source: str) -> Iterator[str]:
    """The modules that define what a source imports. A package only passes names on."""
    for module, names in _IMPORT.findall(source):
        members = getattr(sys.modules.get(module), "__dict__", {})
        if "__path__" not in members:
            yield module
            continue
        for name in re.findall(r"\w+", names):
            if f"{module}.{name}" in sys.modules:
                yield f"{module}.{name}"
            else:
                yield getattr(members.get(name), "__module__", module)
