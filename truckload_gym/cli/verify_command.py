"""Replay stored runs through the simulator and the audit, running none of their authors' code.

A replay cannot show how long decisions took, or that a policy had never seen these days.
To settle that, rescore it with evaluate --secret.
"""

from argparse import ArgumentParser, Namespace

from truckload_gym.cli.common import Result, add_jobs
from truckload_gym.evaluation.playing.verify import verify
from truckload_gym.tables import printable

EXAMPLES = """
  truckload verify runs
  truckload verify leaderboard --jobs 2
  truckload verify leaderboard --sample 3"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a run, or a folder of runs")
    parser.add_argument(
        "--sample", type=int, metavar="N", help="replay only N days of each run, drawn at random"
    )
    add_jobs(parser)


def run(options: Namespace) -> Result:
    verdicts = verify(options.folder, sample=options.sample, jobs=options.jobs, progress=True)
    if not options.json:
        passed = "sampled " if options.sample else "verified"
        for path, fault in verdicts.items():
            print(printable(f"REFUSED  {path}: {fault}" if fault else f"{passed} {path}"))
        print("A replay cannot show decision times, or that a policy had never seen these days.")
    runs = [
        {"path": str(path), "verified": not fault, "fault": fault}
        for path, fault in verdicts.items()
    ]
    return {"runs": runs, "sample": options.sample}, int(any(verdicts.values()))
