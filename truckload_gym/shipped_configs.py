"""The files of configs/, found by name. A wheel holds that folder inside the package."""

from pathlib import Path
from typing import Literal

from truckload_gym.errors import InputError, suggest
from truckload_gym.files import PathLike

Kind = Literal["training", "questions", "scenarios"]
KINDS: dict[Kind, str] = {
    "training": "training config",
    "questions": "line-up",
    "scenarios": "scenario",
}

_PACKAGE = Path(__file__).parent
_FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def shipped_configs(kind: Kind) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (_FOLDER / kind).glob("*.toml")))


def find_config(kind: Kind, name: PathLike, others: tuple[str, ...] = ()) -> Path:
    """The file that a user means: a path, or else the name of a shipped file of that kind.

    `others` are the caller's own names, which a misspelling may have meant.
    """
    path, shipped = Path(name), shipped_configs(kind)
    if path.is_file() or path.suffix:
        return path
    if str(name) not in shipped:
        cure = suggest(str(name), [*others, *shipped])
        raise InputError(f"'{name}' is neither a shipped {KINDS[kind]} nor a TOML file; {cure}")
    return shipped[str(name)]
