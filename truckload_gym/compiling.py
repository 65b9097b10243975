"""Numba compilation, with a cache that is never stale and never required.

Numba keys its cache on the caller's file alone, so it misses a change to a callee elsewhere.
Here each module's cache lives in a folder named after its source and that of every project
module it imports. Where no such folder can be written, code is compiled afresh.
"""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

import truckload_gym.while_compiling  # noqa: F401

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}
# Numba compiles a function again for each constant or narrower integer that it is given.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_MACHINE_CODE: dict[Any, Any] = {}
_IMPORT = re.compile(r"^from (truckload_[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting.

    Counting references to each array of a tuple, at each call, would cost more than the work.
    """
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a kernel for compiled callers alone. Calling it from Python crashes.

    It has no Python wrapper, which would take longer to build than the function itself.
    """
    return numba.njit(**_INNER)(function)


def inlined(function: Function) -> Function:
    """As `inner`, for a function so short that passing it a tuple of arrays outweighs its work."""
    return numba.njit(forceinline=True, **_INNER)(function)


def pasted(function: Function) -> Function:
    """Paste a function into its compiled callers: a kernel cannot return a view or a record."""
    return numba.njit(inline="always")(function)


def call(function: Any, *arguments: Any) -> Any:
    """Call compiled code without Numba's dispatch, which takes microseconds for a tuple of arrays.

    Nothing checks the types after the first call: every caller must pass the same ones.
    """
    if function not in _MACHINE_CODE:
        types = tuple(map(numba.typeof, arguments))
        _MACHINE_CODE[function] = function if numba.config.DISABLE_JIT else function.compile(types)
    return _MACHINE_CODE[function](*arguments)


def _compile(function: Function, **options: bool) -> Function:
    folder = _cache_folder(function.__module__)
    # Numba reads this setting once, as it wraps the function; other packages keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        return numba.njit(
            cache=folder is not None,
            nogil=True,
            no_cfunc_wrapper=True,
            error_model="numpy",
            **options,
        )(function)
    finally:
        numba.config.CACHE_DIR = theirs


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
