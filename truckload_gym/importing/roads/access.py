"""What a truck may drive: one rule for every kind of network, in OpenStreetMap's words."""

import math
import re
from collections.abc import Mapping
from typing import Any

from truckload_gym.importing.notes import Note, some

FERRY = "route=ferry"
NO_DIRECTION = "no direction that is always open"
SIDES = "forward", "backward"
_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "'": 0.3048}
_TONNES = {"t": 1.0, "kg": 0.001, "lt": 1.016, "lb": 0.0004536, "lbs": 0.0004536}
_TONNES |= dict.fromkeys(("st", "ton", "tons"), 0.9072)
# The truck's size, in the first of the units. A lower limit shuts a road.
_LIMITS = {
    **dict.fromkeys(("maxheight", "maxheight:physical"), (4.0, _METRES)),
    **dict.fromkeys(("maxwidth", "maxwidth:physical"), (2.5, _METRES)),
    **dict.fromkeys(("maxweight", "maxweightrating", "maxgcweight"), (20.0, _TONNES)),
    "maxlength": (16.0, _METRES),
}
_CLASS_KEYS = "highway", "fclass", "facility_type", "link_type_name"
_ACCESS_KEYS = "hgv", "motor_vehicle", "motorcar", "vehicle", "access"  # The first there decides.
_ONEWAY_KEYS = "oneway:hgv", "oneway:motor_vehicle", "oneway:vehicle", "oneway"
_KEYS = frozenset(
    (*_CLASS_KEYS, *_ACCESS_KEYS, *_LIMITS, "service", "area", "lanes", "route")
).union(f"{key}:hgv" for key in _LIMITS)
_SIDED_KEYS = frozenset(f"{key}:{side}" for key in _KEYS - {"lanes"} for side in SIDES)
DIRECTION_KEYS = _SIDED_KEYS.union(_ONEWAY_KEYS)
_NEVER = {
    *(
        "steps",
        "stairs",
        "elevator",
        "escalator",
        "corridor",
        "platform",
        "bus_stop",
        "via_ferrata",
    ),
    *("construction", "proposed", "planned", "abandoned", "razed", "disused", "no", "closed"),
    *("rail", "railway", "raceway", "escape", "bus_guideway"),
}
_NOT_UNLESS_ALLOWED = {
    *("footway", "path", "pedestrian", "cycleway", "bridleway", "track", "busway"),
    *("sidewalk", "crosswalk", "walkway", "bikeway", "bike_path", "shared_use_path", "bus_lane"),
}
_BARRED = {"no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv"}
_ALLOWED = {"yes", "designated", "destination", "delivery", "permissive"}
_CARS = {"car", "cars", "sov"}
_TRUCK_USES = re.compile("truck|hgv|freight|^(all|auto|motor_?vehicles?|vehicles?)$")
_OTHER_USES = re.compile(
    r"(walk|foot|ped|pedestrian|bike|bicycle|scooter|bus|transit|brt|(light_?)?rail|railway|tram|"
    r"subway|ferry|aeroway|car|sov|hov.*|taxi|motorcycle|emergency|parking|shoulder|none|closed)s?"
)


def _words(value: Any) -> list[str]:
    """OSMnx lists the values of the ways that it joined, and OSM puts semicolons between two."""
    if value is None or value != value:
        return []
    text = str(value).lower()
    return [word.strip().replace(" ", "_") for word in re.findall(r"[^][;,'\"]*\w", text)]


def why_closed(tags: Mapping[str, Any], side: str | None = None) -> str | None:
    """The tag that keeps a truck off one of the `SIDES` of a link, or else off both."""
    if _SIDED_KEYS.isdisjoint(tags):
        return _why_closed(tags)
    if side is None:
        return why_closed(tags, SIDES[1]) and why_closed(tags, SIDES[0])
    own = {key: tags[f"{key}:{side}"] for key in _KEYS if _words(tags.get(f"{key}:{side}"))}
    return _why_closed({**tags, **own})


def _why_closed(tags: Mapping[str, Any]) -> str | None:
    if _KEYS.isdisjoint(tags):
        return None
    access = next((key for key in _ACCESS_KEYS if _words(tags.get(key))), "access")
    rights = _words(tags.get(access))
    invited = access != "access" and bool(rights) and _ALLOWED.issuperset(rights)
    for key in _CLASS_KEYS:
        for kind in _words(tags.get(key)):
            kind = kind.partition("_grade")[0]
            if kind in _NEVER or (kind in _NOT_UNLESS_ALLOWED and not invited):
                return f"{key}={kind}"
    for key, barred in (
        (access, _BARRED),
        ("service", {"emergency_access"}),
        ("area", {"yes"}),
        ("lanes", {"0", "0.0"}),
    ):
        if found := barred.intersection(_words(tags.get(key))):
            return f"{key}={min(found)}"
    by_boat = {"ferry", "shuttle_train"}.intersection(_words(tags.get("route")))
    return _low_limit(tags) or (FERRY if by_boat and not _words(tags.get("highway")) else None)


