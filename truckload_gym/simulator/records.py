"""The simulator's state, as record arrays. Times are minutes from midnight.

A *place* is where a truck can stop: a site, or road node n, numbered `sites + n`.
Loads are numbered in order of release, so that an id says nothing of the future.
An index that is never NONE is unsigned, which spares Numba's check for a negative one.
"""

from typing import NamedTuple

import numpy as np

from truckload_gym.compiling import pasted
from truckload_gym.days.day import LOAD_FIELDS
from truckload_gym.days.tolerance import GRACE as GRACE

NONE = -1

# What a truck is doing. STOPPING is finishing a link after a diversion; ARRIVED is waiting at a
# pickup for its window. An OFF_DUTY truck is at home, or on its way there.
IDLE, EMPTY, STOPPING, ARRIVED, HANDLING, LOADED, OFF_DUTY = range(7)
# Where a load stands. It is OPEN until its pickup starts, on a truck's route or not.
UNRELEASED, OPEN, PICKED_UP, CONTRACTED_OUT, EXPIRED = range(5)


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


CLOCK = np.dtype(
    [
        *_fields("f8", "now wake_at review_at"),
        *_fields("f8", "empty_miles planned_miles"),  # Legs begun; legs only planned.
        *_fields("f8", "penalty_miles"),  # Prices of the unserved, moves and broken promises.
        *_fields("f8", "charged"),  # The cost that rewards have reported so far.
        *_fields("i8", "n_loads n_known n_open n_legs"),
        *_fields("i8", "served unserved broken moves diversions mistakes"),
        *_fields("i8", "stream episode day_seed noise_key"),
        *_fields("i8", "asked reason"),  # The decision at hand.
        *_fields("?", "has_delays started disrupted over"),
    ],
    align=True,
)
TRUCK = np.dtype(
    [
        ("event_at", "f8"),  # The true time of its next event, which no policy sees.
        *_fields("f8", "free_at"),  # Estimate of when it can leave `free_place` for a new load.
        *_fields("u4", "free_place"),
        *_fields("u4", "place leg"),  # The place it last passed; its entry in `legs`.
        *_fields("i4", "status first"),  # `first` heads its linked list of loads.
        *_fields("i4", "load"),  # The load it is driving to, waiting for or committed to.
        *_fields("f8", "since"),  # When it passed `place`, or began its present activity.
        *_fields("f8", "planned_miles planned_end"),
        ("until", "f8"),  # The end of its shift: infinite if there is none, and -1 once off duty.
        ("home", "i4"),
    ],
    align=True,
)
LIVE_LOAD = np.dtype(
    [
        *[(name, "u4" if kind == "i8" else kind) for name, kind in LOAD_FIELDS],
        *_fields("f8", "duration price"),
        *_fields("i4", "truck next last_truck"),
        *_fields("i4", "status"),
        *_fields("f8", "pickup_at handled_at ended_at"),
    ],
    align=True,
)
LEG = np.dtype(
    [*_fields("i4", "truck load start end"), *_fields("f8", "left_at ended_at diverted_at miles")]
)
RULES = np.dtype(
    [
        *_fields("f8", "opens minutes_per_mile link_noise"),
        *_fields("f8", "outsource_miles move_miles broken_miles"),
        *_fields("?", "obeys_triangle has_shifts has_commitments"),
    ],
    align=True,
)
SHIFT = np.dtype([*_fields("i8", "site home"), *_fields("f8", "start until")])
PERIOD = np.dtype(_fields("f8", "start speed"))
SITE = np.dtype([("node", "i8"), ("yard_miles", "f8"), ("is_yard", "?")], align=True)


class World(NamedTuple):
    """What never changes, shared by all days of a scenario. `rules` holds one record."""

    rules: np.ndarray
    miles: np.ndarray
    sites: np.ndarray
    shifts: np.ndarray
    yards: np.ndarray
    congestion: np.ndarray
    ticks_to_site: np.ndarray
    first_link: np.ndarray
    links: np.ndarray


class BatchState(NamedTuple):
    """The state of a batch of days, one row of each array per day."""

    clock: np.ndarray
    trucks: np.ndarray
    loads: np.ndarray
    queue: np.ndarray
    legs: np.ndarray


class Sim(NamedTuple):
    """One day of a batch, with its world.

    `queue[:n_open]` holds the open loads, soonest deadline first. `legs` logs empty driving, with
    load NONE for a drive home, and has no room where no log is kept.
    """

    world: World
    clock: np.record
    trucks: np.ndarray
    loads: np.ndarray
    queue: np.ndarray
    legs: np.ndarray


@pasted
def day_of(world: World, state: BatchState, row: int) -> Sim:
    return Sim(
        world,
        state.clock[row],
        state.trucks[row],
        state.loads[row],
        state.queue[row],
        state.legs[row],
    )
