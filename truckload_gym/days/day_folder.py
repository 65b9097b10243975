"""A folder of day files."""

from pathlib import Path

from truckload_gym.days.day import Day
from truckload_gym.days.day_file import read_day
from truckload_gym.errors import InputError
from truckload_gym.files import PathLike


def read_days(folder: PathLike) -> dict[str, Day]:
    """The days of `day_files`, by their names without the suffix."""
    return {path.stem: read_day(path) for path in day_files(folder)}


def day_files(folder: PathLike) -> list[Path]:
    """Every `*.json` in a folder that is not hidden, in order."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder; give a folder of day files")
    paths = sorted(
        path
        for path in Path(folder).iterdir()
        if path.suffix.lower() == ".json" and not path.name.startswith(".")
    )
    if not paths:
        raise InputError(f"{folder} holds no day files, whose names end in .json")
    return paths
