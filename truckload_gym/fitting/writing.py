"""A fitted demand as the text of a scenario file, laid out to be read and edited."""

import json
import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from truckload_gym.days.clock import clock
from truckload_gym.days.scenario import Scenario
from truckload_gym.days.streams import Distribution
from truckload_gym.fitting.lanes import LaneModel
from truckload_gym.fitting.model import FittedDemand, FittedStream

WIDTH = 100


def scenario_text(
    scenario: Scenario, demand: FittedDemand, region_file: str, fitted_on: Sequence[str]
) -> str:
    ids, groups, streams = scenario.region.site_ids, dict[str, dict[str, float]](), []
    for number, stream in enumerate(demand.streams, 1):
        suffix = f"-{number}" if len(demand.streams) > 1 else ""
        streams += ["", *_stream(stream, _lanes(stream.lanes, ids, groups, suffix))]
    factors = [{"value": _short(factor), "weight": _short(w)} for factor, w in demand.day_factors]
    lines = [
        f"# Fitted on {len(fitted_on)} days. Edit it as you like: docs/scenarios.md describes every key.",
        *_settings(scenario, region_file),
        "\n[demand]",
        "# Busy and quiet days: one factor multiplies all of a day's rates.",
        _rows("day_factors", factors) if len(factors) > 1 else "day_factors = 1",
        "# A score on one of these days is marked as not held out.",
        _wrapped("fitted_on", list(fitted_on)),
        *streams,
    ]
    for name, weights in groups.items():
        lines.append(f"\n[demand.groups.{_toml(name)}]")
        lines += (f"{_toml(site)} = {_toml(weight)}" for site, weight in weights.items())
    return "\n".join(lines) + "\n"


def _settings(scenario: Scenario, region_file: str) -> list[str]:
    ids = scenario.region.site_ids
    lines = [
        f"format = 3\nregion = {_toml(region_file)}",
        _wrapped("yards", [ids[site] for site in scenario.yards]),
        _wrapped("trucks", [ids[site] for site in scenario.trucks]),
        f"opens = {_toml(_time(scenario.opens))}\nspeed_mph = {_toml(scenario.speed_mph)}",
        f"outsource_miles = {_toml(scenario.outsource_miles)}",
    ]
    shifts = []
    for shift, alike in groupby(scenario.shifts):
        terms = {"count": len(list(alike)), "from": _time(shift.start)}
        terms |= {"until": _time(shift.until)} if shift.until < math.inf else {}
        shifts.append(terms | ({} if shift.home is None else {"home": ids[shift.home]}))
    if shifts:
        lines.append(_rows("shifts", shifts))
    if scenario.commitments:
        lines.append(f"commitments = {_toml(vars(scenario.commitments))}")
    if delays := scenario.delays:
        periods = [{"from": _time(start), "speed": speed} for start, speed in delays.congestion]
        lines.append(f"delays = {_toml(vars(delays) | {'congestion': periods})}")
    return lines


def _lanes(
    model: LaneModel, ids: Sequence[str], groups: dict[str, dict[str, float]], suffix: str
) -> list[dict[str, Any]]:
    """The smooth blocks, whose ends are added to `groups`; then each origin's own lanes."""

    def end(weights: np.ndarray, is_hub: int, role: str) -> str:
        sites = np.flatnonzero((model.is_hub == is_hub) & (weights > 0))
        if len(sites) == 1:
            return ids[sites[0]]
        name = f"{'hub-' * is_hub}{role}{suffix}"
        while name in ids:
            name += "_"
        shares = 100 * weights / weights[sites].sum()
        ranked = sorted(map(int, sites), key=lambda site: -shares[site])
        groups[name] = {ids[site]: _short(shares[site]) for site in ranked}
        return name

    percent, lanes = 100 / (model.kept.sum() + model.blocks.sum()), list[dict[str, Any]]()
    for a, b in reversed(np.argwhere(model.blocks).tolist()):
        ends = {
            "from": end(model.pickups, a, "pickups"),
            "to": end(model.deliveries, b, "deliveries"),
        }
        lanes.append(ends | {"weight": _short(percent * model.blocks[a, b])})
    origins, destinations = np.divmod(model.listed, len(ids))
    for origin in np.unique(origins).tolist():
        for own in (
            (origins == origin) & (destinations != origin),
            model.listed == origin * (len(ids) + 1),
        ):
            weights = (percent * model.kept[own]).tolist()
            to = {ids[site]: _short(w) for site, w in zip(destinations[own], weights, strict=True)}
            if to:
                only = next(iter(to)) if len(to) == 1 else to
                lanes.append({"from": ids[origin], "to": only, "weight": _short(sum(weights))})
    return lanes


def _stream(stream: FittedStream, lanes: list[dict[str, Any]]) -> list[str]:
    lines = ["[[demand.streams]]", f"name = {_toml(stream.name)}"]
    for key, value in stream.terms.items():
        if key == "known":
            lines.append(f"known = {_toml(_short(value, 4))}")
        elif key == "known_windows":
            rows = [(_time(a), _time(b), _short(100 * share)) for a, b, share in value]
            lines.append(_rows(key, [_named(row, "earliest", "latest", "weight") for row in rows]))
        elif key == "rates":
            rows = [(_time(a), _time(b), _short(rate, 4)) for a, b, rate in value]
            lines.append(_rows(key, [_named(row, "from", "until", "per_hour") for row in rows]))
        else:
            lines.append(_distribution(key, value))
    return [*lines, "# Weights are percentages of the stream's loads.", _rows("lanes", lanes)]


def _distribution(key: str, parts: Distribution) -> str:
    rows = [{"value": low} if low == high else {"low": low, "high": high} for low, high, _ in parts]
    if len(rows) == 1:
        return f"{key} = {_toml(rows[0].get('value', rows[0]))}"
    weights = ({"weight": _short(100 * share)} for _, _, share in parts)
    return _rows(key, [row | weight for row, weight in zip(rows, weights, strict=True)])


def _named(row: Sequence[Any], *keys: str) -> dict[str, Any]:
    return dict(zip(keys, row, strict=True))


def _time(minutes: float) -> str | float:
    return clock(minutes) if minutes == round(minutes) and minutes < 60_000 else minutes


def _short(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _rows(key: str, rows: list[dict[str, Any]]) -> str:
    if len(rows) == 1:
        return f"{key} = {_toml(rows)}"
    return "\n".join([f"{key} = [", *(f"    {_toml(row)}," for row in rows), "]"])


def _wrapped(key: str, names: list[str]) -> str:
    if len(line := f"{key} = {_toml(names)}") <= WIDTH:
        return line
    each = max(1, (WIDTH - 4) // (max(map(len, names)) + 4))
    lines = (_toml(names[first : first + each])[1:-1] for first in range(0, len(names), each))
    return "\n".join([f"{key} = [", *(f"    {line}," for line in lines), "]"])


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        keys = (key if key.isidentifier() and key.isascii() else _toml(key) for key in value)
        pairs = (f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    return repr(float(value)).removesuffix(".0")
