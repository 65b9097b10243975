"""A scenario as plain tables: the part that scenario files, day files and results share."""

import hashlib
import json
import math
from typing import Any

from truckload_gym import limits
from truckload_gym.days.clock import read_time
from truckload_gym.days.scenario import Delays, Demand, Scenario
from truckload_gym.days.streams import StreamDemand
from truckload_gym.days.streams_json import read_streams, streams_to_json, tables
from truckload_gym.days.working_day import Commitments, Shift
from truckload_gym.errors import InputError
from truckload_gym.fields import Fields, located
from truckload_gym.roads.region import Region
from truckload_gym.roads.region_file import REGION_KEYS, region_from_json, region_to_json

NEWEST_FORMAT = 3
SETTING_KEYS = (
    *("name", "opens", "speed_mph", "outsource_miles", "yards", "demand", "delays"),
    *("shifts", "commitments"),
)
SCENARIO_KEYS = (*SETTING_KEYS, "trucks", "truck_ids", *REGION_KEYS)

_DEMAND_KEYS = (*Demand.__dataclass_fields__, "handling")


def scenario_to_json(scenario: Scenario, *, brief: bool = False) -> dict[str, Any]:
    """With `brief`, leave out the miles where they follow from the roads."""
    document: dict[str, Any] = {
        "name": scenario.name,
        "opens": float(scenario.opens),
        "speed_mph": float(scenario.speed_mph),
        "outsource_miles": float(scenario.outsource_miles),
        "trucks": list(scenario.trucks),
        "yards": list(scenario.yards),
    }
    if scenario.truck_ids:
        document["truck_ids"] = list(scenario.truck_ids)
    if isinstance(demand := scenario.demand, StreamDemand):
        document["demand"] = streams_to_json(demand)
    elif demand:
        document["demand"] = vars(demand) | {
            "known_windows": tables(demand.known_windows, "earliest", "latest", "weight"),
            "arrival_windows": tables(demand.arrival_windows, "minutes", "weight"),
            "customers": tables(demand.customers, "site", "weight", "handling"),
            "yard_weights": list(demand.yard_weights),
        }
        if not demand.outsource_per_mile:
            del document["demand"]["outsource_per_mile"]
    if scenario.shifts:
        document["shifts"] = [_shift_to_json(shift) for shift in scenario.shifts]
    if scenario.commitments:
        document["commitments"] = dict(vars(scenario.commitments))
    if delays := scenario.delays:
        congestion = tables(delays.congestion, "from", "speed")
        document["delays"] = vars(delays) | {"congestion": congestion}
    return document | region_to_json(scenario.region, brief=brief)


def _shift_to_json(shift: Shift) -> dict[str, float]:
    table = {"from": float(shift.start)} if shift.start else {}
    if shift.until < math.inf:
        table["until"] = float(shift.until)
    if shift.home is not None:
        table["home"] = int(shift.home)
    return table


def has_streams(document: dict[str, Any]) -> bool:
    return isinstance(demand := document.get("demand"), dict) and "streams" in demand


def format_needed(document: dict[str, Any]) -> tuple[int, str | None]:
    """The lowest format that holds a sound day or scenario file, and a key that needs it."""
    if has_streams(document) or "day_factors" in (document.get("demand") or {}):
        return 3, "demand.streams" if has_streams(document) else "demand.day_factors"
    used = {
        "shifts": document.get("shifts") is not None,
        "commitments": document.get("commitments") is not None,
        "demand.outsource_per_mile": "outsource_per_mile" in (document.get("demand") or {}),
        "a load's outsource_miles": any(
            load.get("outsource_miles") is not None for load in document.get("loads", ())
        ),
    }
    return next(((2, key) for key in used if used[key]), (1, None))


def check_keys_fit_format(document: dict[str, Any]) -> None:
    needed, key = format_needed(document)
    if (given := document.get("format") or needed) < needed:
        raise InputError(
            f"{key} needs format {needed}, and this file says format {given:g}; change it to {needed}"
        )


def scenario_from_json(fields: Fields) -> Scenario:
    region, trucks = region_from_json(fields), fields.indices("trucks")
    return read_settings(fields, region, trucks, fields.indices("yards", []))


