"""The over- and under-constrained networks on sub-loads: constraints (1.7) and (1.8)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from truckload_baselines.planners.windows import (
    SubLoads,
    first_arrivals,
    gap_minutes,
    group_equal_rows,
)
from truckload_gym.days.problem import Problem, Routes
from truckload_gym.days.tolerance import BOUND_TOLERANCE, ROUNDING


@dataclass(frozen=True)
class Network:
    """Arcs from `tail` to `head`. Nodes are the sub-loads, and then one for each of `sources`.

    A source is a group of trucks that are alike. An arc's `cost` is its empty miles less the price
    of the load that it enters, the report's −M + c_ij, plus the change in the miles home. `offset`,
    the cost of serving nothing, turns a sum of those into a day's cost.
    """

    problem: Problem
    subs: SubLoads
    sources: list[list[int]]
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray

    @property
    def offset(self) -> float:
        return float(self.problem.prices.sum() + self.problem.unused_miles.sum())

    def only(self, arcs: np.ndarray) -> "Network":
        return replace(self, tail=self.tail[arcs], head=self.head[arcs], cost=self.cost[arcs])

    def constraints(self) -> tuple[sparse.csc_array, np.ndarray]:
        """A and b of A x ≤ b: one row per sub-load (2.3), per source (2.1), per load (2.2′).

        The report's (2.2), and (2.1) for sub-loads, follow from these.
        """
        nodes, count = len(self.subs.load) + len(self.sources), len(self.tail)
        rows = np.column_stack([self.tail, self.head, nodes + self.subs.load[self.head]]).ravel()
        shape = nodes + self.problem.n_loads, count
        starts = np.arange(0, 3 * count + 1, 3)
        matrix = sparse.csc_array((np.tile([1.0, -1.0, 1.0], count), rows, starts), shape)
        sizes = [len(trucks) for trucks in self.sources]
        return matrix, np.concatenate(
            [np.zeros(len(self.subs.load)), sizes, np.ones(shape[0] - nodes)]
        )

    def routes(self, chosen: np.ndarray) -> Routes:
        """The routes that these arcs form. Cycles, which no truck enters, are left out."""
        routes: Routes = [[] for _ in range(self.problem.n_trucks)]
        arcs = list(zip(self.tail[chosen].tolist(), self.head[chosen].tolist(), strict=True))
        following, first_source = dict(arcs), len(self.subs.load)
        unused = [iter(trucks) for trucks in self.sources]
        for tail, head in arcs:
            if tail >= first_source:
                route = routes[next(unused[tail - first_source])]
                while head is not None:
                    route.append(int(self.subs.load[head]))
                    head = following.pop(head, None)
        return routes


def build_network(
    problem: Problem, subs: SubLoads, *, over: bool, prune: bool = True, merge: bool = True
) -> Network:
    """Link sub-loads from the end of each window if `over`, and otherwise from its start.

    Of the arcs from one node into another load, `prune` keeps only that to the earliest sub-load,
    from which every later move is open too. With `merge`, it also joins trucks that are alike.
    Without it, the model is as printed.
    """
    type_of = np.zeros(problem.n_trucks, np.int64)
    for number, trucks in enumerate(subs.truck_types):
        type_of[trucks] = number
    sources = [[truck] for truck in range(problem.n_trucks)]
    if prune and merge:
        sources = group_equal_rows(
            type_of, problem.ready, problem.first_miles, problem.unused_miles
        )
    representatives = np.array([trucks[0] for trucks in sources])
    # What a node has behind it: a row of the tables below, a time, and a way home.
    row = np.append(subs.load, problem.n_loads + representatives)
    leaves = np.append(subs.latest if over else subs.earliest, np.zeros(len(representatives)))
    home = problem.home_miles[[trucks[0] for trucks in subs.truck_types]][
        subs.truck_type, subs.load
    ]
    home = np.append(home, problem.unused_miles[representatives])
    gaps = gap_minutes(problem)
    minutes_to = np.vstack([gaps, first_arrivals(problem)]).T.copy()

    tails, heads = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    # The two networks err on opposite sides, so that rounding spoils neither plan nor bound.
    slack = ROUNDING / 100 if over else BOUND_TOLERANCE
    for number in range(len(subs.truck_types)):
        nodes = np.flatnonzero(np.append(subs.truck_type, type_of[representatives]) == number)
        copies = subs.truck_type * problem.n_loads + subs.load
        first = np.searchsorted(copies, number * problem.n_loads + np.arange(problem.n_loads + 1))
        for load in range(problem.n_loads):
            ends = subs.latest[first[load] : first[load + 1]]
            soonest = np.searchsorted(ends + slack, leaves[nodes] + minutes_to[load, row[nodes]])
            if prune:
                tail = np.flatnonzero(soonest < len(ends))
                head = soonest[tail]
            else:
                tail, head = np.nonzero(soonest[:, None] <= np.arange(len(ends)))
            tails.append(nodes[tail])
            heads.append(first[load] + head)
    tail, head = np.concatenate(tails), np.concatenate(heads)
    miles = np.vstack([problem.link_miles, problem.first_miles])[row[tail], subs.load[head]]
    cost = miles + (home[head] - home[tail]) - problem.prices[subs.load[head]]
    network = Network(problem, subs, sources, tail, head, cost)
    if over and (gaps <= slack).any():
        network = _without_cycles(network)
    return _reachable_part(network) if prune else network


def _without_cycles(network: Network) -> Network:
    """Loads that take no time can follow each other in a cycle. Allow one order within each."""
    nodes = len(network.subs.load) + len(network.sources)
    graph = sparse.csr_array(
        (np.ones(len(network.tail)), (network.tail, network.head)), (nodes, nodes)
    )
    component = connected_components(graph, connection="strong")[1]
    return network.only(
        (component[network.tail] != component[network.head]) | (network.tail < network.head)
    )


def _reachable_part(network: Network) -> Network:
    reached = np.arange(len(network.subs.load) + len(network.sources)) >= len(network.subs.load)
    while not reached[network.head[live := reached[network.tail]]].all():
        reached[network.head[live]] = True
    return network.only(live)
