"""Shortest distances from every node to each site. There is no table between nodes."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from truckload_gym.compiling import inner, kernel
from truckload_gym.roads.network import Roads

UNREACHABLE = np.iinfo(np.int32).max


def ticks_to_nodes(roads: Roads, targets: np.ndarray) -> np.ndarray:
    """An int32 table (targets, nodes) of the road distance from each node to each target."""
    inward = roads.links[np.argsort(roads.links["head"], kind="stable")]
    first = np.searchsorted(inward["head"], np.arange(len(roads.points) + 1)).astype(np.int32)
    table = np.empty((len(targets), len(roads.points)), np.int32)

    def fill(rows: np.ndarray) -> None:
        heap = np.empty(len(inward) + 2, np.int64)
        for row in rows:
            _dijkstra(inward, first, int(targets[row]), table[row], heap)

    threads = min(os.cpu_count() or 1, 8)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, np.array_split(np.arange(len(targets)), threads)))
    return table


@kernel
def _dijkstra(
    inward: np.ndarray, first: np.ndarray, target: int, ticks: np.ndarray, heap: np.ndarray
) -> None:
    """Heap entries hold a distance in the high 32 bits and a node in the low ones."""
    for node in range(len(ticks)):
        ticks[node] = UNREACHABLE
    ticks[target] = 0
    heap[0], size = target, 1
    while size:
        distance, node = heap[0] >> 32, heap[0] & 0xFFFFFFFF
        size -= 1
        _sink(heap, size, heap[size])
        if distance > ticks[node]:
            continue
        for index in range(first[node], first[node + 1]):
            link = inward[index]
            if distance + link.ticks < ticks[link.tail]:
                ticks[link.tail] = distance + link.ticks
                _rise(heap, size, (distance + link.ticks) << 32 | link.tail)
                size += 1


@inner
def _sink(heap: np.ndarray, size: int, entry: int) -> None:
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += heap[child + 1] < heap[child]
        if entry <= heap[child]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = entry


@inner
def _rise(heap: np.ndarray, hole: int, entry: int) -> None:
    while hole and heap[(hole - 1) // 2] > entry:
        heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    heap[hole] = entry
