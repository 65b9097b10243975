"""Copy a shipped training config, line-up or scenario to a file of your own.

With no name, it lists them. Where two share a name, put the kind first: questions/delays.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from truckload_gym.cli.common import Result, add_overwrite
from truckload_gym.days.scenario_file import STANDARD, standard_scenarios
from truckload_gym.errors import InputError, suggest
from truckload_gym.files import read_bytes, write_file
from truckload_gym.shipped_configs import KINDS, shipped_configs

EXAMPLES = """
  truckload copy
  truckload copy quick --out mine.toml
  truckload copy scenarios/delays"""
_USES = {"training": "train", "questions": "reproduce", "scenarios": "evaluate rolling --scenario"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="such as quick or training/quick")
    parser.add_argument("--out", metavar="FILE", help="(default: my-NAME.toml)")
    add_overwrite(parser)


def run(options: Namespace) -> Result:
    files: dict[str, dict[str, Path]] = {kind: shipped_configs(kind) for kind in KINDS}
    standard = {name: STANDARD / f"{name}.toml" for name in standard_scenarios()}
    files["scenarios"] = standard | files["scenarios"]
    if options.name is None:
        if options.out:
            raise InputError("--out needs the name of a file to copy; truckload copy lists them")
        for kind, names in files.items():
            print(f"{kind + '/':<11} {', '.join(names)}")
        return {kind: list(names) for kind, names in files.items()}, 0
    kind, name = _chosen(options.name, files)
    out = options.out or f"my-{name}.toml"
    write_file(out, read_bytes(files[kind][name]), overwrite=options.overwrite)
    print(f"Wrote {out}. Edit it, then run: truckload {_USES[kind]} {out}")
    return {"file": out}, 0


def _chosen(asked: str, files: dict[str, dict[str, Path]]) -> tuple[str, str]:
    known = [(kind, name) for kind, names in files.items() for name in names]
    wanted = asked.removeprefix("configs/").removesuffix(".toml")
    found = [(kind, name) for kind, name in known if wanted in (name, f"{kind}/{name}")]
    if not found:
        names = dict.fromkeys(name for _, name in known)
        raise InputError(f"no shipped file is named '{asked}'; {suggest(wanted, names)}")
    if len(found) > 1:
        raise InputError(f"'{asked}' is ambiguous; say {' or '.join(map('/'.join, found))}")
    return found[0]
