"""Scatter plots of a board's trade-offs: cost against decision time, and against moves."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truckload_gym.ranking.board import Board
from truckload_gym.ranking.kinds import FAMILIES, family_of
from truckload_gym.render.charts import log_scale, new_chart
from truckload_gym.render.labels import label_points
from truckload_gym.tables import printable

PLOTTED_WITHIN = 4  # Times the best cost; anything worse would squash the rest together.
COLOURS = dict(
    zip(FAMILIES, ("#222222", "#999999", "#0072b2", "#009e73", "#cc79a7", "#d55e00"), strict=True)
)
_MARKERS = dict(zip(FAMILIES, "sXo^D*", strict=True))


class Point(NamedTuple):
    x: float
    cost: float
    name: str
    kind: str


def trade_offs(board: Board) -> Figure:
    """Cost against decision time, and against stability."""
    timed, moved = [], []
    for entry in board.entries:
        rest = entry.cost.mean, entry.method, entry.kind
        timed.append(Point(max(1e-3, 1000 * entry.means["mean_decision_seconds"]), *rest))
        moved.append(Point(entry.means["moves"], *rest))
    figure, (by_time, by_moves) = new_chart(2, 12, 6.2)
    timed = _scatter(by_time, timed, "Mean decision time, ms", "Mean cost")
    log_scale(by_time, "x")
    moved = _against_moves(by_moves, moved, "Mean cost")
    _add_labels(figure, {by_time: timed, by_moves: moved})
    return figure


def cost_of_moves(points: Sequence[Point], to_beat: Point) -> Figure:
    """Miles and unserved loads against moves, with a line at the cost of `to_beat`."""
    figure, (axes,) = new_chart(1, 8, 5.2)
    axes.axhline(to_beat.cost, color=COLOURS[to_beat.kind], linestyle=":", linewidth=0.8)
    shown = _against_moves(axes, [*points, to_beat], "Empty miles and unserved loads, a day")
    _add_labels(figure, {axes: shown})
    return figure


def _against_moves(axes: Axes, points: Sequence[Point], measure: str) -> list[Point]:
    shown = _scatter(axes, points, "Loads moved between trucks, a day", measure)
    axes.set_xscale("symlog", linthresh=10)
    axes.set_xlim(-9, 4 * max(10, *(point.x for point in shown)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    return shown


def _scatter(axes: Axes, points: Sequence[Point], x_label: str, y_label: str) -> list[Point]:
    """Draw the points that are near enough to the best, and return those."""
    best = min(point.cost for point in points)
    shown = [point for point in points if point.cost <= PLOTTED_WITHIN * best + 1]
    for kind in sorted({p.kind for p in shown}, key=lambda k: (FAMILIES.index(family_of(k)), k)):
        x, y = zip(*(point[:2] for point in shown if point.kind == kind), strict=True)
        family = family_of(kind)
        fill = COLOURS[family] if kind == family else "white"  # Hollow, if edits are proposed.
        axes.scatter(x, y, c=fill, edgecolors=COLOURS[family], marker=_MARKERS[family], label=kind)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.margins(0.12)
    if best > 0 and max(point.cost for point in shown) > 1.5 * best:
        log_scale(axes, "y")
    return shown


def _add_labels(figure: Figure, panels: dict[Axes, list[Point]]) -> None:
    """Labels come last, as they are placed by where everything else has ended up."""
    kinds = next(iter(panels)).get_legend_handles_labels()
    figure.legend(*kinds, loc="outside upper center", ncols=len(FAMILIES), frameon=False)
    for axes, points in panels.items():
        label_points(axes, [(p.x, p.cost, printable(p.name)[:32]) for p in points])