def read_settings(
    fields: Fields, region: Region, trucks: tuple[int, ...], yards: tuple[int, ...]
) -> Scenario:
    """Complete a scenario whose region, trucks and yards have been read."""
    yards = yards or trucks[:1]
    return Scenario(
        region,
        trucks,
        opens=read_time(fields, "opens"),
        speed_mph=fields.number("speed_mph"),
        outsource_miles=fields.number("outsource_miles"),
        yards=yards,
        demand=_read_demand(fields, region, yards) if "demand" in fields else None,
        delays=_read_delays(fields.table("delays", Delays.__dataclass_fields__, {})),
        name=fields.text("name", "custom"),
        truck_ids=fields.names("truck_ids"),
        shifts=_read_shifts(fields, region),
        commitments=_read_commitments(fields) if "commitments" in fields else None,
    )


def _read_shifts(parent: Fields, region: Region) -> tuple[Shift, ...]:
    """An entry stands for `count` trucks in a row, by default one."""
    shifts: list[Shift] = []
    for index, fields in enumerate(parent.tables("shifts", ("from", "until", "home", "count"), [])):
        with located(f"shifts[{index}].home"):
            home = region.find_site(fields.raw("home")) if "home" in fields else None
        until = read_time(fields, "until") if "until" in fields else math.inf
        count = fields.whole("count", 1, least=1)
        limits.check_count("shifts", len(shifts) + count, limits.TRUCKS)
        shifts += [Shift(read_time(fields, "from", 0), until, home)] * count
    return tuple(shifts)


def _read_commitments(parent: Fields) -> Commitments:
    fields = parent.table("commitments", Commitments.__dataclass_fields__)
    return Commitments(fields.number("move_miles", 0), fields.number("broken_miles", 0))


def _read_demand(parent: Fields, region: Region, yards: tuple[int, ...]) -> Demand | StreamDemand:
    if has_streams({"demand": parent.raw("demand")}):
        return read_streams(parent, region)
    fields = parent.table("demand", _DEMAND_KEYS)
    handling = fields.number("handling", 40)
    if isinstance(prefix := fields.raw("customers", ""), str):
        sites = (s for s in range(region.n_sites) if region.site_id(s).startswith(prefix))
        customers = tuple((site, 1.0, handling) for site in sites if site not in yards)
        if not customers:
            raise fields.wrong("customers", "the start of the id of some site that is not a yard")
    else:
        customers = tuple(
            (region.find_site(c.raw("site")), c.number("weight", 1), c.number("handling", handling))
            for c in fields.tables("customers", ("site", "weight", "handling"))
        )
    return Demand(
        known=fields.whole("known"),
        arrivals=fields.number("arrivals"),
        fixed_count=fields.flag("fixed_count", False),
        arrivals_from=read_time(fields, "arrivals_from"),
        arrivals_until=read_time(fields, "arrivals_until"),
        outbound_share=fields.number("outbound_share", 0.5),
        known_windows=tuple(
            (read_time(w, "earliest"), read_time(w, "latest"), w.number("weight", 1))
            for w in fields.tables("known_windows", ("earliest", "latest", "weight"))
        ),
        arrival_windows=tuple(
            (w.number("minutes"), w.number("weight", 1))
            for w in fields.tables("arrival_windows", ("minutes", "weight"))
        ),
        customers=customers,
        yard_weights=tuple(fields.array("yard_weights", 1, [1] * len(yards)).ravel().tolist()),
        outsource_per_mile=fields.number("outsource_per_mile", 0),
    )


def _read_delays(fields: Fields) -> Delays:
    periods = fields.tables("congestion", ("from", "speed"), [])
    return Delays(
        fields.number("dock_minutes", 0),
        fields.number("yard_minutes", 0),
        fields.number("link_noise", 0),
        tuple((read_time(period, "from"), period.number("speed")) for period in periods),
    )


def digest(document: Any) -> str:
    """SHA-256 of a JSON value, whatever its key order, and whether it has 40 or 40.0."""

    def number(text: str) -> float:
        return int(value) if (value := float(text)).is_integer() else value

    plain = json.loads(json.dumps(document), parse_float=number)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def scenario_hash(scenario: Scenario) -> str:
    """Identifies the rules of a scenario, whatever it is called."""
    return digest(scenario_to_json(scenario, brief=True) | {"name": None})
