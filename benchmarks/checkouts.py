"""Running Python on the packages of any checkout, such as an earlier release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Measured(NamedTuple):
    seconds: float  # Of processor time.
    megabytes: float
    printed: str
    clock_seconds: float


def measure(checkout: Path, *arguments: str, **variables: str) -> Measured:
    """One run of Python in a checkout, with these environment variables."""
    ours = [str(checkout / folder) for folder in (".", "baselines", "agents")]
    path = os.pathsep.join([*ours, os.environ.get("PYTHONPATH", "")])
    began = time.monotonic()
    process = subprocess.Popen(
        [sys.executable, *arguments],
        cwd=checkout,
        env=os.environ | variables | {"PYTHONPATH": path},
        stdout=subprocess.PIPE,
        text=True,
    )
    printed = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed in {checkout}")
    seconds = usage.ru_utime + usage.ru_stime
    return Measured(seconds, usage.ru_maxrss / 1024, printed, time.monotonic() - began)
