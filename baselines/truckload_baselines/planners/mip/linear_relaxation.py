"""Linear relaxations, solved by HiGHS directly: building them in PuLP would take far longer."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from truckload_baselines.planners.budget import Budget
from truckload_baselines.planners.mip.highs import LinearProgramme
from truckload_baselines.planners.mip.network import Network, build_network
from truckload_baselines.planners.windows import gap_minutes, partition
from truckload_gym.days.problem import Problem

NEW_ARCS_PER_NODE = 4


@dataclass(frozen=True)
class Relaxation:
    """A lower bound, the flow on each arc, and each arc's reduced cost."""

    bound: float
    flow: np.ndarray
    reduced_cost: np.ndarray


def relax(network: Network, budget: Budget) -> Relaxation:
    """Solve the network's linear programme by column generation over its arcs.

    The bound is worked out here from the duals, so it holds even if the solver is cut short.
    """
    matrix, limits = network.constraints()
    programme, by_arc = LinearProgramme(limits, budget), matrix.T.tocsr()
    duals, flow = np.zeros(len(limits)), np.zeros(len(network.cost))
    reduced, active = network.cost, np.zeros(0, np.int64)
    entering = np.ones(len(flow), bool)
    while entering.any() and budget.seconds_left:
        new = cheapest_per_node(network, reduced, np.flatnonzero(entering))
        programme.add(matrix[:, new], network.cost[new], np.full(len(new), np.inf))
        active = np.concatenate([active, new])
        if (solution := programme.solve()) is None:
            break
        flow[active], duals = solution
        reduced = network.cost - by_arc @ duals
        entering = reduced < -1e-7
        entering[active] = False

    # At most one arc enters each load, so the worst that arcs still unpriced can do is known.
    worst = np.zeros(network.problem.n_loads)
    entered = network.subs.load[network.head]
    np.minimum.at(worst, entered, reduced)
    bound = network.offset + float(duals @ limits + worst.sum())
    return Relaxation(bound, flow, reduced - worst[entered])


def cheapest_per_node(network: Network, reduced: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Those of `arcs` that are among the few cheapest out of their tail, or into their head."""
    # Many arcs tie at no miles; a fixed shuffle spreads the choice among them.
    arcs = arcs[np.argsort(reduced[arcs] + (arcs * 0.6180339887) % 1 * 0.01, kind="stable")]
    chosen = np.zeros(len(arcs), bool)
    for node in network.tail[arcs], network.head[arcs]:
        order = np.argsort(node, kind="stable")
        rank = np.arange(len(arcs)) - np.searchsorted(node[order], node[order])
        chosen[order[rank < NEW_ARCS_PER_NODE]] = True
    return np.sort(arcs[chosen])


def original_relaxation(problem: Problem, budget: Budget) -> float:
    """The report's L1: (1.0)–(1.6) relaxed, with the windows linearised as in (2.4′).

    Each arc gets the least M that is valid. The variables are the arcs, then each T_i − a_i.
    """
    subs = partition(problem, math.inf, first_point=False)
    network = build_network(problem, subs, over=False)
    if len(network.cost) == 0:
        return network.offset
    flows, limits = network.constraints()
    nodes, spans = len(subs.load), np.maximum(0, subs.latest - subs.earliest)
    arcs = np.flatnonzero(network.tail < nodes)
    tail, head = network.tail[arcs], network.head[arcs]
    lead = subs.earliest[tail] + gap_minutes(problem)[subs.load[tail], subs.load[head]]
    big_m = lead + spans[tail] - subs.earliest[head] - 1e-5
    arcs, tail, head, big_m = (values[big_m > 0] for values in (arcs, tail, head, big_m))
    count, rows = len(network.cost), np.tile(np.arange(len(arcs)), 3)
    values = np.concatenate([big_m, np.ones(len(arcs)), -np.ones(len(arcs))])
    columns = np.concatenate([arcs, count + tail, count + head])
    timing = sparse.csc_array((values, (rows, columns)), (len(arcs), count + nodes))
    no_times = sparse.csc_array((len(limits), nodes))
    matrix = sparse.vstack([sparse.hstack([flows, no_times]), timing], format="csc")

    limits = np.concatenate([limits, spans[tail]])
    cost, upper = np.append(network.cost, np.zeros(nodes)), np.append(np.ones(count), spans)
    programme = LinearProgramme(limits, budget)
    programme.add(matrix, cost, upper)
    duals = solution[1] if (solution := programme.solve()) else np.zeros(len(limits))
    return network.offset + float(duals @ limits + np.minimum(0, cost - matrix.T @ duals) @ upper)
