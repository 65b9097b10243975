"""A solution as the schedule that a dispatcher would hand out."""

from truckload_baselines.planners.solution import Solution
from truckload_gym.days.clock import clock
from truckload_gym.days.day import Day
from truckload_gym.tables import TextTable

HEADER = ["Truck", "Load", "From", "To", "Leave", "Pickup", "Deliver", "Window", "Empty miles"]


def schedule_table(day: Day, solution: Solution) -> TextTable:
    """One row per load, under the day's own ids. Loads that no truck serves come last."""
    problem, scenario = solution.problem, day.scenario

    def describe(load: int) -> list[str]:
        sites = problem.origin[load], problem.destination[load]
        return [day.load_id(load), *(scenario.region.site_id(site) for site in sites)]

    def window(load: int) -> str:
        return f"{clock(problem.earliest[load])}-{clock(problem.latest[load])}"

    rows, unserved = [], set(range(problem.n_loads))
    for truck, route in enumerate(solution.routes):
        name = scenario.truck_ids[truck] if scenario.truck_ids else str(truck)
        stops = zip(
            route, problem.pickups(truck, route), problem.approach_miles(truck, route), strict=True
        )
        for load, pickup, miles in stops:
            times = (
                pickup - miles * problem.minutes_per_mile,
                pickup,
                pickup + problem.duration[load],
            )
            rows.append([name, *describe(load), *map(clock, times), window(load), f"{miles:.1f}"])
            unserved.remove(load)
    rows += [
        ["contract out", *describe(load), "", "", "", window(load), ""] for load in sorted(unserved)
    ]
    return TextTable(HEADER, rows, names=4)
