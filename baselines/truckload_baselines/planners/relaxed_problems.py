"""Relaxations of a problem: a lower bound on any of them holds for it too."""

from dataclasses import replace

import numpy as np

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.windows import truck_types_of
from truckload_gym.days.problem import Problem


def with_shortcuts(problem: Problem, budget: Budget) -> Problem:
    """Where miles break the triangle rule, a policy can divert a truck by way of other pickups.

    If the time runs out, every empty drive is taken to be free.
    """
    scenario, n = problem.scenario, problem.n_loads
    if scenario.region.obeys_triangle:
        return problem
    sites, first, site_of = np.unique(problem.origin, return_index=True, return_inverse=True)
    places = np.vstack([problem.link_miles[:, first], problem.first_miles[:, first]])
    miles = np.vstack([scenario.region.miles[np.ix_(sites, sites)], places])
    for via in range(len(sites)):
        if not budget.seconds_left:
            miles[:] = 0
            break
        np.minimum(miles, miles[:, [via]] + miles[via], out=miles)
    miles = miles[len(sites) :]

    home_miles, unused_miles = problem.home_miles.copy(), problem.unused_miles.copy()
    # With only some of the scenario's trucks, it is no day that a policy could play.
    if problem.n_trucks == len(scenario.trucks):
        onward = scenario.miles_home(sites[:, None]).T
        for home in np.unique(scenario.homes[scenario.homes >= 0]):
            trucks = np.flatnonzero(scenario.homes == home)
            detour = np.zeros(len(miles))
            if budget.seconds_left:
                detour = (miles + onward[trucks[0]]).min(axis=1, initial=np.inf)
            home_miles[trucks] = np.minimum(home_miles[trucks], detour[:n])
            unused_miles[trucks] = np.minimum(unused_miles[trucks], detour[n + trucks])
    return replace(
        problem,
        link_miles=np.minimum(problem.link_miles, miles[:n, site_of]),
        first_miles=np.minimum(problem.first_miles, miles[n:, site_of]),
        home_miles=home_miles,
        unused_miles=unused_miles,
    )


def with_merged_truck_types(problem: Problem, most: int) -> Problem:
    """At most this many types: each truck gets the latest end and nearest home of its group."""
    truck_types = truck_types_of(problem)
    if len(truck_types) <= most:
        return problem
    until, home_miles = problem.until.copy(), problem.home_miles.copy()
    truck_types.sort(key=lambda truck_type: (home_miles[truck_type[0]].sum(), until[truck_type[0]]))
    for group in np.array_split(np.arange(len(truck_types)), most):
        trucks = [truck for truck_type in group for truck in truck_types[truck_type]]
        until[trucks], home_miles[trucks] = until[trucks].max(), home_miles[trucks].min(axis=0)
    return replace(problem, until=until, home_miles=home_miles)
