"""How `working-days` was made: run here, with the release that added shifts as the installed one.

That release wrote format 2 of days and scenarios, format 3 of runs, and Minari data sets. As with
`files`, they are never made again with a later one.
"""

import contextlib
import json
import os
from pathlib import Path

import program
import stored_working_days

with contextlib.chdir(Path(__file__).resolve().parent / "working-days"):
    os.environ["MINARI_DATASETS_PATH"] = str(Path("minari").resolve())
    for line in (
        "generate --scenario promises.toml --seed 1 --out days/monday.json",
        "generate --scenario promises.toml --seed 2 --out days/tuesday.json",
        "evaluate insertion --scenario promises.toml --seeds 0:2 --out runs/scenario",
        "evaluate insertion --days days --name mine@1 --out runs/folder",
        "evaluate matching --scenario tiny --seeds 1000:1001 --out runs/standard",
        "export runs/standard --name matching-v0",
    ):
        program.truckload(line)
    Path("recorded.json").write_text(json.dumps(stored_working_days.contents()) + "\n")
