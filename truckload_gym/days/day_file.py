"""Days as JSON. docs/formats.md describes the keys."""

import datetime
import json
from dataclasses import replace
from typing import Any

from truckload_gym import limits
from truckload_gym.days.day import LOAD, Day, fold_delivery_window
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.scenario_json import (
    NEWEST_FORMAT,
    SCENARIO_KEYS,
    check_keys_fit_format,
    digest,
    format_needed,
    scenario_from_json,
    scenario_to_json,
)
from truckload_gym.errors import InputError
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import PathLike, read_json, write_file

_COLUMNS = LOAD.names or ()
_LOAD_KEYS = (*_COLUMNS, "delivery_earliest", "delivery_latest", "outsource_miles")


def day_to_json(day: Day, *, brief: bool = False) -> dict[str, Any]:
    loads = [dict(zip(_COLUMNS, row, strict=True)) for row in day.loads.tolist()]
    for load in loads:
        if load["delay"] == 0:
            del load["delay"]
    for load, price in zip(loads, day.own_prices, strict=False):
        if price is not None:
            load["outsource_miles"] = price
    document = {**scenario_to_json(day.scenario, brief=brief), "loads": loads}
    if day.scenario.delays.link_noise:
        document["noise_key"] = int(day.noise_key)
    if day.load_ids:
        document["load_ids"] = list(day.load_ids)
    if day.date:
        document["date"] = day.date.isoformat()
    return {"format": format_needed(document)[0]} | document


def day_from_json(document: Any) -> Day:
    check_format(document, NEWEST_FORMAT)
    fields = Fields(document, ("format", "loads", "load_ids", "noise_key", "date", *SCENARIO_KEYS))
    limits.check_count("loads", len(fields.items("loads")), limits.LOADS)
    scenario = scenario_from_json(fields)
    tables = fields.tables("loads", _LOAD_KEYS)
    loads: Any = [_read_load(load, index, scenario) for index, load in enumerate(tables)]
    prices = [t.number("outsource_miles") if "outsource_miles" in t else None for t in tables]
    check_keys_fit_format(document)
    noise_key, ids = fields.whole("noise_key", 0), fields.names("load_ids")
    return Day(scenario, loads, noise_key, ids, prices, _read_date(fields))


def _read_date(fields: Fields) -> datetime.date | None:
    text = fields.text("date", None)
    try:
        return None if text is None else datetime.date.fromisoformat(text)
    except ValueError:
        raise fields.wrong("date", 'a date such as "2026-03-02"') from None


def _read_load(fields: Fields, index: int, scenario: Scenario) -> tuple[float, ...]:
    miles = scenario.region.miles
    origin, destination = fields.whole("origin"), fields.whole("destination")
    for name, site in ("origin", origin), ("destination", destination):
        if site >= len(miles):
            raise InputError(
                f"load {index}: {name} {site} is an unknown site; sites are 0 to {len(miles) - 1}"
            )
    window, handling = (
        (fields.number("earliest"), fields.number("latest")),
        fields.number("handling"),
    )
    if "delivery_earliest" in fields or "delivery_latest" in fields:
        delivery = fields.number("delivery_earliest", 0), fields.number("delivery_latest", 1e12)
        trip = handling + miles[origin, destination] * scenario.minutes_per_mile
        with located(f"load {index}"):
            window = fold_delivery_window(window, delivery, trip)
    release, delay = fields.number("release"), fields.number("delay", 0)
    return origin, destination, release, *window, handling, delay


def read_day(path: PathLike) -> Day:
    """Read a day file. Raises `InputError`, naming the file and the fault, if it is unsound."""
    document = read_json(path)
    with located(path):
        return day_from_json(document)


def write_day(day: Day, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a day file, whole or not at all."""
    write_file(path, json.dumps(day_to_json(day)) + "\n", overwrite=overwrite)


def day_hash(day: Day) -> str:
    """Identifies a day by what happens in it, whatever its scenario is called and whatever its date."""
    return digest(day_to_json(replace(day, date=None), brief=True) | {"name": None})
