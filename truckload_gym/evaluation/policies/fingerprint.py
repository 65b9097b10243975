"""Telling one version of a policy from another.

A fingerprint has two parts. The first covers the policy's own file and all that the object holds.
If that differs, it is another policy. The second adds what surrounds it: class attributes, the
globals that its code names, and the files that it imports. These can change and leave its play as
it was, so a difference there is only a doubt. So is anything that cannot be read, such as a socket.
"""

import copyreg
import functools
import hashlib
import inspect
import time
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_json import scenario_hash
from truckload_gym.evaluation.policies import sources
from truckload_gym.evaluation.policies.policy import Policy

UNREADABLE = "unreadable"
_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# From Python 3.14, these work out a class's annotations, and close over all of its namespace.
_ANNOTATORS = "__annotate__", "__annotate_func__"
# What holds a function, and the attributes that say which.
_HOLDERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__self__", "__func__"),
    classmethod: ("__func__",),
    staticmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    Dispatcher: ("py_func",),
}


@dataclass(frozen=True)
class Fingerprint:
    """`modules` are the top-level modules of the policy's code, without the libraries."""

    text: str
    modules: frozenset[str]


def fingerprint(policy: Policy, observation: Any = None) -> Fingerprint:
    """`observation` is the user's own, if the policy names one. It is part of the surroundings."""
    home = sources.top_level(type(policy).__module__)
    own, around = _Reader(home, surroundings=False), _Reader(home, surroundings=True)
    for reader in own, around:
        reader.read_whole(policy)
    if observation is not None:
        around.read_whole(observation)
    modules = sources.with_imports(around.modules) - {sources.GYM}
    around.read(sorted(map(str, map(sources.source_digest, modules))))
    try:
        own.read(Path(inspect.getfile(type(policy))).read_bytes())
    except (OSError, TypeError):
        own.read("typed at a prompt")
    rest = around.digest.hexdigest()[:16] if around.saw_all else UNREADABLE
    return Fingerprint(f"{own.digest.hexdigest()[:16]}-{rest}", frozenset(modules))


def same_policy(ours: str, theirs: str) -> bool | None:
    """Whether two fingerprints are of one policy, or None if only its play can show that."""
    if "-" not in theirs:
        return None  # Format 1 looked at far less.
    if ours.partition("-")[0] != theirs.partition("-")[0]:
        return False
    return True if ours == theirs and UNREADABLE not in ours else None


class _Reader:
    """Hashes what pickle would save, in a form that is the same in every process."""

    def __init__(self, home: str, *, surroundings: bool) -> None:
        self.digest, self.saw_all = hashlib.sha256(), True
        self.modules: set[str] = set()
        self._surroundings = surroundings
        self._is_library = functools.cache(lambda name: name != home and sources.is_library(name))
        # Holding each object keeps its id from being used again.
        self._seen: dict[int, tuple[int, Any]] = {}

    def read_whole(self, value: Any) -> None:
        try:
            self.read(value)
        except RecursionError:
            self.digest, self.saw_all = hashlib.sha256(), False

    def read(self, value: Any) -> None:
        if type(value) in _PLAIN:
            data = value if isinstance(value, bytes) else repr(value).encode()
            self.digest.update(b"%s %d " % (type(value).__name__.encode(), len(data)))
            self.digest.update(data)
        elif id(value) in self._seen:
            self.digest.update(b"again %d " % self._seen[id(value)][0])
        else:
            if not isinstance(value, tuple | frozenset):  # Python shares equal ones at will.
                self._seen[id(value)] = len(self._seen), value
            try:
                parts = list(self._parts(value))
            except RecursionError:
                raise
            except Exception:
                self.saw_all, parts = False, [type(value), getattr(value, "__dict__", None)]
            self.digest.update(b"parts %d " % len(parts))
            for part in parts:
                self.read(part)

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from (type(value).__name__, *value)
        elif type(value) is dict:
            yield from ("dict", *(part for pair in value.items() for part in pair))
        elif type(value) in (set, frozenset):
            yield from ("set", *sorted(value, key=repr))
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            # Field by field, as the padding of a record holds anything.
            columns = [value[name] for name in value.dtype.names or ()] or [value.tobytes()]
            yield from (str(value.dtype), value.shape, *columns)
        elif isinstance(value, Scenario):
            yield scenario_hash(value)
        elif isinstance(value, types.ModuleType):
            self._follows(value.__name__)
            yield value.__name__
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, type | types.FunctionType):
            yield from self._code_parts(value)
        elif holder := next((kind for kind in _HOLDERS if isinstance(value, kind)), None):
            yield from (getattr(value, name) for name in _HOLDERS[holder])
        elif clocks := _clock_fields(value):
            yield from (type(value), {k: v for k, v in vars(value).items() if k not in clocks})
        elif hasattr(type(value), "detach") and hasattr(type(value), "numpy"):
            yield value.detach().cpu().numpy()  # A pickled tensor has its address in it.
        else:
            reducer = copyreg.dispatch_table.get(type(value))
            reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
            if isinstance(reduced, str):  # It goes by name, as a cached function does.
                yield from (reduced, getattr(value, "__wrapped__", None))
            else:
                yield from (*reduced[:3], *(list(items or ()) for items in reduced[3:5]))

    def _follows(self, module: str | None) -> bool:
        """Note a module of the policy's, and say whether its objects need reading."""
        if self._is_library(name := sources.top_level(module or "builtins")):
            return False
        self.modules.add(name)
        return not sources.is_shipped(name)

    def _code_parts(self, value: type | types.FunctionType) -> Iterator[Any]:
        yield value.__qualname__
        follows = self._follows(value.__module__)
        if isinstance(value, type):
            yield value.__bases__
            if follows and self._surroundings:
                yield {k: v for k, v in vars(value).items() if _is_written(k, v)}
            return
        yield [cell.cell_contents for cell in value.__closure__ or ()]
        if follows and self._surroundings:
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            names = sorted(_names_in(value.__code__))
            named = {name: value.__globals__[name] for name in names if name in value.__globals__}
            yield named
            for module in named.values():
                if isinstance(module, types.ModuleType) and self._follows(module.__name__):
                    yield {name: vars(module)[name] for name in names if name in vars(module)}


def _clock_fields(value: Any) -> set[str]:
    """The fields of a dataclass that only say when it was made, as a solver's budget has."""
    fields = getattr(type(value), "__dataclass_fields__", {}).values()
    clocks = time.monotonic, time.perf_counter, time.time
    return {field.name for field in fields if field.default_factory in clocks}


def _is_written(name: str, value: Any) -> bool:
    """Whether a class attribute is its author's, and not Python's own bookkeeping."""
    if name.startswith("__"):
        return isinstance(value, types.FunctionType) and name not in _ANNOTATORS
    return name != "_abc_impl" and not isinstance(value, types.MemberDescriptorType)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return {name for name in code.co_names if not name.startswith("__")}.union(*inner)
