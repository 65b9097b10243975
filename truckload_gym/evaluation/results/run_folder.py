"""Runs on disk. docs/formats.md describes the folder."""

import gzip
import io
import json
import re
import shutil
import zlib
from pathlib import Path
from typing import Any

from truckload_gym import limits
from truckload_gym.days.day_file import day_from_json, day_hash, day_to_json
from truckload_gym.days.scenario_file import load_scenario, standard_scenarios
from truckload_gym.days.scenario_json import (
    SCENARIO_KEYS,
    scenario_from_json,
    scenario_hash,
    scenario_to_json,
)
from truckload_gym.days.seeds import SUITES, parse_seeds
from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.results.runs import REPLAYED, TIMED, Days, Episode, Run, Seed
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, parse_json, read_bytes, read_json, write_file
from truckload_gym.tables import csv_text

FORMAT = 1
RUN, TABLE, ACTIONS, PARTIAL = "run.json", "days.csv", "actions.json.gz", "partial"
_CALLED = {
    "fingerprint": "another version of the policy",
    "scenario_hash": "another scenario",
    "seeds": "other seeds",
}


def folder_name(policy: str) -> str:
    return re.sub(r"[^\w=,.-]+", "_", policy).strip("._")[:100] or "policy"


def describe_days(days: Days) -> dict[str, Any]:
    """What identifies a set of days. Two runs can be compared if this is equal."""
    if days.given is not None:
        return {"scenario_hash": day_hash(days.given), "seeds": [None]}
    return {"scenario_hash": scenario_hash(days.scenario), "seeds": list(days.seeds)}


def suite_of(days: Days) -> str | None:
    return next((name for name, seeds in SUITES.items() if days.seeds == tuple(seeds)), None)


def is_standard(days: Days) -> bool:
    name = days.scenario.name
    if days.given is not None or name not in standard_scenarios():
        return False
    return scenario_hash(days.scenario) == scenario_hash(load_scenario(name))


def _settings(run: Run) -> dict[str, Any]:
    names = "policy", "method", "env_id", "rows", "time_limit", "fingerprint"
    return {name: getattr(run, name) for name in names} | describe_days(run.days)


def _header(run: Run) -> dict[str, Any]:
    days = run.days
    if days.given is not None:
        source: dict[str, Any] = {"day": day_to_json(days.given, brief=True)}
    elif is_standard(days):
        source = {"scenario": days.scenario.name}
    else:
        source = {"scenario": scenario_to_json(days.scenario, brief=True)}
    return {
        "format": FORMAT,
        **_settings(run),
        "suite": suite_of(days),
        "versions": run.versions,
    } | source


def resume_or_begin(run: Run, folder: Path, overwrite: bool) -> None:
    """Take into `run` the days that its folder already holds, or set the folder up."""
    if (folder / RUN).exists() and not overwrite:
        stored = read_run(folder)
        theirs = _settings(stored)
        for name, value in _settings(run).items():
            if theirs[name] != value:
                what = _CALLED.get(name, f"another {name.replace('_', ' ')}")
                raise InputError(
                    f"{folder} holds a run with {what}; "
                    "choose another folder, or ask to --overwrite it"
                )
        run.episodes, run.versions = stored.episodes, stored.versions
        return
    if not overwrite and any((folder / name).exists() for name in (TABLE, ACTIONS, PARTIAL)):
        raise InputError(f"{folder} holds other results; choose another folder, or --overwrite it")
    # The old days go first, so that a kill cannot leave them under the new header.
    shutil.rmtree(folder / PARTIAL, ignore_errors=True)
    write_file(folder / RUN, _dump(_header(run)), overwrite=True)
    for name in TABLE, ACTIONS:
        (folder / name).unlink(missing_ok=True)


def store_day(folder: Path, seed: Seed, episode: Episode) -> None:
    content = json.dumps({"seed": seed, **vars(episode)})
    write_file(folder / PARTIAL / f"{seed}.json", content, overwrite=True)


def finish(run: Run, folder: Path) -> None:
    """Gather the days into the final files. `run.json` goes last, and marks the run finished."""
    if not (folder / PARTIAL).exists():
        return
    played = [run.episodes[seed] for seed in run.days.seeds]
    actions = [{"actions": day.actions, "opening": day.opening} for day in played]
    packed = gzip.compress(json.dumps(actions, separators=(",", ":")).encode(), mtime=0)
    write_file(folder / ACTIONS, packed, overwrite=True)
    write_file(folder / TABLE, days_csv(run), overwrite=True)
    days = [
        {k: v for k, v in day.items() if k not in ("policy", "routes")} for day in run.records()
    ]
    write_file(folder / RUN, _dump(_header(run) | {"days": days}), overwrite=True)
    shutil.rmtree(folder / PARTIAL)


