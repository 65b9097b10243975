"""One line on standard error when Numba starts to compile, so that a first run is not silent."""

import contextlib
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
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("truckload_"):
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


notice = _Notice()
event.register("numba:compile", notice)
