"""What is measured of a route, and the score by which edits are screened.

A row's number must mean the same on every machine, so nothing here calls `exp` or `log`.
observations/default.py defines each measure.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.compiling import inlined
from truckload_gym.envs.revise.outlook import coming_after, drive_variance, slowdown_at
from truckload_gym.envs.revise.records import Draft
from truckload_gym.envs.revise.stops import deadline, miles_home, miles_to_load
from truckload_gym.simulator.records import NONE


class Measures(NamedTuple):
    """In scaled miles and minutes, but for `least_slack`, which is negative if a load is late."""

    miles: float
    moves: float
    early_moves: float
    first_miles: float
    second_miles: float
    avoidable_miles: float
    flexible_miles: float
    end_miles: float
    put_off: float
    wait: float
    ends_in: float
    ends_squared: float
    long_shift: float
    work: float
    tight_15: float
    tight_45: float
    tight_135: float
    risk: float
    first_risk: float
    first_slack: float
    first_work: float
    tight_route: float
    least_slack: float


@inlined
def decay(value: float) -> float:
    """Close to exp(-value), for a value of 0 or more."""
    root = 1 / (1 + 0.25 * value)
    return (root * root) * (root * root)


@inlined
def chance_of_any(requests: float) -> float:
    """Roughly, that one of this many requests for each truck suits a given one."""
    return requests / (requests + 0.5)


@inlined
def _chance_of_missing(spare: float, variance: float) -> float:
    """Delays have exponential tails."""
    tail = 0.5 * decay(1.3 * abs(spare) / math.sqrt(variance + 1))
    return tail if spare > 0 else 1 - tail


@inlined
def measure(draft: Draft, route: Any, count: int) -> Measures:
    """Of a truck that serves the first `count` stops of `draft.order`, up to any that is late."""
    question, outlook = draft.question, draft.outlook
    now, per_minute, per_mile = question.now, question.minute_scale, question.mile_scale
    before = draft.stops[route.head]
    free_at, late, variance = before.free_at, route.lateness, before.variance
    miles = moves = early_moves = put_off = wait = work = tight_15 = tight_45 = tight_135 = 0.0
    first = second = avoidable = flexible = first_slack = first_work = risk = first_risk = 0.0
    least_slack, room, soon, last_can_wait = np.inf, np.inf, 0.0, 0.0
    for position in range(count):
        stop = draft.stops[draft.order[position]]
        leg = miles_to_load(draft, before, stop)
        drive = leg * question.pace
        pickup = max(free_at + drive, stop.earliest)
        idle, slack = pickup - (free_at + drive), deadline(draft, route, stop) - pickup
        least_slack = min(least_slack, slack)
        if slack < -1.0:
            break
        spare, leaves = max(slack, 0.0) * per_minute, pickup - drive
        moved = stop.holder != NONE and stop.holder != route.truck
        miles, moves, wait, work = miles + leg, moves + moved, wait + idle, work + stop.duration
        room = min(room, spare + wait * per_minute)
        put_off += pickup - max(now, stop.earliest)
        tight_15 += decay(spare * (1 / 15))
        tight_45 += decay(spare * (1 / 45))
        tight_135 += decay(spare * (1 / 135))
        if question.coming > 0:
            can_wait = chance_of_any(question.coming - coming_after(outlook, stop.latest))
            excess = max(0.0, leg - before.to_origin - stop.from_destination)
            avoidable += excess * chance_of_any(question.coming - coming_after(outlook, leaves))
            flexible += excess * min(can_wait, last_can_wait)
            early_moves, last_can_wait = early_moves + moved * can_wait, can_wait
            if position == 0:
                soon = decay((leaves - now) * per_minute * (1 / 60)) * can_wait
                first, first_work = leg * soon, stop.duration * soon
                first_slack = min(spare, 480.0) * soon
            elif position == 1:
                second = leg * soon
        if outlook.has_delays:
            late = max(0.0, late - idle) + drive * slowdown_at(outlook, leaves)
            variance *= (variance + 1) / (variance + 1 + idle * idle)  # Waiting absorbs delays.
            variance += drive_variance(outlook, drive)
            exposed = stop.loss * _chance_of_missing(slack - late, variance)
            risk, first_risk = risk + exposed, first_risk + exposed * (position == 0)
            late += stop.drive * slowdown_at(outlook, pickup + stop.duration - stop.drive)
            variance += stop.variance
        before, free_at = stop, pickup + stop.duration
    ends_in, coming = (free_at - now) * per_minute, chance_of_any(question.coming)
    return Measures(
        (miles + miles_home(draft, route, before)) * per_mile,
        moves,
        early_moves,
        first * per_mile,
        second * per_mile,
        avoidable * per_mile,
        flexible * per_mile,
        before.to_origin * per_mile * coming,
        put_off * per_minute,
        wait * per_minute,
        ends_in,
        ends_in * min(ends_in, 960.0) * (1 / 480),
        ends_in * min(max(route.until - now, 0.0) * per_minute * (1 / 720), 1.0),
        work * per_minute,
        tight_15,
        tight_45,
        tight_135,
        risk * per_mile,
        first_risk * per_mile,
        first_slack,
        first_work * per_minute,
        decay(room * (1 / 90)) * coming,
        least_slack,
    )


@inlined
def score_of(question: Any, route: Measures) -> float:
    """A route's cost as the screening sees it, in scaled miles.

    The weights are rounded from evolution strategies on training days of the Los Angeles scenarios.
    """
    fees = question.move_miles * question.mile_scale * (route.moves + 1.3 * route.early_moves)
    soon = 0.25 * route.first_miles - 0.1 * route.second_miles
    soon += 0.006 * route.first_slack - 0.025 * route.first_work
    later = 0.2 * route.end_miles - 0.25 * (route.avoidable_miles + route.flexible_miles)
    return route.miles + fees + soon + later + 0.15 * route.risk + capacity_of(question, route)


@inlined
def capacity_of(question: Any, route: Measures) -> float:
    """The part of the score that keeps time free for later requests."""
    capacity = 0.01 * route.put_off + 0.006 * route.wait + 0.008 * route.ends_squared
    capacity += 4 * route.tight_45 + 7 * route.tight_135 + 3 * route.tight_route
    return question.capacity_price * capacity


@inlined
def tightness_of(question: Any, route: Measures) -> float:
    """About the part of the score that more slack would remove."""
    return (
        question.capacity_price * (4 * route.tight_45 + 1.75 * route.tight_135) + 0.15 * route.risk
    )
