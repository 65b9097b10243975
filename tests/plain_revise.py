"""The measures of `Revise-v0`, worked out slowly from a `Situation` and the manual's words."""

import math
from collections import Counter

import numpy as np

from truckload_gym.envs.revise.outlook import outlook_of

DIVISORS = {
    40: "miles first_miles second_miles avoidable_miles flexible_miles end_miles",
    160: "risk first_risk",
    4: "moves early_moves",
    240: "wait ends_in ends_squared long_shift work first_work",
    480: "put_off first_slack",
    2: "tight_15 tight_45 tight_135",
    1: "tight_route",
}
DIVISOR_OF = {name: unit for unit, names in DIVISORS.items() for name in names.split()}


def decay(value):
    return (1 + value / 4) ** -4


def chance(requests):
    return requests / (requests + 0.5)


class PlainMeasures:
    """`holders` gives the truck that last had each load when the decision began, or -1."""

    def __init__(self, situation, holders):
        self.situation, self.problem, self.holders = situation, situation.problem, holders
        self.scenario, self.now = situation.scenario, situation.now
        (self.outlook,), self.nearest = outlook_of(self.scenario)
        miles, minutes = self.outlook["miles"], self.outlook["minutes"]
        if self.scenario.demand is None:
            known = situation.loads
            miles = self.scenario.region.miles[known["origin"], known["destination"]].mean()
            minutes = known["handling"].mean() + miles * self.scenario.minutes_per_mile
        self.per_mile, self.per_minute = 20 / max(miles, 0.1), 75 / max(minutes, 5)
        promises = self.scenario.commitments
        self.penalty = promises.broken_miles if promises else 0

    def coming(self, time):
        steps = (min(time, 1e6) - self.outlook["start"]) * self.outlook["steps_per_minute"]
        return np.interp(steps, range(34), self.outlook["coming"])

    def chance_before(self, time):
        return chance(self.coming(self.now) - self.coming(time))

    def to_origin(self, place):
        return self.nearest["to_origin"][place] if place < len(self.nearest) else 0

    def stake(self, load):
        return (
            self.situation.prices[load] + self.penalty * (self.holders[load] >= 0)
        ) * self.per_mile

    def of_route(self, truck, ids):
        """In the observation's units."""
        problem, minute, total = self.problem, self.per_minute, Counter()
        route = [problem.ids.tolist().index(load) for load in ids]
        legs, pickups = problem.approach_miles(truck, route), problem.pickups(truck, route)
        free_at, place = problem.ready[truck], self.situation.free_place[truck]
        can_wait = [self.chance_before(problem.latest[load]) for load in route]
        room, soon = math.inf, 0
        for stop, (load, leg, pickup) in enumerate(zip(route, legs, pickups, strict=True)):
            leaves = pickup - leg * problem.minutes_per_mile
            slack = max(problem.deadlines[truck, load] - pickup, 0) * minute
            moved = self.holders[ids[stop]] not in (-1, truck)
            typical = self.to_origin(place) + self.nearest["from_destination"][problem.origin[load]]
            beyond = max(0, leg - typical) * self.per_mile
            total["moves"] += moved
            total["early_moves"] += moved * can_wait[stop]
            total["avoidable_miles"] += beyond * self.chance_before(leaves)
            total["flexible_miles"] += beyond * min(can_wait[stop - 1 : stop + 1]) if stop else 0
            total["put_off"] += (pickup - max(self.now, problem.earliest[load])) * minute
            total["wait"] += (leaves - free_at) * minute
            total["work"] += problem.duration[load] * minute
            for scale in 15, 45, 135:
                total[f"tight_{scale}"] += decay(slack / scale)
            if stop == 0:
                soon = can_wait[0] * decay((leaves - self.now) * minute / 60)
                total["first_miles"] = leg * self.per_mile * soon
                total["first_slack"] = min(slack, 480) * soon
                total["first_work"] = problem.duration[load] * minute * soon
            total["second_miles"] += leg * self.per_mile * soon * (stop == 1)
            room = min(room, slack + total["wait"])
            free_at, place = pickup + problem.duration[load], problem.destination[load]
        ends_in, any_request = (free_at - self.now) * minute, self.chance_before(math.inf)
        total["miles"] = (sum(legs) + problem.miles_home(truck, route)) * self.per_mile
        total["end_miles"] = self.to_origin(place) * self.per_mile * any_request
        total["ends_in"], total["ends_squared"] = ends_in, ends_in * min(ends_in, 960) / 480
        total["long_shift"] = ends_in * np.clip(
            (problem.until[truck] - self.now) * minute / 720, 0, 1
        )
        total["tight_route"] = decay(room / 90) * any_request
        return {name: total[name] / unit for name, unit in DIVISOR_OF.items()}
