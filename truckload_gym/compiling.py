"""Decorators that compile with Numba, and a quick way to call what they make."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

import truckload_gym.while_compiling  # noqa: F401
from truckload_gym.compile_cache import with_cache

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
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(
        function
    )
    return with_cache(dispatcher)