def _dump(document: dict[str, Any]) -> str:
    """One line per key, and one per day."""
    lines = [
        f" {json.dumps(key)}: {json.dumps(value)}".replace(', {"seed"', ',\n  {"seed"')
        for key, value in document.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def days_csv(run: Run) -> str:
    columns = ["policy", "seed", *REPLAYED, *TIMED, "error"]
    return csv_text([columns, *([day.get(column) for column in columns] for day in run.records())])


def find_runs(folder: PathLike) -> list[Path]:
    """The run folders at or below a folder."""
    found = sorted(path.parent for path in Path(folder).rglob(RUN))
    if not found:
        raise InputError(f"there is no run in {folder}; make one with evaluate --out")
    return found


def read_run(folder: PathLike) -> Run:
    """Read a run's folder, finished or not. The figures are as stored: `verify` checks them."""
    folder = Path(folder)
    document = read_json(folder / RUN)
    with located(folder / RUN):
        check_format(document, FORMAT)
        fields = Fields(document, None)
        if fields.text("env_id") not in ENV_IDS:
            raise fields.wrong("env_id", f"one of {', '.join(ENV_IDS)}")
        run = Run(
            fields.text("policy"),
            fields.text("method"),
            fields.text("env_id"),
            _read_days(fields),
            fields.whole("rows") if "rows" in fields else None,
            fields.number("time_limit") if "time_limit" in fields else None,
            fields.text("fingerprint"),
            fields.raw("versions"),
        )
        if "days" in fields:
            _read_finished(run, fields.tables("days", None), folder)
    if "days" not in fields:
        for path in sorted((folder / PARTIAL).glob("*.json")):
            stored = read_json(path)
            seed = stored.pop("seed")
            run.episodes[seed] = Episode(**stored)
    return run


def _read_days(fields: Fields) -> Days:
    if "day" in fields:
        day = day_from_json(fields.raw("day"))
        days = Days(day.scenario, (None,), day)
    else:
        if isinstance(name := fields.raw("scenario"), str):
            if name not in standard_scenarios():
                raise fields.wrong("scenario", "the name of a standard scenario")
            scenario = load_scenario(name)
        else:
            scenario = scenario_from_json(fields.table("scenario", SCENARIO_KEYS))
        if any(type(seed) is not int for seed in fields.items("seeds")):
            raise fields.wrong("seeds", "a list of whole numbers")
        days = Days(scenario, tuple(parse_seeds(fields.items("seeds"))))
    if describe_days(days)["scenario_hash"] != fields.text("scenario_hash"):
        raise AuditError("the scenario does not match its hash, so one of them was changed")
    if fields.raw("suite", None) != suite_of(days):
        raise AuditError("the seeds are not those of the suite that the run names")
    return days


def _read_finished(run: Run, days: list[Fields], folder: Path) -> None:
    actions = Fields({"actions": _read_packed(folder / ACTIONS)}, None).tables("actions", None)
    seeds = [day.raw("seed", None) for day in days]
    if seeds != list(run.days.seeds) or len(actions) != len(days):
        missing = [seed for seed in run.days.seeds if seed not in seeds]
        raise AuditError(
            f"day {missing[0]} is missing" if missing else "the days do not match the seeds"
        )
    for seed, day, played in zip(run.days.seeds, days, actions, strict=True):
        if "error" in day:
            run.episodes[seed] = Episode(error=day.text("error") or "failed")
            continue
        for name in *REPLAYED, *TIMED:
            day.number(name)
        figures = {name: day.raw(name) for name in (*REPLAYED, *TIMED)}
        run.episodes[seed] = Episode(figures, played.items("actions"), played.raw("opening", None))


def _read_packed(path: Path) -> Any:
    try:
        with gzip.open(io.BytesIO(read_bytes(path))) as stream:
            data = stream.read(limits.FILE_BYTES + 1)
        limits.check_count("bytes of actions", len(data), limits.FILE_BYTES)
        return parse_json(data.decode(), path)
    except (OSError, EOFError, zlib.error, UnicodeDecodeError) as error:
        raise InputError(f"{path.name} is damaged ({error}); evaluate the policy again") from None
