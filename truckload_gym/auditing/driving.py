"""Paths and driving times, worked out again from the rules in docs/rules.md."""

import functools
import math
from typing import Any

import networkx as nx
from scipy.sparse.csgraph import dijkstra

from truckload_gym.days.day import Day
from truckload_gym.roads.network import TICKS_PER_MILE
from truckload_gym.roads.region import Region

_NODES_WORTH_KEEPING = 10_000  # Beyond this, a table of distances for each site is too large.


@functools.lru_cache(maxsize=2)
def _graph(region: Region) -> nx.DiGraph:
    assert region.roads is not None
    graph = region.roads.to_networkx()
    for _, _, link in graph.edges(data=True):
        link["ticks"] = round(link["miles"] * TICKS_PER_MILE)
    return graph


@functools.lru_cache(maxsize=2)
def _backward(region: Region) -> Any:
    graph = _graph(region)
    links = nx.to_scipy_sparse_array(graph, range(len(graph)), float, "ticks").T.tocsr()
    # SciPy 1.13's Dijkstra takes no wider indices.
    links.indices, links.indptr = links.indices.astype("int32"), links.indptr.astype("int32")
    return links


@functools.lru_cache(maxsize=256)
def _ticks_to(region: Region, target: int) -> dict[int, float]:
    return dict(enumerate(dijkstra(_backward(region), indices=target).tolist()))


@functools.lru_cache(maxsize=20_000)
def _links(region: Region, node: int, target: int) -> list[tuple[int, int, float]]:
    """(tail, head, miles) along the shortest path that takes the lowest node at every tie."""
    graph = _graph(region)
    if len(graph) <= _NODES_WORTH_KEEPING:
        ticks = _ticks_to(region, target)
    else:
        reach = nx.bidirectional_dijkstra(graph, node, target, "ticks")[0]
        ticks = nx.single_source_dijkstra_path_length(
            graph.reverse(copy=False), target, reach, "ticks"
        )
    links = []
    while node != target:
        onward = graph[node].items()
        head = min(n for n, link in onward if link["ticks"] + ticks.get(n, math.inf) == ticks[node])
        links.append((node, head, graph[node][head]["miles"]))
        node = head
    return links


def junction(region: Region, place: int) -> int:
    """The road node of a place or, without roads, its site."""
    sites = len(region.miles)
    if region.roads is None:
        return place
    return region.site_nodes[place] if place < sites else place - sites


def mileposts(day: Day, place: int, site: int, start: float) -> list[tuple[int, float, float]]:
    """(junction, miles so far, time) at the start of a trip and at the end of each link."""
    region = day.scenario.region
    here, target = junction(region, place), junction(region, site)
    if region.roads is None:
        links = [(here, target, float(region.miles[here, target]))]
    else:
        links = _links(region, here, target)
    posts = [(here, 0.0, start)]
    if not (day.scenario.delays.link_noise or day.scenario.delays.congestion):
        pace, driven = 60 / day.scenario.speed_mph, 0.0
        return posts + [
            (head, driven := driven + miles, start + driven * pace) for _, head, miles in links
        ]
    for tail, head, miles in links:
        minutes = miles * 60 / day.scenario.speed_mph * _noise(day, tail, head)
        posts.append((head, posts[-1][1] + miles, _through_traffic(day, posts[-1][2], minutes)))
    return posts


def _splitmix(key: int, counter: int) -> int:
    bits = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return (bits ^ bits >> 31) >> 1


def _noise(day: Day, tail: int, head: int) -> float:
    if not day.scenario.delays.link_noise:
        return 1.0
    uniform = (_splitmix(_splitmix(int(day.noise_key), tail), head) >> 10) / 2**53
    return 1 + day.scenario.delays.link_noise * (-math.log(1 - uniform) - 1)


def _through_traffic(day: Day, time: float, minutes: float) -> float:
    """When a drive of `minutes` at the usual speed ends."""
    periods = day.scenario.delays.congestion
    if not periods:
        return time + minutes
    while True:
        speed = ([1.0] + [speed for start, speed in periods if start <= time])[-1]
        change = min((start for start, _ in periods if start > time), default=math.inf)
        if time + minutes / speed <= change:
            return time + minutes / speed
        time, minutes = change, minutes - (change - time) * speed
