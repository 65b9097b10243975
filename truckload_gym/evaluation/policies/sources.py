"""The source files that a policy depends on, found without running any of them.

The unit is a top-level module or a whole package. Imports are followed wherever they stand, also
inside functions, but not into the standard library or into other people's installed packages.
"""

import hashlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from truckload_gym.user_code import imported_by

GYM = "truckload_gym"
_PYTHON = Path(sysconfig.get_path("stdlib"))


def top_level(module: str) -> str:
    return module.partition(".")[0]


def is_shipped(module: str) -> bool:
    return top_level(module) in (GYM, "truckload_baselines", "truckload_agents")


def location(name: str) -> list[Path]:
    """The file of a top-level module, or the folders of a package. Empty if it has neither."""
    if (module := sys.modules.get(name)) is not None:
        folders, file = vars(module).get("__path__"), vars(module).get("__file__")
    elif spec := importlib.util.find_spec(name):
        folders, file = spec.submodule_search_locations, spec.origin
    else:
        return []
    return [path for path in map(Path, folders or [file or "?"]) if path.exists()]


def is_library(name: str) -> bool:
    """Whether a top-level module comes with Python or is installed, and is not one of ours."""
    if is_shipped(name):
        return False
    places = location(name)
    installed = (
        path.is_relative_to(_PYTHON)
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        for path in places
    )
    return any(installed) if places else name in sys.stdlib_module_names


def source_files(name: str) -> list[Path]:
    return [file for place in location(name) for file in _files_at(place)]


def _files_at(place: Path) -> list[Path]:
    """Of a package, the files that can be imported. Its folder may also hold data, or a venv."""
    if place.is_file():
        return [place]
    files = sorted(place.glob("*.py"))
    for child in sorted(place.iterdir()):
        if child.name.isidentifier() and child.is_dir() and any(child.glob("*.py")):
            files += _files_at(child)
    return files


def source_digest(name: str) -> str | None:
    """None if there is no such module here. Line ends make no difference."""
    texts = [file.read_bytes().replace(b"\r\n", b"\n") for file in source_files(name)]
    return hashlib.sha256(b"\0".join(texts)).hexdigest() if texts else None


def with_imports(names: Iterable[str]) -> set[str]:
    """These top-level modules and those that they import, at any depth, but for libraries."""
    found, pending = set[str](), set(names)
    while pending:
        name = pending.pop()
        if files := source_files(name):
            found.add(name)
        if not is_shipped(name):
            imports = {each for file in files for each in imported_by(file.read_bytes())}
            pending |= {each for each in imports - found if not is_library(each)}
        elif name == "truckload_agents":
            pending.add("truckload_baselines")
    return found
