"""Running tasks here, in local processes or on a cluster."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack, contextmanager
from typing import Any

from truckload_gym.errors import InputError, needing_extra


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: str | None = None,
) -> Iterator[tuple[int, Any]]:
    """Yield (index, result) as tasks finish. `progress` labels a bar, shown on a terminal."""
    if jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    with ExitStack() as stack:
        advance = stack.enter_context(progress_bar(progress, len(tasks)))
        if executor is None and min(jobs, len(tasks)) > 1:
            executor = stack.enter_context(local_processes(min(jobs, len(tasks))))
        if executor is None:
            for index, task in enumerate(tasks):
                yield index, function(*task)
                advance(1)
            return
        futures = {executor.submit(function, *task): index for index, task in enumerate(tasks)}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
                advance(1)
        except BrokenExecutor:
            raise InputError(
                "a worker process died, by a crash or for lack of memory; run with --jobs 1 to see "
                "why, and with --out to keep the days that finish"
            ) from None
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def local_processes(jobs: int) -> Iterator[Executor]:
    # Unlike the standard pool, loky neither forks a process that has threads nor runs the
    # user's script again in each worker.
    from loky import ProcessPoolExecutor

    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pool = ProcessPoolExecutor(jobs, env=one_thread, initializer=_end_with, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=sys.exc_info()[0] is not None)


def _end_with(parent: int) -> None:
    """A worker whose parent was killed would otherwise wait for work for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the Dask cluster whose scheduler has this address."""
    with needing_extra("--scheduler"):
        from distributed import Client
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def progress_bar(
    label: str | None, total: float, done: int = 0
) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if there is a label and that is a terminal."""
    if label is None or not total or not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda amount: bar.advance(task, amount)
