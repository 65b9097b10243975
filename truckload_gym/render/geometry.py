"""Where things go on a map: x runs east and y south, over a width of 1."""

from dataclasses import dataclass

import numpy as np

from truckload_gym.days.scenario import Scenario
from truckload_gym.roads.region import Region

MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Map:
    """`places` has the sites and then any road nodes; `roads` is (links, 2 ends, 2)."""

    region: Region
    places: np.ndarray
    roads: np.ndarray
    height: float
    credit: str

    def path(self, start: int, end: int, site: int) -> np.ndarray:
        """The points from one place to another, on the way to a site."""
        region, sites = self.region, len(self.region.miles)
        if len(self.places) == sites or region.roads is None:
            return self.places[[place if place < sites else site for place in (start, end)]]
        node, last = (region.site_nodes[p] if p < sites else p - sites for p in (start, end))
        ticks, first, nodes = region.ticks_to_site[site], region.roads.first_link, [node]
        while node != last and ticks[node]:
            links = region.roads.links[first[node] : first[node + 1]].tolist()
            node = next(
                head for _, head, length in links if length + int(ticks[head]) == ticks[node]
            )
            nodes.append(node)
        return self.places[sites + np.array(nodes + nodes[-1:] * (len(nodes) == 1))]


def map_of(scenario: Scenario) -> Map:
    region, roads = scenario.region, scenario.region.roads
    if roads is not None and np.ptp(roads.points, axis=0).any():
        aspect = np.cos(np.radians(roads.points[:, 1].mean())) if roads.geographic else 1.0
        nodes = roads.points * (aspect, -1)
        places, credit = np.vstack([nodes[list(region.site_nodes)], nodes]), roads.credit
        lines = np.unique(np.sort([roads.links["tail"], roads.links["head"]], axis=0), axis=1).T
    else:
        places, credit = _from_distances(region.miles), "Sites are placed to fit their distances"
        lines = np.zeros((0, 2), int)
    sites = places[: len(region.miles)]
    spans = np.maximum(np.ptp(sites, axis=0), 1e-9)
    height = float(np.clip(spans[1] / spans[0], 0.6, 0.9))
    scale = min((1 - 2 * MARGIN) / spans[0], (height - 2 * MARGIN) / spans[1])
    places = (places - (sites.min(axis=0) + sites.max(axis=0)) / 2) * scale + (0.5, height / 2)
    segments = places[len(region.miles) + lines]
    in_view = ((segments > -0.05) & (segments < (1.05, height + 0.05))).all(axis=2).any(axis=1)
    return Map(region, places, segments[in_view], height, credit)


def _from_distances(miles: np.ndarray) -> np.ndarray:
    """Classical multidimensional scaling."""
    squares = ((miles + miles.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
