"""The boards that come with the package: each day's verified figures, without the actions.

scripts/update_boards.py writes them from leaderboard/.
"""

import json
from pathlib import Path
from typing import Any

from truckload_gym.days.scenario_file import load_scenario
from truckload_gym.errors import AuditError
from truckload_gym.evaluation.results.day_set import DaySet
from truckload_gym.evaluation.results.runs import Episode, Run
from truckload_gym.fields import check_format
from truckload_gym.files import read_json
from truckload_gym.ranking.board import MEANS

FORMAT = 1
FOLDER = Path(__file__).parent / "boards"
_NAMES = "policy", "method", "env_id", "training_seed"


def board_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.json"))


def published_runs(board: str) -> list[Run]:
    document, scenario = _read(board), load_scenario(board)
    days, runs = dict[tuple[int, ...], DaySet](), []
    for stored in document["runs"]:
        seeds, figures = tuple(stored["seeds"]), stored["figures"]
        episodes: Any = {
            seed: Episode({name: values[place] for name, values in figures.items()})
            for place, seed in enumerate(seeds)
        }
        played = days.setdefault(seeds, DaySet(scenario, seeds))
        if played.hash != document["scenario_hash"]:
            raise AuditError(f"the shipped board '{board}' is not of that scenario as it now is")
        names = {name: stored[name] for name in _NAMES}
        runs.append(Run(**names, days=played, episodes=episodes, shipped=True))
    return runs


def published_on(days: DaySet) -> list[Run]:
    """The runs of the shipped board of these days' scenario, if it has one."""
    name = days.scenario.name
    return published_runs(name) if name in board_names() and days.is_standard else []


def published_digests() -> set[str]:
    """The `files_digest` of each run behind the boards. Such files need no second replay."""
    return {run["files"] for board in board_names() for run in _read(board)["runs"]}


def board_json(runs: dict[str, Run]) -> str:
    """The file for verified runs of one scenario, which are given by their `files_digest`."""
    lines = []
    for digest, run in runs.items():
        days = run.records()
        figures = {name: [_compact(day[name]) for day in days] for name in ("cost", *MEANS)}
        stored = {name: getattr(run, name) for name in _NAMES}
        stored |= {"files": digest, "seeds": run.days.seeds, "figures": figures}
        lines.append(json.dumps(stored, separators=(",", ":")))
    head = f'"format": {FORMAT}, "scenario_hash": "{run.days.hash}"'
    return f'{{{head}, "runs": [\n' + ",\n".join(lines) + "]}\n"


def _compact(figure: float) -> float:
    return int(figure) if figure == int(figure) else round(figure, 7)


def _read(board: str) -> dict[str, Any]:
    document = read_json(FOLDER / f"{board}.json")
    check_format(document, FORMAT)
    return document
