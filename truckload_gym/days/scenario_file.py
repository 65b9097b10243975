"""Scenarios by standard name or from a TOML file. docs/scenarios.md describes the keys."""

import functools
from pathlib import Path
from typing import Any

from truckload_gym import limits
from truckload_gym.days.day import Day
from truckload_gym.days.families import FAMILIES, ScenarioFamily
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_json import (
    NEWEST_FORMAT,
    SETTING_KEYS,
    check_keys_fit_format,
    has_streams,
    read_settings,
)
from truckload_gym.errors import InputError, suggest
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, parse_toml, read_text, read_toml
from truckload_gym.roads.region import Region
from truckload_gym.roads.region_file import find_region

STANDARD = Path(__file__).parent / "standard"

ScenarioLike = Scenario | ScenarioFamily | PathLike


def standard_scenarios() -> list[str]:
    return sorted(path.stem for path in STANDARD.glob("*.toml"))


def load_scenario(scenario: ScenarioLike) -> Scenario:
    """A scenario from its standard name, such as `paper`, or from the path of a TOML file."""
    found = load_scenario_or_family(scenario)
    if isinstance(found, ScenarioFamily):
        raise InputError(
            f"'{found.name}' is a family, with another scenario for each seed; pass its name, or "
            f"take a member as generate_day('{found.name}', seed).scenario"
        )
    return found


def load_scenario_or_family(scenario: ScenarioLike) -> Scenario | ScenarioFamily:
    if isinstance(scenario, Scenario | ScenarioFamily):
        return scenario
    if isinstance(scenario, str) and scenario in FAMILIES:
        return FAMILIES[scenario]
    if scenario in standard_scenarios():
        return _standard(str(scenario))
    path = Path(scenario)
    if not path.suffix and not path.is_file():
        cure = suggest(str(scenario), [*standard_scenarios(), *FAMILIES])
        raise InputError(f"'{scenario}' is neither a standard scenario nor a TOML file; {cure}")
    return _read(path)


def named_in(file: PathLike, scenario: str) -> str:
    """A scenario as a settings file names it: a path there is relative to that file."""
    return str(Path(file).parent / scenario) if Path(scenario).suffix else scenario


def generate_day(scenario: ScenarioLike = "paper", seed: int = 0) -> Day:
    """The day with this seed: the same on every platform, and for every policy."""
    from truckload_gym.days.drawing import draw_day

    found = load_scenario_or_family(scenario)
    return found.day(seed) if isinstance(found, ScenarioFamily) else draw_day(found, seed)


@functools.cache
def _standard(name: str) -> Scenario:
    return _read(STANDARD / f"{name}.toml")


def _read(path: Path) -> Scenario:
    return scenario_from_toml(read_text(path), path)


def scenario_from_toml(text: str, path: Path, region: Region | None = None) -> Scenario:
    """`region` saves reading the one that the text names."""
    document = parse_toml(text, path)
    with located(path):
        check_format(document, NEWEST_FORMAT, default=1)
        merged = _with_base({"name": path.stem} | document)
        fields = Fields(merged, ("format", "base", "region", "trucks", *SETTING_KEYS))
        if region is None:
            region = find_region(fields.text("region"), path.parent)
        yards = tuple(region.find_site(site) for site in fields.items("yards", []))
        if not (yards or has_streams(merged)):
            fields.raw("yards")
            raise fields.wrong("yards", "a list of at least one site")
        fields.raw("demand")
        scenario = read_settings(fields, region, _read_trucks(fields, region, yards), yards)
        check_keys_fit_format(document)
        return scenario


def _with_base(document: dict[str, Any]) -> dict[str, Any]:
    """Fill in what a file leaves out from the standard scenario that it names as `base`."""
    if "base" not in document:
        return document
    name = Fields(document, None).text("base")
    if name not in standard_scenarios():
        raise InputError(f"unknown base '{name}'; {suggest(name, standard_scenarios())}")
    base = _with_base(read_toml(STANDARD / f"{name}.toml"))
    merged = base | document
    if has_streams(document):  # They replace the base's loads, and keep its prices and groups.
        kept = ("outsource_per_mile", "groups", "day_factors")
        base["demand"] = {key: base["demand"][key] for key in kept if key in base["demand"]}
    if "yards" in document:
        base["demand"].pop("yard_weights", None)  # They belong to the base's own yards.
    for key in "demand", "delays", "commitments":
        if isinstance(document.get(key), dict):
            merged[key] = base.get(key, {}) | document[key]
    return merged


def _read_trucks(fields: Fields, region: Region, yards: tuple[int, ...]) -> tuple[int, ...]:
    """A number of trucks is dealt round the yards; a list gives each one's starting site."""
    if isinstance(sites := fields.raw("trucks"), list):
        return tuple(region.find_site(site) for site in sites)
    count = fields.whole("trucks", least=1)
    limits.check_count("trucks", count, limits.TRUCKS)
    if not yards:
        raise InputError("trucks have nowhere to start; add 'yards', or list a site for each truck")
    return tuple(yards[truck % len(yards)] for truck in range(count))
