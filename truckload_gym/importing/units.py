"""Units of length, and checking a network's against its coordinates."""

import re

import numpy as np

from truckload_gym.errors import InputError, suggest

MILES_PER = {"mi": 1.0, "km": 1 / 1.609344, "m": 1 / 1609.344, "ft": 1 / 5280}
EARTH_RADIUS_MILES = 3958.8
WIDEST_MILES = 3500
_NAMES = {
    "mile": "mi",
    "kilometer": "km",
    "kilometre": "km",
    "meter": "m",
    "metre": "m",
    "foot": "ft",
    "feet": "ft",
}


def unit_named(name: str) -> str:
    unit = _NAMES.get(name.lower().removesuffix("s"), name.lower())
    if unit not in MILES_PER:
        raise InputError(f"unknown unit '{name}'; {suggest(name, MILES_PER)}")
    return unit


def unit_in(title: str) -> str | None:
    """The unit that a title names, as "Distance (km)" does."""
    words = (
        _NAMES.get(word.removesuffix("s"), word) for word in re.findall("[a-z]+", title.lower())
    )
    return next((word for word in words if word in MILES_PER), None)


def to_cartesian(degrees: np.ndarray) -> np.ndarray:
    """Rows of longitude and latitude as points in space, in miles."""
    lon, lat = np.radians(degrees).T
    return EARTH_RADIUS_MILES * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def arc_miles(chord_miles: np.ndarray) -> np.ndarray:
    """Along the ground, between points in space that are this far apart."""
    return 2 * EARTH_RADIUS_MILES * np.arcsin(np.minimum(chord_miles / (2 * EARTH_RADIUS_MILES), 1))


def step_miles(degrees: np.ndarray) -> np.ndarray:
    """From each point of a line to the next."""
    return arc_miles(np.linalg.norm(np.diff(to_cartesian(degrees), axis=0), axis=1))


def fitting_units(
    points: np.ndarray,
    ends: np.ndarray,
    lengths: np.ndarray,
    geographic: bool,
    coordinate_unit: str | None,
) -> list[str] | None:
    """The units in which a typical link is about as long as the straight line between its ends.

    Plane coordinates in no stated unit may be in any that gives the network a believable width.
    Returns None if the coordinates cannot tell.
    """
    space = to_cartesian(points) if geographic else points
    straight = np.linalg.norm(space[ends[:, 0]] - space[ends[:, 1]], axis=1)
    if not (informative := (straight > 0) & np.isfinite(lengths)).any():
        return None
    ratio = float(np.median(lengths[informative] / straight[informative]))
    stated = geographic or coordinate_unit is not None
    if stated:
        scales = [1.0 if geographic else MILES_PER[unit_named(str(coordinate_unit))]]
    else:
        scales = [
            scale
            for scale in MILES_PER.values()
            if np.ptp(points, axis=0).max() * scale < WIDEST_MILES
        ]
    fitting = [
        unit
        for unit, miles in MILES_PER.items()
        if any(0.8 < ratio * miles / scale < 1.55 for scale in scales)
    ]
    return fitting if fitting or stated else None
