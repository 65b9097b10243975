"""The files of a run, as text and back. docs/formats.md describes them."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from truckload_gym.days.day_file import day_from_json, day_to_json
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_file import load_scenario, standard_scenarios
from truckload_gym.days.scenario_json import SCENARIO_KEYS, scenario_from_json, scenario_to_json
from truckload_gym.days.seeds import parse_seeds
from truckload_gym.days.streams import StreamDemand
from truckload_gym.envs.registration import ENV_IDS
from truckload_gym.errors import AuditError, InputError
from truckload_gym.evaluation.results.actions import (
    Archive,
    ArchivedActions,
    KeptActions,
    PackedActions,
    packed_list,
    read_packed,
)
from truckload_gym.evaluation.results.day_set import DaySet, Seed
from truckload_gym.evaluation.results.runs import FIGURES, WORKING_DAY, Episode, Run
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, parse_json, read_bytes, read_json, read_text
from truckload_gym.tables import csv_text

FORMAT = (
    4  # It adds `custom_observation` and the forecast. A run with neither is written in format 3.
)
RUN, TABLE, ACTIONS, GIVEN = "run.json", "days.csv", "actions.json.bz2", "given.json.gz"
OLD_ACTIONS = "actions.json.gz"  # Formats 1 and 2.
FORECAST, PARTIAL = "forecast.json.gz", "partial"


def folder_name(policy: str) -> str:
    return re.sub(r"[^\w=,.-]+", "_", policy).strip("._")[:100] or "policy"


def run_json(run: Run, *, finished: bool) -> str:
    """One line per key, and one per day. The days mark the run as finished."""
    days, number = run.days, FORMAT if run.custom_observation or run.forecast else 3
    document = {"format": number, **run.identity, "suite": days.seed_set, "versions": run.versions}
    if None in days.given:
        document["day"] = day_to_json(days.day(None), brief=True)
    elif days.given:
        document["given"] = GIVEN
    elif days.is_standard:
        document["scenario"] = days.scenario.name
    else:
        document["scenario"] = scenario_to_json(days.scenario, brief=True)
    if run.forecast:
        document |= {"forecast": FORECAST, "fitted_days": run.fitted_days}
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    if finished:
        played = (json.dumps(_day_entry(run, seed), separators=(",", ":")) for seed in days.seeds)
        lines.append(f' "figures": {json.dumps(FIGURES)}')
        lines.append(' "days": [\n  ' + ",\n  ".join(played) + "]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _day_entry(run: Run, seed: Seed) -> dict[str, Any]:
    episode = run.episodes[seed]
    entry = {name: value for name, value in episode.record().items() if name not in episode.figures}
    if not episode.error:
        entry["figures"] = [episode.figures[name] for name in FIGURES]
    return {"seed": seed} | entry


def given_json(days: DaySet) -> bytes:
    return packed_list(day_to_json(days.day(seed), brief=True) for seed in days.seeds)


def forecast_json(forecast: Scenario) -> bytes:
    document = scenario_to_json(forecast, brief=True)
    if isinstance(forecast.demand, StreamDemand):
        document["demand"]["fitted_on"] = list(forecast.demand.fitted_on)
    return packed_list([document])


def partial_json(run: Run, seed: Seed) -> str:
    episode = run.episodes[seed]
    outcome = {"figures": episode.figures, "error": episode.error, "retried": episode.retried}
    return json.dumps({"run": run.stamp, "seed": seed, **outcome, **episode.kept.unpack()})


def days_csv(run: Run, left_out: tuple[str, ...] = ()) -> str:
    figures = [name for name in FIGURES if name not in left_out]
    columns = ["policy", "seed", *figures, "error"]
    return csv_text([columns, *([day.get(column) for column in columns] for day in run.records())])


def check_whole(run: Run, folder: Path) -> None:
    """Refuse a run with a missing or failed day, or whose table says something else."""
    if missing := [seed for seed in run.days.seeds if seed not in run.episodes]:
        raise AuditError(f"{len(missing)} of its days are missing; run evaluate again to resume it")
    for seed, error in run.failures.items():
        raise AuditError(f"the policy failed on day {seed}: {error}")
    if not (folder / TABLE).exists():
        raise AuditError(f"{TABLE} is missing; run evaluate again to write it")
    if (table := read_text(folder / TABLE)) != days_csv(run):
        unused = not any(run.values(name).any() for name in WORKING_DAY)
        if not (unused and table == days_csv(run, WORKING_DAY)):
            raise AuditError(f"{TABLE} differs from run.json, so one of them was edited")


def files_digest(folder: Path) -> str:
    """Identifies a finished run's files, whichever line ends git has given them."""
    parts = [read_text(folder / RUN).encode(), read_text(folder / TABLE).encode()]
    actions = folder / ACTIONS, folder / OLD_ACTIONS
    parts += [read_bytes(path) for path in actions if path.exists()]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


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
        # As `file.py:name`, it would have a replay run that file.
        if "observation" in fields and not fields.text("observation").isidentifier():
            raise fields.wrong("observation", "the name of a built-in observation")
        if fields.whole("format") == 1:
            fields = Fields(document | _lacking_in_format_1(fields), None)
        run = Run(
            fields.text("policy"),
            fields.text("method"),
            fields.text("env_id"),
            _read_days(fields, folder),
            fields.whole("rows") if "rows" in fields else None,
            fields.number("time_limit") if "time_limit" in fields else None,
            fields.text("fingerprint"),
            fields.raw("versions"),
            observation=fields.text("observation", None),
            training_seed=fields.flag("training_seed"),
            shipped=fields.flag("shipped"),
            custom_observation=fields.text("custom_observation", None),
        )
        if "forecast_hash" in fields:
            _read_forecast(run, fields, folder)
        if "days" in fields:
            _read_finished(run, fields, folder)
    if "days" not in fields:
        read_partial(run, folder)
    return run


