"""Running an example as a user does, and reading the figures that it prints."""

import re
import subprocess
import sys

from sample_days import ROOT


def mean_costs(example, *arguments, cwd):
    """What each line that holds `mean cost` says, by the label before its colon."""
    command = [sys.executable, ROOT / "examples" / f"{example}.py", *map(str, arguments)]
    printed = subprocess.check_output(command, cwd=cwd, text=True)
    found = re.findall(r"^(?:(.*): )?mean cost ([^\s,]+)", printed, re.MULTILINE)
    return {label: float(cost) for label, cost in found}
