"""Derive the shipped cities' roads and sites from scgraph-data, and from cities.toml.

    pip install --no-deps scgraph-data==2.0.0
    python scripts/derive_cities.py OUT_DIR

The folders it writes equal those in truckload_gym/roads/data, whose NOTICE has the credits.
"""

import argparse
import importlib.util
import itertools
import json
import math
import random
import re
import statistics
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from truckload_gym.files import write_file

KM_PER_MILE, MILES_PER_DEGREE = 1.609344, 69.09
# Los Angeles has its customers drawn to match the report, so it is not in cities.toml.
LOS_ANGELES: dict[str, Any] = {
    "box": ((33.3, -119.3), (34.7, -116.8)),
    "yards": {
        "hobart": (34.008, -118.19),
        "industry": (34.02, -117.94),
        "long-beach": (33.77, -118.21),
    },
}
CUSTOMERS = 200
# Latitude, longitude, share of warehouse land and spread in miles.
DISTRICTS = {
    "Carson, Compton": (33.85, -118.26, 0.175, 2.7),
    "Santa Fe Springs": (33.89, -118.04, 0.144, 2.7),
    "Ontario": (34.06, -117.61, 0.107, 1.7),
    "Commerce": (33.99, -118.15, 0.104, 1.8),
    "Chino": (33.98, -117.66, 0.100, 2.5),
    "Walnut, Pomona": (34.02, -117.85, 0.084, 2.5),
    "Industry, Irwindale": (34.06, -117.98, 0.081, 2.6),
    "Central Los Angeles": (34.02, -118.26, 0.064, 3.4),
    "Anaheim, Fullerton": (33.87, -117.89, 0.046, 2.3),
    "Irvine": (33.69, -117.81, 0.041, 3.5),
    "San Fernando Valley": (34.23, -118.46, 0.037, 4.4),
    "Santa Clarita": (34.39, -118.52, 0.016, 2.4),
}


def world_highways() -> tuple[list[list[float]], list[dict[str, float]]]:
    """Each node's position, and the kilometres to its neighbours. The source is parsed, not run."""
    spec = importlib.util.find_spec("scgraph_data")
    if spec is None or spec.origin is None:
        raise SystemExit("first run: pip install --no-deps scgraph-data==2.0.0")
    source = Path(spec.origin).with_name("world_highways.py").read_text()
    lines = dict(line.split("=", 1) for line in source.splitlines() if "=[" in line)
    return json.loads(lines["nodes"]), json.loads(re.sub(r"(\d+):", r'"\1":', lines["graph"]))


def clipped(
    nodes: list[list[float]], neighbours: list[dict[str, float]], box: Sequence[Sequence[float]]
) -> nx.Graph:
    """The largest connected part inside the box."""
    (south, west), (north, east) = box
    graph = nx.Graph()
    for node, (lat, lon) in enumerate(nodes):
        if south <= lat <= north and west <= lon <= east:
            graph.add_node(node, lat=lat, lon=lon)
    for node in graph:
        for other, km in neighbours[node].items():
            if int(other) in graph and int(other) != node:
                graph.add_edge(node, int(other), miles=max(0.0001, round(km / KM_PER_MILE, 4)))
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    return nx.convert_node_labels_to_integers(largest, ordering="sorted")


def nearest_node(graph: nx.Graph, lat: float, lon: float) -> int:
    squeeze = math.cos(math.radians(lat))
    nodes = graph.nodes
    return min(
        graph, key=lambda n: math.hypot(nodes[n]["lat"] - lat, (nodes[n]["lon"] - lon) * squeeze)
    )


def node_around(graph: nx.Graph, rng: random.Random, lat: float, lon: float, spread: float) -> int:
    """The node nearest to a normal draw about this point, with `spread` in miles."""
    normal, degrees = statistics.NormalDist().inv_cdf, spread / MILES_PER_DEGREE
    lon += normal(rng.random()) * degrees / math.cos(math.radians(lat))
    return nearest_node(graph, lat + normal(rng.random()) * degrees, lon)


def los_angeles_customers(graph: nx.Graph, yards: list[int]) -> dict[str, int]:
    """The first pool whose mean trip is "just under 20 miles", as in the report."""
    miles = nx.single_source_dijkstra_path_length(graph, yards[0], weight="miles")
    districts = list(DISTRICTS.values())
    for seed in itertools.count():
        rng, pool = random.Random(seed), []
        while len(pool) < CUSTOMERS:
            [(lat, lon, _, spread)] = rng.choices(districts, [share for *_, share, _ in districts])
            node = node_around(graph, rng, lat, lon, spread)
            if 1 <= miles[node] <= 40 and node not in pool + yards:
                pool.append(node)
        if 19.5 <= statistics.fmean(miles[node] for node in pool) < 20:
            return {f"customer-{number:03d}": node for number, node in enumerate(pool)}
    raise AssertionError("itertools.count never ends")


def district_customers(
    graph: nx.Graph, yards: list[int], districts: dict[str, list[float]]
) -> dict[str, int]:
    """Each on a node of its own, and a mile or more by road from every yard."""
    miles = nx.multi_source_dijkstra_path_length(graph, yards, weight="miles")
    rng, customers = random.Random(0), dict[str, int]()
    for name, (lat, lon, count, spread) in districts.items():
        for number in range(int(count)):
            draws = (node_around(graph, rng, lat, lon, spread) for _ in itertools.count())
            customers[f"customer-{name}-{number:02d}"] = next(
                node for node in draws if miles[node] >= 1 and node not in customers.values()
            )
    return customers


def write_city(graph: nx.Graph, sites: dict[str, int], folder: Path) -> None:
    nodes = [(graph.nodes[n]["lon"], graph.nodes[n]["lat"]) for n in range(len(graph))]
    links = sorted((min(a, b), max(a, b), miles) for a, b, miles in graph.edges(data="miles"))
    for name, header, rows in (
        ("nodes.csv", "lon,lat", nodes),
        ("links.csv", "node,other_node,miles", links),
        ("sites.csv", "id,node", sites.items()),
    ):
        write_file(folder / name, "\n".join([header, *(",".join(map(str, r)) for r in rows), ""]))
    print(f"{folder.name}: {len(nodes)} nodes, {len(links)} links, {len(sites)} sites")


def miles_off(graph: nx.Graph, node: int, lat: float, lon: float) -> float:
    north, east = graph.nodes[node]["lat"] - lat, graph.nodes[node]["lon"] - lon
    return MILES_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(lat)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    out, world = parser.parse_args().out, world_highways()
    cities = tomllib.loads(Path(__file__).with_name("cities.toml").read_text(encoding="utf-8"))
    for name, city in ({"los-angeles": LOS_ANGELES} | cities).items():
        graph = clipped(*world, city["box"])
        yards = {yard: nearest_node(graph, *point) for yard, point in city["yards"].items()}
        if city is LOS_ANGELES:
            customers = los_angeles_customers(graph, list(yards.values()))
        else:
            customers = district_customers(graph, list(yards.values()), city["districts"])
        write_city(graph, yards | customers, out / name)
        for yard, node in yards.items():
            print(f"  {yard}: {miles_off(graph, node, *city['yards'][yard]):.1f} miles to its node")


if __name__ == "__main__":
    main()
