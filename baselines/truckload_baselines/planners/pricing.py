"""The cheapest routes at given prices for the loads: a labelling algorithm in order of time."""

import heapq
from typing import NamedTuple

import numpy as np

from truckload_gym.compiling import compiled, inlined
from truckload_gym.days.problem import ROUNDING

# A route so far. `parent` is the label that it extends or, for truck t's start, −1 − t.
LABEL = np.dtype([("load", "i8"), ("parent", "i8"), ("pickup", "f8"), ("cost", "f8")])
MOST_LABELS = 2_000_000


class Graph(NamedTuple):
    """Rows are the loads and then the trucks. `minutes` runs from a pickup's start, or from 0."""

    earliest: np.ndarray
    latest: np.ndarray
    minutes: np.ndarray
    miles: np.ndarray


@compiled
def cheapest_routes(
    graph: Graph, prizes: np.ndarray, truck: int, simple: bool, labels: np.ndarray
) -> np.ndarray:
    """For each load, the label of a truck's cheapest route that ends with it, or −1.

    A route costs its miles, less its loads' prizes. Unless `simple`, routes
    may repeat a load, and the answer is exact; otherwise none do, and it is a heuristic.
    Returns an empty array if `labels` is too small.
    """
    n = len(prizes)
    best, least = np.full(n, -1), np.full(n, np.inf)
    queued_at, queued_cost = np.full(n, np.inf), np.full(n, np.inf)
    on_route, count = np.full(n, MOST_LABELS), 0
    heap = [(0.0, 0.0, -1 - truck)]
    while heap:
        time, cost, label = heapq.heappop(heap)
        row = n + truck if label < 0 else labels[label].load
        if label >= 0:
            if cost >= least[row] - 1e-9:
                continue  # An earlier label here was as cheap.
            best[row], least[row] = label, cost
            if simple:
                _mark_route(labels, label, on_route)
        if count + n > len(labels):
            return best[:0]
        for load in range(n):
            pickup = max(time + graph.minutes[row, load], graph.earliest[load])
            onward = cost + graph.miles[row, load] - prizes[load]
            if onward >= least[load] - 1e-9 or pickup > graph.latest[load] + ROUNDING:
                continue
            if on_route[load] == label or (
                pickup >= queued_at[load] and onward >= queued_cost[load]
            ):
                continue
            if onward < queued_cost[load] or queued_at[load] <= time:
                queued_at[load], queued_cost[load] = pickup, onward
            new = labels[count]
            new.load, new.parent, new.pickup, new.cost = load, label, pickup, onward
            heapq.heappush(heap, (pickup, onward, count))
            count += 1
    return best


@inlined
def _mark_route(labels: np.ndarray, label: int, on_route: np.ndarray) -> None:
    step = label
    while step >= 0:
        on_route[labels[step].load], step = label, labels[step].parent


@compiled
def trace(labels: np.ndarray, label: int) -> list[int]:
    """A label's truck, followed by its loads."""
    backward = []
    while label >= 0:
        backward.append(labels[label].load)
        label = labels[label].parent
    backward.append(-1 - label)
    return backward[::-1]
