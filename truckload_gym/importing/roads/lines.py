"""Roads that come as lines on a map, which meet where they share a point."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from truckload_gym.importing.roads.access import NO_DIRECTION, direction, why_closed
from truckload_gym.importing.roads.raw import RawGraph
from truckload_gym.importing.units import step_miles

# In a network of more points, those that only shape a road are thinned to one in this many miles.
MOST_POINTS, SPACING_MILES = 20_000, 0.25


class Line(NamedTuple):
    """`way` is 1 for one-way along the points, -1 against them, and 0 for both ways."""

    points: Sequence[Any]
    way: int


def direction_of(tags: Mapping[str, Any], raw: RawGraph) -> int | None:
    """As for a `Line`; or None, having counted it, if a truck may not drive the road."""
    way, reason = direction(tags), why_closed(tags)
    if reason or way is None:
        raw.closed[reason or NO_DIRECTION] += 1
        return None
    return way


def cut_lines(lines: Sequence[Line], is_open: Callable[[Any], bool]) -> list[Line]:
    """The stretches between the points that a truck cannot pass."""
    return [
        Line(points, line.way)
        for line in lines
        for open_, run in itertools.groupby(line.points, is_open)
        if open_ and len(points := list(run)) > 1
    ]


def add_lines(
    raw: RawGraph,
    lines: Sequence[Line],
    degrees: Mapping[Any, Sequence[float]],
    names: Mapping[Any, str],
) -> None:
    """`degrees` has each point's longitude and latitude. A point not in `names` is its own name."""
    raw.geographic = raw.measured = True
    uses: Counter[Hashable] = Counter(point for line in lines for point in line.points)
    spacing = SPACING_MILES if len(uses) > MOST_POINTS else 0
    for line in lines:
        steps = step_miles(np.array([degrees[point] for point in line.points])).tolist()
        tail, miles = line.points[0], 0.0
        for count, (head, step) in enumerate(zip(line.points[1:], steps, strict=True), 1):
            miles += step
            if miles >= spacing or uses[head] > 1 or count == len(steps):
                ends = [names.get(point) or str(point) for point in (tail, head)]
                for name, point in zip(ends, (tail, head), strict=True):
                    if name not in raw.nodes:
                        raw.add_node(name, *degrees[point])
                start, end = ends[:: line.way or 1]
                raw.add_link(start, end, miles, two_way=not line.way)
                tail, miles = head, 0.0
