"""The observation and the mask of `Plan-v0`. env.py is their manual."""

import numpy as np

from truckload_gym.days.tolerance import ROUNDING
from truckload_gym.envs.layout import BOUND, PER_MILE, PER_MINUTE, Layout, features
from truckload_gym.simulator.situation import Situation
from truckload_gym.simulator.world import world_of

CONTEXT = features("time opening arrival delay wake_up open_loads unplanned_loads")
LOAD_ROW = features(
    """present truck rank opens_in closes_in duration from_yard
    origin_yard_miles destination_yard_miles nearest_truck_miles"""
)
TRUCK_ROW = features("free_in driving_empty loads nearest_load_miles")


def observe(situation: Situation, shown: np.ndarray, layout: Layout) -> np.ndarray:
    """`shown` holds, for each row, a position in `situation.open_loads`."""
    observation = np.zeros(layout.size, np.float32)
    parts, scenario, now = layout.split(observation), situation.scenario, situation.now
    lengths, trucks = [len(route) for route in situation.routes], len(situation.routes)

    context = parts["context"].view(CONTEXT)
    context["time"] = (now - 720) * PER_MINUTE
    if situation.reason != "over":
        context[situation.reason.replace("-", "_")] = 1
    context["open_loads"] = len(situation.open_loads) / trucks
    context["unplanned_loads"] = (len(situation.open_loads) - sum(lengths)) / trucks

    driver, rank = np.zeros((2, len(situation.loads)))
    planned = [load for route in situation.routes for load in route]
    driver[planned] = np.repeat(np.arange(1, trucks + 1), lengths)
    rank[planned] = [stop for length in lengths for stop in range(length)]
    ids, sites = situation.open_loads[shown], world_of(scenario).sites
    loads, rows = situation.loads[ids], parts["loads"].view(LOAD_ROW)[: len(ids), 0]
    drive = scenario.region.miles[loads["origin"], loads["destination"]] * scenario.minutes_per_mile
    rows["present"], rows["truck"], rows["rank"] = 1, driver[ids] / trucks, rank[ids] / 8
    rows["opens_in"] = np.maximum(0, loads["earliest"] - now) * PER_MINUTE
    rows["closes_in"] = (loads["latest"] - now) * PER_MINUTE
    rows["duration"] = (loads["handling"] + drive) * PER_MINUTE
    rows["from_yard"] = sites["is_yard"][loads["origin"]]
    rows["origin_yard_miles"] = sites["yard_miles"][loads["origin"]] * PER_MILE
    rows["destination_yard_miles"] = sites["yard_miles"][loads["destination"]] * PER_MILE
    rows["nearest_truck_miles"] = situation.first_miles.min(axis=0)[shown] * PER_MILE

    rows = parts["trucks"].view(TRUCK_ROW)[:, 0]
    rows["free_in"] = (situation.free_at - now) * PER_MINUTE
    rows["driving_empty"], rows["loads"] = situation.driving_empty, np.divide(lengths, 8)
    rows["nearest_load_miles"] = situation.first_miles.min(axis=1, initial=60) * PER_MILE
    return observation.clip(-BOUND, BOUND)


def truck_choices(situation: Situation, shown: np.ndarray, rows: int) -> np.ndarray:
    """(rows, trucks + 2): which trucks each row may name, then leave open, then contract out."""
    choices = np.zeros((rows, len(situation.routes) + 2), bool)
    drive = situation.first_miles[:, shown].T * situation.scenario.minutes_per_mile
    loads = situation.loads[situation.open_loads[shown]]
    pickup = np.maximum(situation.free_at + drive, loads["earliest"][:, None])
    has_shifts = situation.scenario.shifts
    latest = situation.problem.deadlines[:, shown].T if has_shifts else loads["latest"][:, None]
    choices[: len(shown), :-2] = pickup <= latest + ROUNDING
    choices[:, -2] = choices[: len(shown), -1] = True
    return choices
