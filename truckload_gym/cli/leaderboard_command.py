"""Verify stored runs and rank them. Only runs on the same days share a board.

A run that is byte for byte one of the shipped ones has been replayed already, and is not again.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from truckload_gym.cli.common import Result, add_jobs, add_overwrite, given, quick_bound
from truckload_gym.files import refuse_existing, write_file
from truckload_gym.ranking.leaderboard import is_suite, leaderboard
from truckload_gym.ranking.published import board_names
from truckload_gym.ranking.suites.suite_file import SHIPPED_NAMES
from truckload_gym.tables import printable

EXAMPLES = """
  truckload leaderboard standard
  truckload leaderboard unseen runs/mine --jobs 2
  truckload leaderboard paper runs/mine --html board.html --jobs 2
  truckload leaderboard runs --reference rolling --markdown board.md"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="*",
        metavar="DIR",
        help=f"folders of runs; suites, as a TOML file or one of {', '.join(SHIPPED_NAMES)}; "
        f"and shipped boards: {', '.join(board_names())} "
        "(default: the folder leaderboard, or else every shipped board)",
    )
    parser.add_argument("--html", metavar="FILE", help="write a sortable page with charts")
    parser.add_argument("--markdown", metavar="FILE", help="write the tables as Markdown")
    add_overwrite(parser)
    parser.add_argument(
        "--reference", metavar="NAME", help="compare with this (default: reoptimize-twice)"
    )
    parser.add_argument(
        "--no-verify", action="store_true", help="trust the stored figures, and say so"
    )
    add_jobs(parser)


def run(options: Namespace) -> Result:
    outputs = given(options, ("html", "markdown"))
    for path in outputs.values():
        refuse_existing(path, options.overwrite)
    settings = given(options, ("reference", "jobs"))
    result = leaderboard(
        options.folders or (["leaderboard"] if Path("leaderboard").is_dir() else board_names()),
        verified=not options.no_verify,
        bound=quick_bound,
        progress=True,
        **settings,
    )
    for form, path in outputs.items():
        write_file(path, getattr(result, form)(), overwrite=options.overwrite)
    if not options.json:
        # Whoever asks for a suite wants its one table, and not its boards before it.
        brief = any(map(is_suite, options.folders)) and not {*options.folders} & {*board_names()}
        for board in [] if brief else result.boards:
            print(printable(board.title), end="\n\n")
            board.table().show()
            print()
        for suite in result.suites:
            print(printable(suite.title), printable(suite.caption), sep="\n", end="\n\n")
            suite.table(by_board=False).show()
            print()
        for path, why in result.unranked.items():
            print(printable(f"Not ranked: {path}: {why}"))
        print(result.status, "Ranges are 95% intervals, and the ranks that paired intervals allow.")
        if brief and result.boards and not outputs:
            print("For each board's own table, add --html FILE or --markdown FILE.")
    return result.to_json(), int(not result.boards)
