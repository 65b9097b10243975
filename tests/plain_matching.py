"""The assignment of the `matching` observations, by SciPy, on costs worked out from a `Situation`."""

import numpy as np
from scipy.optimize import linear_sum_assignment

NEVER = 10**10


def after_given_loads(situation):
    """Each truck's miles to each load and its time, once it has delivered the load that it has."""
    problem = situation.problem
    ready, miles, ends = (
        problem.ready.copy(),
        problem.first_miles.copy(),
        problem.unused_miles.copy(),
    )
    free = np.ones(problem.n_loads, bool)
    for truck, route in enumerate(problem.from_ids(situation.routes)):
        for last in route:
            ready[truck] = problem.pickups(truck, route)[0] + problem.duration[last]
            miles[truck], ends[truck] = problem.link_miles[last], problem.home_miles[truck, last]
            free[last] = False
    return ready, miles[:, free], ends, problem.only(np.flatnonzero(free))


def costs_of(situation, awake_at=0):
    """(loads + trucks) squared, in hundredths of a mile: from what comes before, to what follows."""
    ready, first_miles, ends, loads = after_given_loads(situation)
    ready = np.maximum(ready, awake_at)
    n, pace = loads.n_loads, loads.minutes_per_mile
    arrival = ready[:, None] + first_miles * pace
    deadline = loads.until[:, None] - loads.home_miles * pace - loads.duration
    in_shift = np.maximum(arrival, loads.earliest) <= deadline + 5e-7
    latest = np.minimum(loads.latest, np.where(in_shift, deadline, -np.inf).max(axis=0))
    start = np.maximum(loads.earliest, np.where(in_shift, arrival, np.inf).min(axis=0))
    soonest, last = (
        np.append(start + loads.duration, ready),
        np.append(latest + loads.duration, ready),
    )
    miles = np.vstack([loads.link_miles, first_miles])
    idle = np.maximum(0, loads.earliest - last[:, None] - miles * pace)
    fits = soonest[:, None] + miles * pace <= latest + 5e-7
    fits[n:] &= in_shift
    deadlines = np.sort(situation.problem.latest)
    day_end = np.minimum(deadlines[len(deadlines) * 7 // 10], np.append([np.inf] * n, loads.until))
    home = np.append(np.where(in_shift, loads.home_miles, np.inf).min(axis=0), ends)
    ending = home + 0.02 * np.maximum(0, day_end - last)
    cost = np.column_stack([miles + 0.02 * idle, *[ending] * len(ready)])
    cost[range(n), range(n)], fits[range(n), range(n)] = loads.prices, True
    cost = np.floor(cost.clip(max=2000) * 100 + 0.5)
    cost[:, :n][~fits] = NEVER
    return cost, loads.ids.tolist()


def optimum(cost):
    return cost[linear_sum_assignment(cost)].sum()


def regret(cost, before, after):
    rest = np.delete(np.delete(cost, before, 0), after, 1)
    return (cost[before, after] + optimum(rest) - optimum(cost)) / 100


def duals_at(cost, before):
    """In miles, of what comes before and of what follows: those that price `before` exactly."""
    of_before = []
    for copied in cost:
        twice = cost.copy()
        twice[before] = copied
        of_before.append(optimum(twice))
    of_after = (cost - np.array(of_before)[:, None]).min(axis=0)
    return (of_before + of_after[-1]) / 100, (of_after - of_after[-1]) / 100
