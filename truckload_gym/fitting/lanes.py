"""The shares of lanes, from days on which most lanes have few loads or none.

It is absolute discounting, as in Ney, Essen and Kneser (1994). Each lane keeps its count less a
discount. What is taken off goes to a smooth model, in which origin and destination are independent
but for whether each is a hub. Cross-validation over days chooses the hubs and the smoothing.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

FOLDS = 3
MOST_LISTED = 2000  # Lanes with a share of their own.
# A richer model must raise the held-out log-likelihood by this much, so that noise chooses none.
LEAST_GAIN = 3.0
# Each runs from the simplest model to the richest.
HUBS = (0, 1, 2, 3, 4, 6, 10)
DISCOUNTS = (np.inf, 30.0, 8.0, 3.0, 1.5, 0.9, 0.5)
# The share of a site's loads in the other direction that count too, and loads added to each site.
SMOOTHINGS = ((1.0, 100.0), (1.0, 10.0), (1.0, 1.0), (0.2, 1.0), (0.0, 0.2))

_Settings = tuple[int, float, tuple[float, float]]  # One of each of those three.


@dataclass(frozen=True, eq=False)
class LaneModel:
    """All weights are in loads.

    `listed` holds origin × sites + destination, ascending, and `kept` the weight of each.
    `blocks[a, b]` is the weight of the rest, where a and b say whether each end is a hub. Within
    a block, origins go by `pickups` and destinations by `deliveries`.
    """

    listed: np.ndarray
    kept: np.ndarray
    is_hub: np.ndarray
    blocks: np.ndarray
    pickups: np.ndarray
    deliveries: np.ndarray

    def probabilities(self, lanes: np.ndarray) -> np.ndarray:
        """Of lanes between two different sites."""
        origins, destinations = np.divmod(lanes, len(self.is_hub))
        a, b = self.is_hub[origins], self.is_hub[destinations]
        starts, ends = (np.bincount(self.is_hub, w, 2) for w in (self.pickups, self.deliveries))
        others = ends[b] - (a == b) * self.deliveries[origins]
        weights = self.blocks[a, b] * self.pickups[origins] / np.maximum(starts[a], 1e-9)
        weights *= self.deliveries[destinations] / np.maximum(others, 1e-9)
        if len(self.listed):
            place = np.searchsorted(self.listed, lanes).clip(max=len(self.listed) - 1)
            weights += self.kept[place] * (self.listed[place] == lanes)
        return weights / (self.kept.sum() + self.blocks.sum())


def fit_lanes(loads: np.ndarray, used: np.ndarray) -> tuple[LaneModel, float]:
    """The best model and its held-out log-likelihood. `used` marks the sites that may have loads."""
    sites = len(used)
    lanes, fold = loads["origin"] * sites + loads["destination"], loads["day"] % FOLDS
    moving = loads["origin"] != loads["destination"]
    splits = [
        (_counted(lanes[fold != k]), _counted(lanes[moving & (fold == k)])) for k in range(FOLDS)
    ]
    counted, floor = _counted(lanes), 0.01 / used.sum() ** 2

    def score(settings: _Settings) -> float:
        total = 0.0
        for fitted, (held_out, counts) in splits:
            known = len(fitted[0]) > 0
            shares = _model(fitted, used, settings).probabilities(held_out) if known else 0.0
            total += (counts * np.log(floor + 0.99 * shares)).sum()
        return total

    discounts = [each for each in DISCOUNTS if (counted[1] > each).sum() <= MOST_LISTED]
    hubs = [count for count in HUBS if count <= used.sum() / 3]
    # The hubs and smoothing are chosen with no lane listed, and the discount after them.
    best = hubs[0], discounts[0], SMOOTHINGS[0]
    best_score = score(best)
    for varied in "hubs", "discount":
        choices = ([best[0]], discounts) if varied == "discount" else (hubs, [np.inf])
        for settings in product(*choices, SMOOTHINGS):
            if (found := score(settings)) > best_score + LEAST_GAIN:
                best, best_score = settings, found
    return _model(counted, used, best), best_score


def _counted(lanes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.unique(lanes, return_counts=True)


def _model(
    counted: tuple[np.ndarray, np.ndarray], used: np.ndarray, settings: _Settings
) -> LaneModel:
    (lanes, counts), (hubs, discount, (pooled, added)), sites = counted, settings, len(used)
    origins, destinations = np.divmod(lanes, sites)
    # The smooth model never ends a load where it began, so such a lane keeps all its count.
    taken = np.where(origins == destinations, 0.0, np.minimum(counts, discount))
    busy = np.bincount(origins, counts, sites) + np.bincount(destinations, counts, sites)
    is_hub = np.zeros(sites, np.int64)
    is_hub[np.argsort(-busy, kind="stable")[:hubs]] = 1
    leaving, arriving = np.bincount(origins, taken, sites), np.bincount(destinations, taken, sites)
    return LaneModel(
        lanes[counts > taken],
        (counts - taken)[counts > taken],
        is_hub,
        np.bincount(2 * is_hub[origins] + is_hub[destinations], taken, 4).reshape(2, 2),
        used * (leaving + pooled * arriving + added),
        used * (arriving + pooled * leaving + added),
    )
