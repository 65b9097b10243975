"""A Dask cluster as an executor."""

import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle

from truckload_gym.errors import InputError, needing_extra

_WATCH_SECONDS = 2.0


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the Dask cluster whose scheduler has this address."""
    with needing_extra("--scheduler"):
        from distributed import Client
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    done = threading.Event()
    with client:
        threading.Thread(target=_watch, args=(client, address, done), daemon=True).start()
        try:
            yield _PrepickledExecutor(client.get_executor(pure=False))
        finally:
            done.set()


def _watch(client: Any, address: str, done: threading.Event) -> None:
    """Say when the cluster has no workers, or ones whose threads will stand idle."""
    said = None
    with suppress(Exception):  # Whoever waits for the work reports a lost scheduler.
        while not done.is_set():
            threads, note = client.nthreads().values(), None
            if not threads:
                note = f"the cluster has no workers; waiting for one. Run: dask worker {address}"
            elif max(threads) > 1:
                note = (
                    "a worker plays one day at a time, whatever its threads; to use every core, "
                    "start workers with --nthreads 1 --nworkers N"
                )
            if note and note != said:
                print(f"truckload: {note}", file=sys.stderr, flush=True)
            said = note
            done.wait(_WATCH_SECONDS)


class _PrepickledExecutor(Executor):
    """Dask opens a task on the scheduler, and outside the task on a worker, where a missing module
    is a raw error or a hang. These are opened by the task itself."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def day(pickled: bytes) -> Any:  # A local function goes by value.
            return pickle.loads(pickled)()

        return self._executor.submit(day, cloudpickle.dumps(partial(fn, *args, **kwargs)))
