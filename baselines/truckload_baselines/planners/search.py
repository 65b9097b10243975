"""Heuristic search for good routes: seeded, and budgeted in iterations, so the same everywhere."""

from dataclasses import dataclass

import numpy as np

from truckload_baselines.planners import search_kernel as kernel
from truckload_gym.compiling import call
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.errors import InputError

RELATED = 48
HOTTEST, COOLEST = 0.42, 0.008  # In typical arc lengths, so that any region anneals alike.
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
    | `move` | () | A load is on another truck than in `start` |
    """

    first: np.ndarray | float = 0.0
    link: np.ndarray | float = 0.0
    last: np.ndarray | float = 0.0
    unused: np.ndarray | float = 0.0
    unserved: np.ndarray | float = 0.0
    per_minute: np.ndarray | float = 0.0
    move: float = 0.0


def search_routes(
    problem: Problem,
    iterations: int = 100_000,
    *,
    seed: int = 0,
    start: Routes | None = None,
    steering: Steering | None = None,
    heat: float = 1.0,
) -> Routes:
    """Feasible routes, no worse than `start` by the steered cost.

    Loads of `start` that are late there are planned afresh. A `heat` below 1 keeps the search
    nearer to `start`.
    """
    if iterations < 0:
        raise InputError(f"iterations must be 0 or more, not {iterations}")
    n, trucks, steering = problem.n_loads, problem.n_trucks, steering or Steering()
    if n == 0:
        return [[] for _ in range(trucks)]
    control = np.zeros(1, kernel.CONTROL)
    control["random"] = (int(seed) * 0x9E3779B97F4A7C15 + 1) % 2**64
    control["n_loads"], control["move_cost"] = n, steering.move
    nodes, arcs = _nodes(problem, start), _arcs(problem, steering)
    terms = np.zeros(len(nodes), kernel.TERMS)
    for name in "earliest", "latest", "duration":
        terms[name][:n] = getattr(problem, name)
    terms["penalty"][:n] = problem.outsource_miles + steering.unserved
    terms["minute_cost"][:n], terms["home"] = steering.per_minute, nodes["truck"]
    state = kernel.Search(
        control, terms, arcs, arcs.T.copy(), _related(problem), nodes, np.empty(n, np.int64)
    )

    scale = control["scale"] = max(
        float(problem.link_miles.mean()), float(problem.first_miles.mean()), 1e-6
    )
    hottest = max(heat * HOTTEST, COOLEST) * scale
    following = call(kernel.anneal, state, int(iterations), hottest, COOLEST * scale)[
        "next"
    ].tolist()
    routes: Routes = []
    for load in following[n:-1]:
        routes.append([])
        while load < n:
            routes[-1].append(load)
            load = following[load]
    return routes


def _nodes(problem: Problem, start: Routes | None) -> np.ndarray:
    n, end = problem.n_loads, problem.n_loads + problem.n_trucks
    following, driver = [end] * (end + 1), [kernel.OFF] * n + list(range(n, end + 1))
    if start is not None and len(start) != problem.n_trucks:
        raise InputError(f"start needs one route for each of {problem.n_trucks} trucks")
    for truck, route in enumerate(start or [], n):
        for before, load in zip([truck, *route], route, strict=False):
            if not 0 <= load < n or driver[load] != kernel.OFF:
                raise InputError(f"start names load {load} twice, or there is no such load")
            following[before], driver[load] = load, truck
    nodes = np.zeros(end + 1, kernel.NODE)
    nodes["next"], nodes["truck"], nodes["free_at"] = following, driver, np.inf
    nodes["free_at"][n:end] = problem.ready
    return nodes


def _arcs(problem: Problem, steering: Steering) -> np.ndarray:
    n, end = problem.n_loads, problem.n_loads + problem.n_trucks
    arcs = np.zeros((end + 1, end + 1), kernel.ARC)
    minutes, cost = arcs["minutes"], arcs["cost"]
    minutes[:n, :n] = problem.link_miles * problem.minutes_per_mile
    minutes[n:end, :n] = problem.first_miles * problem.minutes_per_mile
    cost[:n, :n] = problem.link_miles + steering.link
    cost[n:end, :n] = problem.first_miles + steering.first
    cost[:n, end], cost[n:end, end] = steering.last, steering.unused
    return arcs


def _related(problem: Problem) -> np.ndarray:
    """For each load, itself and then the loads that could best stand in for it or pair with it."""
    miles, origin, destination = problem.scenario.region.miles, problem.origin, problem.destination
    alike = miles[origin[:, None], origin] + miles[destination[:, None], destination]
    apart = np.maximum(0, problem.earliest[:, None] - problem.latest)
    distance = np.minimum(alike, problem.link_miles + problem.link_miles.T)
    distance += MILES_PER_MINUTE_APART * (apart + apart.T)
    np.fill_diagonal(distance, -1)
    return np.argsort(distance, axis=1, kind="stable")[:, :RELATED].copy()
