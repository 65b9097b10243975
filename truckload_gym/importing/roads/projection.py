"""Coordinate reference systems, which `pyproj` knows."""

import re

import numpy as np

from truckload_gym.errors import InputError


def names_degrees(crs: str) -> bool:
    """A projection's description also mentions the degrees that it starts from."""
    projected = re.search(r"proj(cs|crs|ectedcrs)|\+proj=(?!longlat|latlong)", crs, re.IGNORECASE)
    return not projected and bool(re.search(r"\b(4326|4269|crs84|longlat)\b", crs, re.IGNORECASE))


def in_degrees(points: np.ndarray, crs: str) -> np.ndarray:
    """Rows of x and y as longitude and latitude. Needs the `maps` extra."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(
            int(crs) if crs.isdecimal() else crs, 4326, always_xy=True
        )
    except pyproj.exceptions.ProjError:
        raise InputError(f"the crs '{crs[:40]}' is not known") from None
    degrees = np.column_stack(transformer.transform(*points.T.tolist()))
    if not np.isfinite(degrees).all():
        raise InputError(f"the coordinates do not fit the crs '{crs[:40]}'")
    return degrees
