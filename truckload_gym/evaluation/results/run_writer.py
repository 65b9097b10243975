"""Keeping a run in a folder while it is played, so that a kill loses nothing."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from truckload_gym.errors import InputError
from truckload_gym.evaluation.results import run_folder
from truckload_gym.evaluation.results.actions import packed_actions
from truckload_gym.evaluation.results.day_set import Seed
from truckload_gym.evaluation.results.run_folder import (
    ACTIONS,
    FORECAST,
    GIVEN,
    OLD_ACTIONS,
    PARTIAL,
    RUN,
    TABLE,
)
from truckload_gym.evaluation.results.runs import Run
from truckload_gym.files import write_file

_LOCK = ".lock"
_OVERWRITING = "overwriting"  # In PARTIAL, from the start of such a command to its end.
# What the user chose. The rest of a run's identity follows from its policy.
_CHOSEN = {
    "policy": "another name",
    "scenario_hash": "another scenario, or other days",
    "seeds": "other seeds",
    "forecast_hash": "another choice of forecast",
    "time_limit": "another time limit",
}


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and keep other commands out of it. The system frees the lock after a kill."""
    import filelock

    lock, is_new = filelock.FileLock(folder / _LOCK, timeout=0), not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"another command is writing to {folder}; wait for it, or choose another folder"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}; choose another place") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()  # Only if nothing was written.


class RunWriter:
    """Keeps `run` in the folder `path`, which must be `locked`."""

    def __init__(self, run: Run, path: Path) -> None:
        self.run, self.path = run, path
        self._places = {seed: place for place, seed in enumerate(run.days.seeds)}

    def stored(self, overwrite: bool) -> Run | None:
        """The run to resume, if any. It may be by another version of the policy."""
        if overwrite:
            with contextlib.suppress(ValueError):
                if (self.path / PARTIAL / _OVERWRITING).exists():
                    stored = self._read()
                    return stored if stored.identity == self.run.identity else None
            return None
        if not (self.path / RUN).exists():
            if any((self.path / name).exists() for name in (TABLE, ACTIONS, OLD_ACTIONS, PARTIAL)):
                raise InputError(
                    f"{self.path} holds other results; choose another folder, or --overwrite it"
                )
            return None
        stored = self._read()
        for name, what in _CHOSEN.items():
            if stored.identity.get(name) != self.run.identity.get(name):
                raise self.refusal(what)
        return stored

    def _read(self) -> Run:
        stored = run_folder.read_run(self.path)
        run_folder.read_partial(stored, self.path)  # A finished run may have had days retried.
        return stored

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"{self.path} holds a run with {what}; choose another folder, or ask to --overwrite it"
        )

    def begin(self, overwrite: bool) -> None:
        """Drop what the folder holds of another run, and store the days that `run` has."""
        self.tidy()  # The old days go first, so that a kill cannot leave them under the new header.
        days = self.run.days
        if days.given and None not in days.given:
            write_file(self.path / GIVEN, run_folder.given_json(days), overwrite=True)
        if forecast := self.run.forecast:
            write_file(self.path / FORECAST, run_folder.forecast_json(forecast), overwrite=True)
        write_file(self.path / RUN, run_folder.run_json(self.run, finished=False), overwrite=True)
        for name in TABLE, ACTIONS, OLD_ACTIONS, *(() if forecast else [FORECAST]):
            (self.path / name).unlink(missing_ok=True)
        if overwrite:
            write_file(self.path / PARTIAL / _OVERWRITING, "")
        for seed in self.run.episodes:
            self.store(seed)

    def store(self, seed: Seed) -> None:
        path = self.path / PARTIAL / f"{self._places[seed]}.json"
        write_file(path, run_folder.partial_json(self.run, seed), overwrite=True)

    def is_finished(self) -> bool:
        """Whether the final files already hold every day that is stored."""
        return (self.path / TABLE).exists() and not any((self.path / PARTIAL).glob("*.json"))

    def finish(self) -> None:
        """Gather the days into the final files. `run.json` goes last, and marks the run finished."""
        run = self.run
        for episode in run.episodes.values():
            episode.kept = episode.kept.in_memory()  # Their file is about to be replaced.
        actions = packed_actions(run.episodes[seed].kept for seed in run.days.seeds)
        write_file(self.path / ACTIONS, actions, overwrite=True)
        write_file(self.path / TABLE, run_folder.days_csv(run), overwrite=True)
        write_file(self.path / RUN, run_folder.run_json(run, finished=True), overwrite=True)
        (self.path / OLD_ACTIONS).unlink(missing_ok=True)

    def tidy(self) -> None:
        """Delete the days that were stored singly, and nothing of anyone else's."""
        partial = self.path / PARTIAL
        for path in partial.glob("*"):
            if re.fullmatch(rf"{_OVERWRITING}|([0-9]+|None)\.json|\.\w+\.part", path.name):
                path.unlink()
        with contextlib.suppress(OSError):
            partial.rmdir()
