"""The default city. Stored pickles name this module's function."""

from truckload_gym.roads.cities import City, city

NAME = "los-angeles"


def los_angeles() -> City:
    """The Basin's highways, two rail yards, the port and 200 customers."""
    return city(NAME)