def _lacking_in_format_1(fields: Fields) -> dict[str, Any]:
    """Its method was whatever came before an `@`, or else what the policy declared."""
    name, method = fields.text("policy"), fields.text("method")
    declared = bool(re.search(r"@[0-9]+$", name)) if "@" in name else method != name
    return {"method": method if declared else name, "training_seed": declared, "shipped": True}


def _read_days(fields: Fields, folder: Path) -> DaySet:
    if "day" in fields:
        days = DaySet.of([(None, day_from_json(fields.raw("day")))])
    elif "given" in fields:
        given, names = parse_json(read_packed(folder / GIVEN), GIVEN), fields.names("seeds")
        if not isinstance(given, list) or not len(given) == len(names) == len(set(names)):
            raise AuditError(f"{GIVEN} does not have one entry for each day")
        days = DaySet.of(zip(names, map(day_from_json, given), strict=True))
    else:
        if isinstance(name := fields.raw("scenario"), str):
            if name not in standard_scenarios():
                raise fields.wrong("scenario", "the name of a standard scenario")
            scenario = load_scenario(name)
        else:
            scenario = scenario_from_json(fields.table("scenario", SCENARIO_KEYS))
        if any(type(seed) is not int for seed in fields.items("seeds")):
            raise fields.wrong("seeds", "a list of whole numbers")
        days = DaySet(scenario, tuple(parse_seeds(fields.items("seeds"))))
    if days.hash != fields.text("scenario_hash"):
        raise AuditError("the scenario does not match its hash, so one of them was changed")
    if fields.raw("suite", None) != days.seed_set:
        raise AuditError("the seeds are not those of the suite that the run names")
    return days


def _read_forecast(run: Run, fields: Fields, folder: Path) -> None:
    stored = parse_json(read_packed(folder / FORECAST), FORECAST)
    if not (run.days.given and isinstance(stored, list) and len(stored) == 1):
        raise AuditError(f"{FORECAST} is not one forecast for given days")
    run.forecast = scenario_from_json(Fields(stored[0], SCENARIO_KEYS))
    if run.identity["forecast_hash"] != fields.text("forecast_hash"):
        raise AuditError("the forecast does not match its hash, so one of them was changed")
    if run.fitted_days != fields.raw("fitted_days"):
        raise AuditError("'fitted_days' are not the days that the forecast was fitted on")


def _read_finished(run: Run, fields: Fields, folder: Path) -> None:
    days, is_old = fields.tables("days", None), fields.whole("format") < 3
    seeds = [day.raw("seed", None) for day in days]
    if seeds != list(run.days.seeds):
        missing = [seed for seed in run.days.seeds if seed not in seeds]
        raise AuditError(
            f"day {missing[0]} is missing" if missing else "the days do not match the seeds"
        )
    archive = Archive(folder / (OLD_ACTIONS if is_old else ACTIONS), len(days))
    names = () if is_old else fields.names("figures")
    for index, (seed, day) in enumerate(zip(run.days.seeds, days, strict=True)):
        figures = day if is_old or "error" in day else _named_figures(day, names)
        run.episodes[seed] = _episode(day, figures, ArchivedActions(archive, index))


def _named_figures(day: Fields, names: tuple[str, ...]) -> Fields:
    if len(values := day.items("figures")) != len(names):
        raise day.wrong("figures", f"a list of {len(names)} numbers")
    return Fields(dict(zip(names, values, strict=True)), None)


def read_partial(run: Run, folder: Path) -> None:
    """Add the days that are stored singly. One with the stamp of another run is passed over."""
    for path in sorted((folder / PARTIAL).glob("*.json")):
        document = read_json(path)
        with located(path):
            day = Fields(document, None)
            seed = day.raw("seed", None)
            if day.text("run", run.stamp) == run.stamp and seed in run.days.seeds:
                kept = PackedActions.of(day.items("actions"), day.raw("opening", None))
                run.episodes[seed] = _episode(day, day.table("figures", None), kept)


def _episode(day: Fields, figures: Fields, kept: KeptActions) -> Episode:
    if "error" in day:
        return Episode(error=day.text("error") or "failed", retried=day.names("retried"))
    read = {}
    for name in FIGURES:
        if name not in WORKING_DAY or name in figures:
            figures.number(name)
        read[name] = figures.raw(name, 0)
    return Episode(read, kept, retried=day.names("retried"))
