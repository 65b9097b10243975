"""The records of `Revise-v0`: what it remembers of a day, and the plan that it works on."""

from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import pasted
from truckload_gym.days.scenario import Scenario
from truckload_gym.envs.layout import Layout
from truckload_gym.envs.matching.relaxation import MEMORY as WARM_START
from truckload_gym.envs.revise.outlook import outlook_of
from truckload_gym.simulator.records import World

NO_QUESTION, PLACING, CHANGING = range(3)
LONGEST_RUN = 2
MOST_TRUCKS = 5  # That one edit changes.


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# A change to one route. `removed` loads leave it from position `at`. Then `added` loads join it at
# position `to`: those of truck `source` from position `start` or, if that is NONE, the asked load.
SPLICE = np.dtype(_fields("i4", "truck at removed to source start added"))
# `score` leaves out `price`, which is the stake of the load dropped less that of the load placed.
EDIT = np.dtype([*_fields("f8", "score price"), *_fields("i4", "trucks dropped")])
# The best edit that was found for two trucks or, on the diagonal, for one.
PAIR = np.dtype([("score", "f4"), *_fields("u1", "at removed start added")])
QUESTION = np.dtype(
    [
        *_fields("i8", "kind n_rows edits_left decision"),
        *_fields("f8", "now wake_at pace mile_scale minute_scale move_miles"),
        ("regret_weight", "f8"),  # In the score: 0, but for the second screening of `matching`.
        ("matched_at", "f8"),  # When the assignment was last solved.
        ("coming", "f8"),  # The requests that are expected yet, for each truck.
        ("capacity_price", "f8"),  # What it is worth to keep time for them: 1 on `paper`.
        ("screened_price", "f8"),  # That price when every pair was last searched.
        ("drafted", "f8"),  # The miles of this decision's edits, not yet booked by the simulator.
    ]
)
# A route is `edited` in this decision. Since it was last searched, it is `stale` if it has changed
# enough to be searched again, and `shifted` if its loads have other positions.
TRUCK_MEMORY = np.dtype(
    [("signature", "i8"), ("ends_at", "f8"), *_fields("?", "edited stale shifted")], align=True
)
# In miles. A truck has only a `delivery`.
DUALS = np.dtype([*_fields("f8", "pickup delivery"), ("is_set", "?")], align=True)


class Memory(NamedTuple):
    """One row of each array for each day, but for the last two, which are the scenario's.

    `pairs` and `trucks` are kept for each screening: one by default, or else two. With `cyclic`, the
    search for cycles has `trucks` too. `asked_in` has the decision that last asked about each load,
    or 0 if one is due. `duals` and `warm_start` are the assignment's, for each truck and then each load.
    """

    question: np.ndarray
    edits: np.ndarray
    splices: np.ndarray
    pairs: np.ndarray
    trucks: np.ndarray
    asked_in: np.ndarray
    duals: np.ndarray
    warm_start: np.ndarray
    outlook: np.ndarray
    nearest: np.ndarray


def blank_memory(scenario: Scenario, layout: Layout, days: int, loads: int) -> Memory:
    rows, trucks = layout.tables[0].rows, len(scenario.trucks)
    has_regrets, has_cycles = (
        name in layout.tables[0].features for name in ("end_regret", "capacity")
    )
    screenings, matched = 1 + has_regrets, (trucks + loads) * has_regrets
    return Memory(
        np.zeros(days, QUESTION),
        np.zeros((days, rows), EDIT),
        np.zeros((days, rows, MOST_TRUCKS), SPLICE),
        np.zeros((days, screenings, trucks, trucks), PAIR),
        np.zeros((days, screenings + has_cycles, trucks), TRUCK_MEMORY),
        np.zeros((days, loads), np.int64),
        np.zeros((days, matched), DUALS),
        np.zeros((days, matched), WARM_START),
        *outlook_of(scenario),
    )


# A load, or one of the two ends of a route: the truck, whose `holder` is the load that it drives
# to, and its home. `miles` lead to the stop, `free_at` follows it, and `last_start` is the latest
# pickup that keeps the rest of the route in time. `loss` is the cost of losing it once accepted.
# Only the search for cycles sets the duals, `pickup` and `delivery`.
STOP = np.dtype(
    [
        *_fields("i4", "load holder"),
        *_fields("u4", "origin place"),
        *_fields("f8", "earliest latest duration miles free_at last_start"),
        *_fields("f8", "loss drive variance to_origin from_destination pickup delivery"),
    ]
)
# `tightness` is the part of the `score` that more slack would remove, and `regret` the part that
# regrets make. `lateness` is how much later than estimated the truck is expected to be free.
ROUTE = np.dtype(
    [
        *_fields("i8", "head count"),
        *_fields("i4", "home truck"),
        *_fields("f8", "until score tightness regret lateness"),
    ]
)


class Draft(NamedTuple):
    """One day's plan, laid out for trying edits.

    `stops[0]` is the asked load. A route's `head` is the stop of its truck, which its loads and its
    home follow. `order` lists the stops of a route that is being tried.
    """

    question: Any
    outlook: Any
    stops: np.ndarray
    routes: np.ndarray
    order: np.ndarray
    miles: np.ndarray
    ticks_to_site: np.ndarray
    duals: np.ndarray


class Rows(NamedTuple):
    """The edits that are shown, best first, with room to put one more together in `trial`."""

    edits: np.ndarray
    splices: np.ndarray
    trial: np.ndarray


@pasted
def blank_draft(world: World, memory: Memory) -> Draft:
    loads, trucks = memory.asked_in.shape[1], memory.trucks.shape[2]
    return Draft(
        memory.question[0],
        memory.outlook[0],
        np.empty(1 + loads + 2 * trucks, STOP),
        np.empty(trucks, ROUTE),
        np.empty(loads + 1, np.uint32),
        world.miles,
        world.ticks_to_site,
        memory.duals[0],
    )


@pasted
def draft_of(blank: Draft, memory: Memory, day: int) -> Draft:
    return Draft(
        memory.question[day],
        blank.outlook,
        blank.stops,
        blank.routes,
        blank.order,
        blank.miles,
        blank.ticks_to_site,
        memory.duals[day],
    )
