"""Naming the points of a scatter plot, with no label on another or on a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

# Where a label's near end may go, in points from its marker. One that is far gets a leader line.
_OFFSETS = np.array(
    [
        (side * across, rise)
        for across in (6, 16, 30, 50)
        for rise in range(-72, 73, 3)
        for side in (1, -1)
    ],
    dtype=float,
)
_NEAR = 9.0
_MARKER = 4.5
_PADDING = 1.0
_COLLISION, _CROSSING = 1000.0, 30.0  # Penalties, in points of distance.
_PASSES = 3


def label_points(axes: Axes, points: Sequence[tuple[float, float, str]]) -> None:
    """Call it last: labels are placed by where everything else has ended up."""
    if not points:
        return
    figure: Any = axes.figure
    figure.draw_without_rendering()
    per_point = figure.dpi / 72
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "va": "center"}
    labels = [
        axes.annotate(text, (x, y), (0, 0), parse_math=False, **style) for x, y, text in points
    ]
    offsets = _place(
        axes.transData.transform([point[:2] for point in points]) / per_point,
        np.array([label.get_window_extent().size for label in labels]) / per_point,
        axes.get_window_extent().extents / per_point,
    )
    for label, (across, rise) in zip(labels, offsets, strict=True):
        label.set(position=(across, rise), ha="left" if across > 0 else "right", in_layout=False)
        if np.hypot(across, rise) > _NEAR:
            line = {
                "arrowstyle": "-",
                "color": "grey",
                "linewidth": 0.5,
                "shrinkA": 1,
                "shrinkB": 3,
            }
            leader = axes.annotate("", label.xy, (across, rise), arrowprops=line, **style)
            leader.set_in_layout(False)


def _place(spots: np.ndarray, sizes: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Each label's offset, by local search: in turn, each takes its cheapest place, given the rest."""
    ends = spots[:, None] + _OFFSETS  # (labels, places, 2)
    width, height = sizes[:, :1], sizes[:, 1:]
    left = ends[..., 0] - width * (_OFFSETS[:, 0] < 0)
    middle = ends[..., 1]
    boxes = np.stack([left, middle - height / 2, left + width, middle + height / 2], axis=-1)
    boxes += _PADDING * np.array([-1, -1, 1, 1])
    markers = np.hstack([spots - _MARKER, spots + _MARKER])
    outside = (boxes[..., :2] < frame[:2]).any(-1) | (boxes[..., 2:] > frame[2:]).any(-1)
    covering = _overlap(boxes[:, :, None], markers).sum(-1)
    alone = np.hypot(*_OFFSETS.T) + _COLLISION * (outside + covering)
    along = np.linspace(0.1, 0.9, 9)[:, None]
    leaders = np.tile(spots[:, None, None] + _OFFSETS[:, None] * along, 2)  # As boxes of no size.

    crowding = (np.linalg.norm(spots[:, None] - spots, axis=-1) < 30).sum(axis=1)
    chosen: dict[int, int] = {}

    def penalties(label: int, places: np.ndarray) -> np.ndarray:
        others = list(chosen), list(chosen.values())
        box, leader = boxes[label, places, None], leaders[label, places, :, None]
        obstacles = np.vstack([boxes[others], np.delete(markers, label, axis=0)])
        collisions = _overlap(box, boxes[others]).sum(-1)
        crossings = _overlap(leader, obstacles).any(1).sum(-1)
        crossings += _overlap(box[:, None], leaders[others]).any(2).sum(-1)
        return alone[label, places] + _COLLISION * collisions + _CROSSING * crossings

    for label in np.argsort(-crowding, kind="stable").tolist() * _PASSES:
        chosen.pop(label, None)
        # The nearest places bound the penalty, and most of the others then need no look.
        nearest = np.argsort(alone[label], kind="stable")[:8]
        places = np.flatnonzero(alone[label] <= penalties(label, nearest).min())
        chosen[label] = int(places[penalties(label, places).argmin()])
    return _OFFSETS[[chosen[label] for label in range(len(spots))]]


def _overlap(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Of boxes (left, bottom, right, top), broadcast against each other."""
    across = (one[..., 0] < other[..., 2]) & (other[..., 0] < one[..., 2])
    return across & (one[..., 1] < other[..., 3]) & (other[..., 1] < one[..., 3])
