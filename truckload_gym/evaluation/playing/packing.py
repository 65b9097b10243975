"""A policy, packed so that each day gets a fresh copy of it, in whichever process."""

import functools
import io
import os
import pickle
import socket
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import cloudpickle

from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.custom import CustomObservation
from truckload_gym.errors import InputError
from truckload_gym.evaluation.playing.episodes import play_day
from truckload_gym.evaluation.playing.isolation import ChildProcess, on_dask_worker
from truckload_gym.evaluation.policies import sources
from truckload_gym.evaluation.policies.policy import Policy
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import Episode

# Days in one process would share its random generators, and slow each other's decisions.
_ONE_DAY_AT_A_TIME = threading.RLock()
_CHILD = ChildProcess()
# A worker goes on playing the code that it first imported, whatever then happens to the files.
_digest_when_first_used = functools.cache(sources.source_digest)
# A policy may name its observation by a file that a worker lacks, so the object goes along.
Content = tuple[Policy, CustomObservation | None]


@dataclass(frozen=True)
class PackedPolicy:
    """`content` is a pickle or, if there can be none, the `Content` itself.

    `needs` has the digest of each package that a worker must have as the `sender` has it.
    """

    name: str
    content: bytes | Content
    needs: dict[str, str | None] = field(default_factory=dict)
    sender: tuple[str, int] | None = None

    def open(self) -> Content:
        if not isinstance(self.content, bytes):
            return self.content
        if self.sender not in (None, _this_process()):
            for package, digest in self.needs.items():
                # One that is missing may never be imported. If it is, that says so.
                if sources.location(package) and _digest_when_first_used(package) != digest:
                    raise InputError(
                        f"a worker on {socket.gethostname()} has another version of '{package}'; "
                        "install the same one there, and restart the workers"
                    )
        try:
            return pickle.loads(self.content)
        except ModuleNotFoundError as error:
            raise InputError(
                f"the workers lack the module '{error.name}', which the policy '{self.name}' "
                "needs; install it there"
            ) from None
        except Exception as error:
            raise InputError(f"the policy '{self.name}' cannot be copied ({error})") from error


def pack(
    name: str,
    policy: Policy,
    modules: Iterable[str],
    *,
    local: bool,
    observation: CustomObservation | None = None,
) -> PackedPolicy:
    """Of the policy's `modules`, lone files go with it, and packages are checked on arrival."""
    loaded = [] if local else [sys.modules[each] for each in modules if each in sys.modules]
    theirs = cloudpickle.list_registry_pickle_by_value()
    lone = [module for module in loaded if _is_lone(module) and module.__name__ not in theirs]
    sent = {"__main__", *theirs, *(module.__name__ for module in lone)}
    stream = io.BytesIO()
    try:
        for module in lone:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(stream, sent).dump((policy, observation))
    except Exception as error:
        if local and hasattr(policy, "reset"):
            return PackedPolicy(name, (policy, observation))
        cure = "give it a reset() method" if local else "run it with one job"
        raise InputError(f"the policy '{name}' cannot be copied ({error}); {cure}") from error
    finally:
        for module in lone:
            cloudpickle.unregister_pickle_by_value(module)
    if local:
        return PackedPolicy(name, stream.getvalue())
    needs = {each: sources.source_digest(each) for each in sorted({sources.GYM, *modules} - sent)}
    return PackedPolicy(name, stream.getvalue(), needs, _this_process())


def play_packed(
    packed_policy: PackedPolicy,
    days: DaySet,
    time_limit: float | None,
    forecast: Scenario | None = None,
) -> Episode:
    """Play the one day in `days`."""
    with _ONE_DAY_AT_A_TIME:
        if on_dask_worker() and isinstance(packed_policy.content, bytes):
            return _CHILD.call(play_packed, packed_policy, days, time_limit, forecast)
        policy, observation = packed_policy.open()
        return play_day(policy, days.day(days.seeds[0], forecast), time_limit, observation)


def _is_lone(module: ModuleType) -> bool:
    return not hasattr(module, "__path__") and (module.__file__ or "").endswith(".py")


def _this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


class _Pickler(cloudpickle.Pickler):
    """Also sends the cached functions of a module that is sent, which would go by name."""

    def __init__(self, stream: io.BytesIO, sent: set[str]) -> None:
        super().__init__(stream)
        self._sent = sent

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type(_digest_when_first_used)) and value.__module__ in self._sent:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
