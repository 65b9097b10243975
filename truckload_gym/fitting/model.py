"""Splitting past loads into streams, and fitting each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import xlogy

from truckload_gym.days.scenario import Scenario
from truckload_gym.fitting.distributions import (
    STEP_MINUTES,
    fit_day_factors,
    fit_distribution,
    fit_prices,
    fit_rates,
    fit_windows,
)
from truckload_gym.fitting.lanes import FOLDS, LaneModel, fit_lanes

MOST_PARTS, LEAST_SHARE = 4, 0.08  # Of the day, and of its requests in each part.
SITES_TOLD_APART = 12
LEAST_GAIN = 10.0  # In held-out log-likelihood, for a split into more streams.


@dataclass(frozen=True, eq=False)
class FittedStream:
    """`terms` holds the fields of a `Stream` but its lanes."""

    name: str
    lanes: LaneModel
    terms: dict[str, Any]


@dataclass(frozen=True, eq=False)
class FittedDemand:
    streams: list[FittedStream]
    day_factors: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class _Part:
    """Some of the loads. Those requested during the day lie from `start` to `end`."""

    name: str
    loads: np.ndarray
    start: float
    end: float = np.inf


def fit_demand(loads: np.ndarray, days: int, scenario: Scenario) -> FittedDemand:
    """One stream or, if held-out days bear it out, one for known loads and for each part of the day.

    `loads` holds the `PAST_LOAD`s of days 0 to `days` − 1.
    """
    used = np.zeros(scenario.region.n_sites, bool)
    used[loads["origin"]] = used[loads["destination"]] = True
    bins = [np.unique(np.quantile(v, np.linspace(0, 1, 9))) for v in _timing(loads) if len(v)]
    best: list[tuple[_Part, LaneModel]] = []
    best_score = -np.inf
    for parts in _splits(loads, scenario.opens, bins):
        models, scores = zip(*(fit_lanes(part.loads, used) for part in parts), strict=True)
        score = sum(scores) + sum(_timing_score(part.loads, bins) for part in parts)
        if score > best_score + LEAST_GAIN:
            best, best_score = list(zip(parts, models, strict=True)), score
    streams = [FittedStream(p.name, lanes, _terms(p, days, scenario)) for p, lanes in best]
    return FittedDemand(streams, fit_day_factors(np.bincount(loads["day"], minlength=days)))


def _splits(loads: np.ndarray, opens: float, bins: list[np.ndarray]) -> list[list[_Part]]:
    times, known = loads["release"], loads[loads["release"] == 0]
    splits = [[_Part("all loads", loads, opens)]]
    for cuts in _cuts(loads[times > 0], bins) if times.any() else ():
        parts = [_Part("known at the start", known, opens)]
        for start, end in pairwise([opens, *cuts, np.inf]):
            within = loads[(times > 0) & (start <= times) & (times < end)]
            parts.append(_Part(f"requests, part {len(parts)}", within, start, end))
        if len(parts := [part for part in parts if len(part.loads)]) > len(splits[-1]):
            splits.append(parts)
    return splits


def _cuts(requests: np.ndarray, bins: list[np.ndarray]) -> Iterator[list[float]]:
    """No cut, and then one more each time, where the requests change most: binary segmentation."""
    steps, step = np.unique(requests["release"] // STEP_MINUTES, return_inverse=True)
    kinds = [_busiest(requests["origin"]), _busiest(requests["destination"])]
    kinds += map(np.searchsorted, bins, _timing(requests))
    before = np.zeros((len(steps) + 1, len(kinds), max(kind.max() for kind in kinds) + 1))
    for index, kind in enumerate(kinds):
        np.add.at(before[:, index], (step + 1, kind), 1)
    before = before.cumsum(axis=0)

    def log_likelihood(edges: list[int]) -> float:
        counts = np.diff(before[edges], axis=0)
        totals = counts.sum(axis=2, keepdims=True)
        enough = totals.min() >= LEAST_SHARE * len(requests)
        return xlogy(counts, counts / totals).sum() if enough else -np.inf

    edges = [0, len(steps)]
    while len(edges) <= MOST_PARTS + 1 and log_likelihood(edges) > -np.inf:
        yield (STEP_MINUTES * steps[edges[1:-1]]).tolist()
        edges = max((sorted([*edges, k]) for k in range(len(steps))), key=log_likelihood)


def _busiest(sites: np.ndarray) -> np.ndarray:
    """Each site's rank by its loads, with one rank for all the quiet ones."""
    ranks = np.argsort(np.argsort(-np.bincount(sites), kind="stable"))
    return np.minimum(ranks[sites], SITES_TOLD_APART)


def _timing(loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The notice and the window's length of each request."""
    asked = loads[loads["release"] > 0]
    notice, window = asked["earliest"] - asked["release"], asked["latest"] - asked["earliest"]
    return notice.round(2), window.round(2)


def _timing_score(loads: np.ndarray, bins: list[np.ndarray]) -> float:
    """The held-out log-likelihood of the requests' notice and windows, in these bins."""
    fold, total = loads["day"][loads["release"] > 0] % FOLDS, 0.0
    for values, edges in zip(_timing(loads), bins, strict=False):
        counts = np.zeros((FOLDS, len(edges) + 1))
        np.add.at(counts, (fold, np.searchsorted(edges, values)), 1)
        others = counts.sum(axis=0) - counts + 0.5
        total += (counts * np.log(others / others.sum(axis=1, keepdims=True))).sum()
    return total


def _terms(part: _Part, days: int, scenario: Scenario) -> dict[str, Any]:
    loads, terms = part.loads, dict[str, Any]()
    if len(known := loads[loads["release"] == 0]):
        terms["known"] = len(known) / days
        terms["known_windows"] = fit_windows(known["earliest"], known["latest"])
    if len(times := loads["release"][loads["release"] > 0]):
        terms["rates"] = fit_rates(times, days, part.start, part.end)
        terms["notice"], terms["window"] = map(fit_distribution, _timing(loads))
    terms["handling"] = fit_distribution(loads["handling"])
    if (loads["price"] != scenario.outsource_miles).any():
        miles = scenario.region.miles[loads["origin"], loads["destination"]]
        terms["outsource_miles"], terms["outsource_per_mile"] = fit_prices(loads["price"], miles)
    return terms
