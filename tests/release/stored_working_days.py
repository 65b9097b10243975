"""What a user's program reads from the files in `working-days`. Never edit it to suit later code."""

import json
import zlib
from pathlib import Path

import truckload_gym as tg


def checksum(value):
    return zlib.crc32(json.dumps(value).encode())


def contents():
    days = {path.name: tg.read_day(path) for path in sorted(Path("days").iterdir())}
    days["drawn"] = tg.generate_day("promises.toml", 3)
    found = {}
    for name, day in days.items():
        terms = day.scenario.commitments
        found[name] = {
            "loads": day.loads.tolist(),
            "prices": day.prices.tolist(),
            "shifts": [[str(s.start), str(s.until), s.home] for s in day.scenario.shifts],
            "commitments": [terms.move_miles, terms.broken_miles],
        }
    for path in sorted(Path("runs").glob("*/*/run.json")):
        run = tg.read_run(path.parent)
        found[path.parent.as_posix()] = {
            "names": [run.policy, run.method, run.training_seed, run.env_id, run.observation],
            "days": run.records(),
            "actions": [checksum(episode.actions) for episode in run.episodes.values()],
        }
    return found
