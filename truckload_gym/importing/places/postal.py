"""The centres of US ZIP codes and cities, from the `zipcodes` package."""

import functools
import re
from collections import Counter
from statistics import fmean
from typing import Any, NamedTuple

import zipcodes

from truckload_gym.errors import InputError, suggest

_STATE_LIST = """AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado,
CT Connecticut, DE Delaware, DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho,
IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland,
MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE Nebraska,
NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North Carolina,
ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, PR Puerto Rico, RI Rhode Island,
SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia,
WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming"""
_STATES = {
    name.lower(): code
    for code, full in re.findall(r"([A-Z]{2}) ([\w ]+)", _STATE_LIST)
    for name in (code, full)
}
_SHORT = {
    "saint": "st",
    "fort": "ft",
    "mount": "mt",
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
}
_ZIP = r"(\d{5})(?:[- ]?\d{4})?"
_ADDRESS = re.compile(
    rf"(?:(?:.*, ?)?(?P<city>[^,]+?)[, ]+(?!(?<=west )virginia)(?P<state>{'|'.join(_STATES)}|d\.c)\b\.?)?"
    rf"(?:(?:^|[, ]+)(?P<zip>{_ZIP}))?(?:[, ]+(?:usa?|united states))?",
    re.IGNORECASE,
)


class Centroid(NamedTuple):
    """`city` is set for a ZIP code that has no centre of its own, and takes that city's."""

    name: str
    lat: float
    lon: float
    city: str = ""


def state_code(name: str) -> str | None:
    return _STATES.get(name.lower().replace(".", ""))


def of_address(text: str) -> Centroid | None:
    """For a ZIP code, or for text that ends in "City, ST" or "City, ST 90745"; otherwise None."""
    match = _ADDRESS.fullmatch(" ".join(text.split())) if len(text) < 200 else None
    if match and match["zip"]:
        return of_zip(match["zip"], match["state"] or "")
    # Without its comma, "Acme Paper Co" would be a town in Colorado.
    if match and match["city"] and ("," in text or cities(match["city"], match["state"])):
        return of_city(match["city"], match["state"])
    return None


@functools.lru_cache(2**16)
def of_zip(text: str, state: str = "") -> Centroid:
    # A spreadsheet takes a ZIP code for a number, and drops its leading zeros.
    digits = re.sub(r"^(\d+)\.0$", r"\1", text.lstrip("'"))
    if re.fullmatch(r"\d{3,4}|\d{7,8}", digits):
        digits = digits.zfill(5 if len(digits) < 5 else 9)
    match = re.fullmatch(_ZIP, digits, re.ASCII)
    if not match or not (found := zipcodes.matching(match[1])):
        raise InputError(f"'{text}' is not a US ZIP code; correct it, or give coordinates")
    area = found[0]
    if state and state_code(state) != area["state"]:
        raise InputError(
            f"the ZIP code {match[1]} is in {area['state']}, not {state}; correct either"
        )
    if _is_placed(area) and _point(area) not in _shared_points(area["state"]):
        return Centroid(match[1], float(area["lat"]), float(area["long"]))
    city = of_city(area["city"], area["state"])
    return city._replace(name=match[1], city=city.name)


def of_city(city: str, state: str) -> Centroid:
    if (code := state_code(state)) is None:
        raise InputError(f"'{state}' is not a US state; correct it, or give coordinates")
    if found := cities(city, code):
        return found[0]
    close = suggest(city, (centre.name[:-4].lower() for centre in _centres(code).values()))
    cure = close if close.startswith("did") else "give its ZIP code or coordinates"
    raise InputError(f"there is no city '{city}' in {code}; {cure}")


def cities(city: str, state: str = "") -> list[Centroid]:
    """Those of this name, in one state or in all."""
    codes = [_STATES[state.lower().replace(".", "")]] if state else sorted(set(_STATES.values()))
    name = _plain(city)
    return [_centres(code)[name] for code in codes if name in _centres(code)]


def _is_placed(area: dict[str, Any]) -> bool:
    return bool(float(area["lat"] or 0))


def _point(area: dict[str, Any]) -> tuple[str, str]:
    return area["lat"], area["long"]


@functools.cache
def _areas(state: str) -> list[dict[str, Any]]:
    return list(filter(_is_placed, zipcodes.filter_by(state=state)))


@functools.cache
def _shared_points(state: str) -> set[tuple[str, str]]:
    """Points that several cities share. The data puts codes that it cannot place at their county's."""
    cities_at = Counter(point for point, _ in {(_point(a), a["city"]) for a in _areas(state)})
    return {point for point, count in cities_at.items() if count > 1}


def vicinity(city: str, state: str) -> list[Centroid]:
    """Where a place may be: at its city if that is known, or else at any in its state."""
    if (code := state_code(state)) is None:
        return []
    return cities(city, code) or list(_centres(code).values())


def _plain(city: str) -> str:
    return "".join(_SHORT.get(word, word) for word in re.findall(r"\w+", city.lower()))


@functools.cache
def _centres(state: str) -> dict[str, Centroid]:
    """The mean of a city's ZIP codes: its own before those it shares, and streets before boxes."""
    ranked: dict[str, dict[tuple[int, bool, bool], list[Centroid]]] = {}
    for area in _areas(state):
        names = [area["city"]], area["acceptable_cities"], area["unacceptable_cities"]
        for rank, name in ((rank, name) for rank, group in enumerate(names) for name in group):
            grade = rank, _point(area) in _shared_points(state), area["zip_code_type"] != "STANDARD"
            ranked.setdefault(_plain(name), {}).setdefault(grade, []).append(
                Centroid(f"{name}, {state}", float(area["lat"]), float(area["long"]))
            )
    best = {name: grades[min(grades)] for name, grades in ranked.items()}
    return {
        name: Centroid(areas[0].name, fmean(a.lat for a in areas), fmean(a.lon for a in areas))
        for name, areas in best.items()
    }
