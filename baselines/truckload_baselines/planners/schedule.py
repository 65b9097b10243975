"""A solution as the schedule that a dispatcher would hand out."""

import math
from collections.abc import Iterator

from truckload_baselines.planners.solution import Solution
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.days.problem import Problem
from truckload_gym.tables import TextTable

HEADER = ["Truck", "Load", "From", "To", "Leave", "Pickup", "Deliver", "Window", "Empty miles"]


def schedule_table(day: Day, solution: Solution) -> TextTable:
    """One row per load and per drive home, under the day's own ids. Unserved loads come last."""
    problem, rows = solution.problem, []
    for truck, route in enumerate(solution.routes):
        rows += [[day.scenario.truck_id(truck), *row] for row in _work(day, problem, truck, route)]
    served = {load for route in solution.routes for load in route}
    rows += [
        ["contract out", *_names(day, problem, load), "", "", "", _window(day, problem, load), ""]
        for load in range(problem.n_loads)
        if load not in served
    ]
    return TextTable(HEADER, rows, names=4)


def _work(day: Day, problem: Problem, truck: int, route: list[int]) -> Iterator[list[str]]:
    site, free, pace = day.scenario.trucks[truck], problem.ready[truck], problem.minutes_per_mile
    stops = route, problem.pickups(truck, route), problem.approach_miles(truck, route)
    for load, pickup, miles in zip(*stops, strict=True):
        site, free = problem.destination[load], pickup + problem.duration[load]
        times = [clock(minutes, day.date) for minutes in (pickup - miles * pace, pickup, free)]
        yield [*_names(day, problem, load), *times, _window(day, problem, load), f"{miles:.1f}"]
    if (home := day.scenario.homes[truck]) not in (-1, site):
        miles, until = problem.miles_home(truck, route), problem.until[truck]
        yield [
            "drive home",
            *map(day.scenario.region.site_id, (site, home)),
            clock(free, day.date),
            "",
            clock(free + miles * pace, day.date),
            f"by {clock(until, day.date)}" if until < math.inf else "",
            f"{miles:.1f}",
        ]


def _names(day: Day, problem: Problem, load: int) -> list[str]:
    sites = problem.origin[load], problem.destination[load]
    return [day.load_id(load), *map(day.scenario.region.site_id, sites)]


def _window(day: Day, problem: Problem, load: int) -> str:
    ends = clock(problem.earliest[load], day.date), clock(problem.latest[load], day.date)
    return (" to " if day.date else "-").join(ends)
