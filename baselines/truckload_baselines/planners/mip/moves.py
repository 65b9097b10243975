"""Charging the integer programme for loads that change trucks.

Its arcs do not know their truck. So each arc that joins two trucks' work is charged as one move,
and of the changes that it then proposes, only those that pay for their real moves are made.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from truckload_baselines.planners.mip.network import Network
from truckload_baselines.planners.solution import GAP
from truckload_gym.days.problem import Problem, Routes


def _trucks_of(problem: Problem, routes: Routes) -> np.ndarray:
    trucks = np.full(problem.n_loads, -1)
    for truck, route in enumerate(routes):
        trucks[route] = truck
    return trucks


def with_move_charges(network: Network, start: Routes, move_miles: float) -> Network:
    """Each of the network's sources must be one truck."""
    holder = np.append(_trucks_of(network.problem, start)[network.subs.load], network.sources)
    tail, head = holder[network.tail], holder[network.head]
    joins = (tail >= 0) & (head >= 0) & (tail != head)
    return replace(network, cost=network.cost + move_miles * joins)


def paying_changes(problem: Problem, start: Routes, found: Routes, move_miles: float) -> Routes:
    """`start`, with the routes of `found` for each group of trucks that gains by trading loads."""
    before, after = _trucks_of(problem, start), _trucks_of(problem, found)
    moved = (before >= 0) & (after >= 0) & (before != after)
    trades = sparse.coo_array(
        (np.ones(moved.sum()), (before[moved], after[moved])), (problem.n_trucks,) * 2
    )
    components, component_of = connected_components(trades, directed=False)
    routes = start
    for component in range(components):
        trial = [
            found[t] if component_of[t] == component else route for t, route in enumerate(routes)
        ]
        fees = move_miles * (component_of[before[moved]] == component).sum()
        if problem.cost(trial) + fees < problem.cost(routes) - GAP:
            routes = trial
    return routes