def _low_limit(tags: Mapping[str, Any]) -> str | None:
    """A limit for trucks, as in `maxweight:hgv`, replaces the general one."""
    for general, (size, units) in _LIMITS.items():
        key = f"{general}:hgv" if _words(tags.get(f"{general}:hgv")) else general
        if _limit(tags.get(key), units) < size:
            return f"a low {key}"
    return None


def _limit(value: Any, units: dict[str, float]) -> float:
    """The least of such limits as 3.5, 12'6" and 10 st. A bare number is in the first unit."""
    if value is None:
        return math.inf
    text = " ; ".join(map(str, value)) if isinstance(value, list) else str(value)
    if text.startswith("["):  # A list as OSMnx saves it, whose quotes are not feet.
        text = " ; ".join(re.findall(r"'((?:\\'|[^'])*)'", text))
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text.lower().replace("\\", ""))
    text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace("\u2019", "'").replace("′", "'")
    limits = re.findall(
        r"(\d+(?:\.\d+)?) ?([a-z]+|'|) ?(?:(\d+) ?(?:[\"\u2033\u201d]|''|in))?", text
    )
    return min(
        (
            (float(amount) + float(inches or 0) / 12) * units.get(unit, 1)
            for amount, unit, inches in limits
            if float(amount) and (not unit or unit in units)
        ),
        default=math.inf,
    )


def direction(tags: Mapping[str, Any]) -> int | None:
    """1 along the line, -1 against it, 0 both ways; None if neither is open at all hours."""
    way = _oneway(tags)
    if way is None or _SIDED_KEYS.isdisjoint(tags):
        return way
    signs = [
        s
        for s, side in zip((1, -1), SIDES, strict=True)
        if s != -way and not why_closed(tags, side)
    ]
    return sum(signs) if signs else None


def _oneway(tags: Mapping[str, Any]) -> int | None:
    """Motorways and roundabouts are one-way unless they say otherwise."""
    key = next((key for key in _ONEWAY_KEYS if _words(tags.get(key))), "oneway")
    # Geofabrik's extracts write F, T and B; other GIS layers FT and TF.
    word = next(iter(_words(tags.get(key))), "").removesuffix(".0")
    if word in ("yes", "true", "1", "y", "ft") or (word == "f" and "fclass" in tags):
        return 1
    if word in ("-1", "reverse", "tf") or (word == "t" and "fclass" in tags):
        return -1
    if word == "reversible":
        return None
    circular = not {"roundabout", "circular"}.isdisjoint(_words(tags.get("junction")))
    return int(not word and (circular or _words(tags.get("highway")) == ["motorway"]))


def why_closed_to(uses: Mapping[str, set[str]], note: Note, source: str) -> dict[str, str]:
    """Of the lists of allowed uses in a network, each by its text, those that shut trucks out."""
    shut = {
        text for text, named in uses.items() if named and all(map(_OTHER_USES.fullmatch, named))
    }
    if len(shut) == len(uses) and (
        cars := {text for text in shut if not uses[text].isdisjoint(_CARS)}
    ):
        note(f"{source}: no link names trucks among its uses, so they may go where cars do")
        shut -= cars
    unknown = {
        use
        for text, named in uses.items()
        if text not in shut and not any(map(_TRUCK_USES.search, named))
        for use in named
        if not _OTHER_USES.fullmatch(use)
    }
    if unknown:
        note(
            f"{source}: these uses are not known, and are taken to admit trucks: {some(sorted(unknown))}"
        )
    return {text: f"allowed_uses={text}" for text in shut}


def is_barrier(tags: Mapping[str, Any]) -> bool:
    """Whether a node stops a truck. A gate does only if it says so."""
    if _low_limit(tags):
        return True
    kinds = _words(tags.get("barrier"))
    if kinds == ["height_restrictor"] and not any(key.startswith("maxheight") for key in tags):
        return True
    if kinds and (rights := next(filter(None, (_words(tags.get(k)) for k in _ACCESS_KEYS)), None)):
        return not _BARRED.isdisjoint(rights)
    return not {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap"}.isdisjoint(kinds)
