"""Where a network's nodes are, and how long its links, each checked against the other."""

from dataclasses import dataclass

import numpy as np

from truckload_gym.errors import InputError
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.projection import in_degrees
from truckload_gym.importing.roads.raw import NOWHERE, RawGraph
from truckload_gym.importing.units import MILES_PER, fitting_units, step_miles, unit_named


@dataclass(frozen=True)
class Units:
    """What the user says of the `lengths` and the `coordinates`, and whether to `trust` the first."""

    lengths: str | None
    coordinates: str | None
    trust: bool


@dataclass(frozen=True)
class Coordinates:
    """The nodes' `points` as they are drawn, and their `degrees` as far as those are known.

    `crs` is set if the points are projected.
    """

    points: np.ndarray
    geographic: bool
    degrees: np.ndarray | None
    crs: str = ""


def coordinates_of(raw: RawGraph, source: str, units: Units, note: Note) -> Coordinates:
    points = np.array(list(raw.nodes.values()))
    placed = np.isfinite(points).all(axis=1)
    if placed.any() and not placed.all():
        raise InputError(
            f"{source}: node {list(raw.nodes)[placed.argmin()]} has no coordinates; give it x and y"
        )
    points[~placed] = 0
    in_range = bool(placed.any() and (np.abs(points) <= (180, 90)).all())
    if raw.geographic and not in_range:
        raise InputError(
            f"{source}: x and y should be longitude and latitude, but are out of range; swapped?"
        )
    geographic = raw.geographic
    if geographic is None:
        # Small plane coordinates could pass for degrees, but those of a region never span so many.
        compact = np.abs(points).max(axis=1).min() > np.ptp(points, axis=0).max()
        geographic = bool(in_range and not units.coordinates and compact)
    if geographic:
        return Coordinates(points, True, points)
    crs = raw.crs if placed.any() and not in_range else ""
    try:
        if crs:
            return Coordinates(points, False, in_degrees(points, crs), crs)
    except ModuleNotFoundError:
        note(f'{source}: its crs is not read; for that, run: pip install "truckload-gym[maps]"')
    except InputError as error:
        note(f"{source}: {error}, so the crs is not used")
        crs = ""
    known = (
        np.array([raw.degrees.get(name, NOWHERE) for name in raw.nodes]) if raw.degrees else None
    )
    return Coordinates(points, False, known, crs)


def link_miles(
    raw: RawGraph, ends: np.ndarray, coordinates: Coordinates, source: str, units: Units, note: Note
) -> np.ndarray:
    lengths = np.array([link[2] for link in raw.links])
    blank = np.isnan(lengths)
    if raw.measured or blank.all():
        if units.lengths:
            note(f"{source}: lengths are measured on the map, so --unit is not used")
        miles = lengths
    else:
        on_earth = coordinates.degrees is not None and bool(np.isfinite(coordinates.degrees).all())
        points = coordinates.degrees if on_earth and not units.coordinates else coordinates.points
        assert points is not None
        fitting = fitting_units(
            points, ends, lengths, points is coordinates.degrees, units.coordinates
        )
        miles = (
            lengths
            * MILES_PER[_agreed_unit(source, units.lengths or raw.unit, fitting, units.trust, note)]
        )
    if blank.any():
        miles[blank] = _measured(raw, ends, miles, coordinates, source, units)
        note(
            f"{source}: {blank.sum():,} one-way links have no length, so it comes from the coordinates"
        )
    return miles


def _agreed_unit(
    source: str, named: str | None, fitting: list[str] | None, trust: bool, note: Note
) -> str:
    advice = f"--unit {' or '.join(fitting or MILES_PER)}"
    if named is None:
        reason = ", which fits its coordinates" if fitting else ""
        raise InputError(f"{source} does not say the unit of its lengths; give {advice}{reason}")
    unit = unit_named(named)
    if fitting is not None and unit not in fitting and not trust:
        cure = f"give {advice}" if fitting else "no unit does, so check both"
        raise InputError(
            f"{source}: lengths in {unit} do not fit its coordinates; {cure}. "
            "If the coordinates are only a sketch, add --trust-unit"
        )
    if fitting != [unit]:
        note(f"{source}: lengths are taken as {unit}; its coordinates cannot confirm that")
    return unit


def _measured(
    raw: RawGraph,
    ends: np.ndarray,
    miles: np.ndarray,
    coordinates: Coordinates,
    source: str,
    units: Units,
) -> np.ndarray:
    """The miles of the links that have none."""
    blank = np.flatnonzero(np.isnan(miles))
    lines = [raw.shapes.get(link, coordinates.points[ends[link]]) for link in blank.tolist()]
    points, stops = np.vstack(lines), np.cumsum([len(line) for line in lines])
    if coordinates.geographic:
        steps = step_miles(points)
    elif (
        units.coordinates is None
        and coordinates.crs
        and coordinates.degrees is not None
        and not raw.degrees
    ):
        steps = step_miles(in_degrees(points, coordinates.crs))
    else:
        straight = np.linalg.norm(np.subtract(*coordinates.points[ends.T]), axis=1)
        informative = (straight > 0) & ~np.isnan(miles)
        if units.coordinates and straight.any():
            scale = MILES_PER[unit_named(units.coordinates)]
        elif informative.any():
            scale = float(np.median(miles[informative] / straight[informative]))
        else:
            tail, head, _ = raw.links[blank[0]]
            cure = "give it one, or a --coordinate-unit" if straight.any() else "give it one"
            raise InputError(
                f"{source}: link {tail} to {head} has no 'length', 'miles' or 'weight'; {cure}"
            )
        steps = scale * np.linalg.norm(np.diff(points, axis=0), axis=1)
    along = np.concatenate([[0], np.cumsum(steps)])
    return along[stops - 1] - along[np.concatenate([[0], stops[:-1]])]
