"""The `truckload` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import contextlib
import importlib
import json
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NoReturn

from truckload_gym.cli.encoding import tolerate_narrow_encodings
from truckload_gym.errors import AuditError, InputError
from truckload_gym.tables import printable

COMMANDS = {
    "generate": "draw a day from a scenario",
    "evaluate": "compare policies on the same days",
    "solve": "plan a day with every load known, with a proven bound",
    "replan": "change a plan in hand in mid-day, keeping its locks",
    "train": "train an agent",
    "verify": "check stored runs by replaying them",
    "leaderboard": "rank stored runs",
    "replay": "watch one or two policies play a day",
    "import": "make a day or a scenario from your own roads, orders or customers",
    "fit": "fit a scenario to your own past days, to train on and to forecast with",
    "export": "turn a stored run into a Minari data set",
    "copy": "copy out a training config, a line-up or a scenario to edit",
    "reproduce": "rerun the report's experiments, or the hindsight bounds",
}
EXAMPLES = """examples:
  truckload evaluate nearest insertion rolling --seeds 0:5
  truckload replay insertion rolling --seed 0 --out day.html
  truckload evaluate --help"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 if a run failed or was refused, or 2 for bad input."""
    tolerate_narrow_encodings()
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments))
    except (InputError, AuditError) as error:
        print(f"truckload: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(
            "truckload: interrupted; work that has a folder resumes if you repeat the command",
            file=sys.stderr,
        )
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _run(arguments: list[str]) -> int:
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    about = "A benchmark for dynamic truckload dispatching."
    parser = _Parser(prog="truckload", description=about, epilog=EXAMPLES, **style)
    parser.add_argument("--version", action="version", version=version("truckload-gym"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, **style)
        # Only the chosen command is imported, as some of them load solvers.
        if name in arguments[:1]:
            module = importlib.import_module(f"{__name__}.{name}_command")
            command.description, command.epilog = module.__doc__, f"examples:{module.EXAMPLES}"
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print only JSON")
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    # Whatever a policy or a solver prints must not get into the JSON.
    with _output_to_stderr() if options.json else contextlib.nullcontext():
        document, status = module.run(options)
    if options.json:
        print(json.dumps(document, allow_nan=False))
    return status


@contextlib.contextmanager
def _output_to_stderr() -> Any:
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
