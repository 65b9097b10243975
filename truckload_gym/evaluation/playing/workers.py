"""Running tasks here, in local processes or on a cluster."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import ExitStack, contextmanager
from typing import Any

from truckload_gym.errors import InputError


def check_jobs(jobs: int) -> None:
    if jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: str | None = None,
) -> Generator[tuple[int, Any], None, None]:
    """Yield (index, result) as tasks finish. `progress` labels a bar, shown on a terminal."""
    check_jobs(jobs)
    with ExitStack() as stack:
        advance = stack.enter_context(progress_bar(progress, len(tasks)))
        if executor is None and min(jobs, len(tasks)) > 1:
            executor = stack.enter_context(local_processes(min(jobs, len(tasks))))
        if executor is None:
            for index, task in enumerate(tasks):
                yield index, function(*task)
                advance(1)
            return
        futures: dict[Future[Any], int] = {}
        try:
            for index, task in enumerate(tasks):
                futures[executor.submit(function, *task)] = index
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
                advance(1)
        except Exception as error:
            if (cause := _cause_of(error)) is None:
                raise
            raise InputError(
                f"{cause}. With --out, the days that finish are kept, and the same command resumes"
            ) from None
        finally:
            for future in futures:
                future.cancel()


def _cause_of(error: Exception) -> str | None:
    """What an executor's own error means. Dask's go by name, as it may not be installed."""
    kinds = {kind.__name__ for kind in type(error).__mro__}
    if isinstance(error, BrokenExecutor) or "KilledWorker" in kinds:
        return (
            "a worker process died, by a crash or for lack of memory; run with --jobs 1 to see why"
        )
    if kinds & {"CancelledError", "CommClosedError", "ClosedClientError"}:
        return "the cluster's scheduler was lost, or it cancelled the work; start it again"
    if isinstance(error, ImportError):
        return f"a worker cannot load its work ({error}); install the same packages there as here"
    return None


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
