"""Calling a function in a child process, away from the threads of a Dask worker.

Those threads draw from Python's global random generator, which a policy may have seeded. A worker
is a daemon, and so may have no child through `multiprocessing`.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

import cloudpickle

_TRIES = 2  # A child may be killed from outside, as when memory is short.
_START = "import sys; sys.path[:] = sys.argv[1:]; from " + __name__ + " import serve; serve()"


def on_dask_worker() -> bool:
    """Whether this thread is running a task of Dask's."""
    if (distributed := sys.modules.get("distributed")) is not None:
        with suppress(ValueError):
            return distributed.get_worker() is not None
    return False


class ChildProcess:
    """Started at the first call and kept for the next. It takes one call at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        request = sys.path, cloudpickle.dumps((function, arguments))
        for _ in range(_TRIES):
            if self._process is None:
                command = [sys.executable, "-c", _START, *sys.path]
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
            process: Any = self._process
            try:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                reply = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._process = None
                process.kill()
                process.communicate()
                continue
            result, error = pickle.loads(reply)
            if error is not None:
                raise error
            return result
        raise BrokenExecutor("the process that plays a worker's days ended")


def serve() -> None:
    """Answer calls until the parent closes the pipe or ends."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a policy prints goes to the worker's log.
    with suppress(EOFError, BrokenPipeError):
        while True:
            sys.path[:], request = pickle.load(requests)
            try:
                function, arguments = pickle.loads(request)
                reply = cloudpickle.dumps((function(*arguments), None))
            except Exception as error:
                reply = cloudpickle.dumps((None, error))
            pickle.dump(reply, replies)
            replies.flush()
