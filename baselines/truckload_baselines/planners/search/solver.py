"""Heuristic search for good routes: seeded, and budgeted in iterations, so the same everywhere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from truckload_baselines.planners.assignment.relaxation import UNITS, assign, move_costs
from truckload_baselines.planners.search import state
from truckload_baselines.planners.search.ruin_and_recreate import anneal, local_search
from truckload_gym.compiling import call
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.envs.matching.assignment import NEVER
from truckload_gym.errors import InputError

RELATED = 48
SLICE_WORK = 300_000  # Iterations times nodes between two looks at `spent`.
START_TEMPERATURE, END_TEMPERATURE = (
    0.42,
    0.008,
)  # In typical arc lengths, so that any region anneals alike.
MILES_PER_MINUTE_APART = 0.03


@dataclass(frozen=True)
class Steering:
    """What the search adds to the true costs, in miles. Each field broadcasts to its shape.

    | Field | Shape | Charged when |
    | --- | --- | --- |
    | `first` | (trucks, loads) | The load is first on the truck |
    | `link` | (loads, loads) | One load follows the other |
    | `last` | (loads,) | The load ends a route |
    | `unused` | (trucks,) | The truck has no load |
    | `unserved` | (loads,) | The load is on no route |
    | `per_minute` | (loads,) | For each minute that the pickup is after the window opens |
    | `move` | (loads,) | The load is on another truck than its holder |

    `holders` gives the truck that holds each load, or -1. By default they are those of `start`.
    """

    first: np.ndarray | float = 0.0
    link: np.ndarray | float = 0.0
    last: np.ndarray | float = 0.0
    unused: np.ndarray | float = 0.0
    unserved: np.ndarray | float = 0.0
    per_minute: np.ndarray | float = 0.0
    move: np.ndarray | float = 0.0
    holders: np.ndarray | None = None


def search_routes(
    problem: Problem,
    iterations: int = 100_000,
    *,
    seed: int = 0,
    start: Routes | None = None,
    steering: Steering | None = None,
    heat: float = 1.0,
    spent: Callable[[], float] | None = None,
) -> Routes:
    """Feasible routes, no worse than `start` by the steered cost.

    Loads of `start` that are late there are planned afresh. A `heat` below 1 keeps the search
    nearer to `start`. `spent` gives the share of some other budget, such as time, that is used
    up: the search then cools at the pace of whichever runs out first.
    """
    if iterations < 0:
        raise InputError(f"iterations must be 0 or more, not {iterations}")
    n, trucks, steering = problem.n_loads, problem.n_trucks, steering or Steering()
    if n == 0:
        return [[] for _ in range(trucks)]
    nodes = _nodes(problem, start)
    load_data = _load_data(problem, steering, nodes["truck"])
    visits, least_home_miles = _visits(problem)
    arcs = _arcs(problem, steering, least_home_miles)
    scale = max(float(problem.link_miles.mean()), float(problem.first_miles.mean()), 1e-6)
    control = np.zeros(1, state.CONTROL)
    control["random"] = (int(seed) * 0x9E3779B97F4A7C15 + 1) % 2**64
    control["n_loads"], control["scale"] = n, scale
    has_shifts = visits["end_cost"].any() or (problem.deadlines != problem.deadlines[0]).any()
    control["has_shifts"] = has_shifts
    control["trucks_differ"] = has_shifts or load_data["move_cost"].any()
    related, waiting = _related(problem), np.empty(n, np.int64)
    search = state.Search(control, load_data, arcs, arcs.T.copy(), visits, related, nodes, waiting)

    start_temperature, end_temperature = (
        max(heat * START_TEMPERATURE, END_TEMPERATURE) * scale,
        END_TEMPERATURE * scale,
    )
    if spent is None:
        best = call(anneal, search, int(iterations), start_temperature, end_temperature)[0]
    else:
        best = _anneal_in_slices(search, int(iterations), start_temperature, end_temperature, spent)
    if control["trucks_differ"][0]:
        call(local_search, search._replace(nodes=best))

    following = best["next"].tolist()
    routes: Routes = []
    for load in following[n:-1]:
        routes.append([])
        while load < n:
            routes[-1].append(load)
            load = following[load]
    return routes


def room_to_improve(problem: Problem, routes: Routes, steering: Steering) -> float:
    """The steered miles by which routes exceed the cheapest assignment, minutes and moves apart."""
    n, trucks = problem.n_loads, problem.n_trucks
    extra = np.empty((n + trucks, n + trucks))
    extra[:n, :n], extra[n:, :n] = steering.link, steering.first
    extra[:n, n:].T[:], extra[n:, n:].T[:] = steering.last, steering.unused
    extra[range(n), range(n)] = steering.unserved
    extra = (UNITS * (extra - extra.min())).clip(max=NEVER // 4).astype(np.int32)
    cost = np.minimum(move_costs(problem) + extra, NEVER)
    rows = np.arange(n + trucks)
    planned = rows.copy()
    for truck, route in enumerate(routes, n):
        planned[[*route, truck]] = [truck, *route]
    return float(cost[planned, rows].sum() - cost[assign(cost)[0], rows].sum()) / UNITS


def _anneal_in_slices(
    search: state.Search,
    iterations: int,
    start_temperature: float,
    end_temperature: float,
    spent: Callable[[], float],
) -> np.ndarray:
    best, least = call(anneal, search, 0, start_temperature, end_temperature)
    done = 0
    while done < iterations and (share := max(done / iterations, spent())) < 1:
        steps = min(iterations - done, max(1, SLICE_WORK // len(best)))
        done += steps
        shares = share, max(share, done / iterations)
        temperatures = [
            start_temperature * (end_temperature / start_temperature) ** float(part)
            for part in shares
        ]
        found, cost = call(anneal, search, steps, *temperatures)
        if cost < least - 1e-9:
            best, least = found, cost
    return best


def _nodes(problem: Problem, start: Routes | None) -> np.ndarray:
    n, end = problem.n_loads, problem.n_loads + problem.n_trucks
    following, driver = [end] * (end + 1), [state.UNASSIGNED] * n + list(range(n, end + 1))
    if start is not None and len(start) != problem.n_trucks:
        raise InputError(f"start needs one route for each of {problem.n_trucks} trucks")
    for truck, route in enumerate(start or [], n):
        for before, load in zip([truck, *route], route, strict=False):
            if not 0 <= load < n or driver[load] != state.UNASSIGNED:
                raise InputError(f"start names load {load} twice, or there is no such load")
            following[before], driver[load] = load, truck
    nodes = np.zeros(end + 1, state.NODE)
    nodes["next"], nodes["truck"], nodes["free_at"] = following, driver, np.inf
    nodes["free_at"][n:end] = problem.ready
    return nodes


def _load_data(problem: Problem, steering: Steering, drivers: np.ndarray) -> np.ndarray:
    load_data = np.zeros(len(drivers), state.LOAD_DATA)
    loads = load_data[: problem.n_loads]
    loads["earliest"], loads["latest"] = problem.earliest, problem.deadlines.max(axis=0)
    loads["duration"], loads["minute_cost"] = problem.duration, steering.per_minute
    loads["penalty"], loads["holder"] = problem.prices + steering.unserved, drivers[: len(loads)]
    if (holders := steering.holders) is not None:
        loads["holder"] = np.where(holders < 0, state.UNASSIGNED, holders + len(loads))
    loads["move_cost"] = np.where(loads["holder"] == state.UNASSIGNED, 0.0, steering.move)
    return load_data


def _visits(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """What depends on the truck, and the miles home from each load that do not."""
    n, least = problem.n_loads, problem.home_miles.min(axis=0)
    visits = np.zeros((problem.n_trucks, n + problem.n_trucks), state.VISIT)
    visits["latest"][:, :n] = problem.deadlines
    visits["end_cost"][:, :n] = problem.home_miles - least
    return visits, least


def _arcs(problem: Problem, steering: Steering, home_miles: np.ndarray) -> np.ndarray:
    n, end = problem.n_loads, problem.n_loads + problem.n_trucks
    arcs = np.zeros((end + 1, end + 1), state.ARC)
    minutes, cost = arcs["minutes"], arcs["cost"]
    minutes[:n, :n] = problem.link_miles * problem.minutes_per_mile
    minutes[n:end, :n] = problem.first_miles * problem.minutes_per_mile
    cost[:n, :n] = problem.link_miles + steering.link
    cost[n:end, :n] = problem.first_miles + steering.first
    cost[:n, end] = home_miles + steering.last
    cost[n:end, end] = problem.unused_miles + steering.unused
    return arcs


def _related(problem: Problem) -> np.ndarray:
    """For each load, itself and then the loads that could best stand in for it or pair with it."""
    miles, origin, destination = problem.scenario.region.miles, problem.origin, problem.destination
    alike = miles[origin].take(origin, axis=1) + miles[destination].take(destination, axis=1)
    apart = np.maximum(0, problem.earliest[:, None] - problem.latest)
    distance = np.minimum(alike, problem.link_miles + problem.link_miles.T)
    distance += MILES_PER_MINUTE_APART * (apart + apart.T)
    np.fill_diagonal(distance, -1)
    # Whole numbers that end in the load's own sort the same way everywhere, and several times
    # faster than a stable argsort.
    keys = (distance * 1e4).astype(np.int64) * problem.n_loads + np.arange(problem.n_loads)
    return np.sort(keys, axis=1)[:, :RELATED] % problem.n_loads
