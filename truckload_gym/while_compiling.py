"""While Numba compiles our code: say so, once, and keep the garbage collector out of its way."""

import contextlib
import gc
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

from numba.core import event

MESSAGE = "truckload: compiling for this machine, which takes up to a minute; later runs skip it"
_QUIET_SECONDS = 60


class _Notice(event.Listener):
    """Numba raises this event only when its cache does not have the function."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.said and _is_ours(compilation):
            self.said = True
            if not _said_by_a_fellow_worker():
                print(MESSAGE, file=sys.stderr, flush=True)

    def on_end(self, compilation: event.Event) -> None:
        pass


def _said_by_a_fellow_worker() -> bool:
    """The workers of one command all compile at once, and one line does for them all."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return False
    mark = Path(tempfile.gettempdir(), f"truckload-gym-compiling-{parent.pid}")
    with contextlib.suppress(OSError):
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            return time.time() - mark.stat().st_mtime < _QUIET_SECONDS
    return False


class _Pause(event.Listener):
    """The compiler makes millions of objects, and collecting among them takes a fifth of its time."""

    depth = 0  # Of calls within the outermost function of ours, while the collector is paused.

    def on_start(self, compilation: event.Event) -> None:
        if self.depth or (gc.isenabled() and _is_ours(compilation)):
            self.depth += 1
            gc.disable()

    def on_end(self, compilation: event.Event) -> None:
        if self.depth:
            self.depth -= 1
            if not self.depth:
                gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("truckload_")


notice = _Notice()
event.register("numba:compile", _Pause())
event.register("numba:compile", notice)
