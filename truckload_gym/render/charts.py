"""The look that all charts share. They use no pyplot, so they need no screen."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from truckload_gym.files import PathLike, write_file


def new_chart(
    panels: int = 1, width: float = 7.0, height: float = 4.0
) -> tuple[Figure, list[Axes]]:
    figure = Figure((width, height), dpi=110, layout="constrained")
    FigureCanvasAgg(figure)
    row = list(figure.subplots(1, panels, squeeze=False)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, row


def log_scale(axes: Axes, which: Literal["x", "y"]) -> None:
    """A logarithmic axis with plain numbers, closer together over a narrow range."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    steps = (
        (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
        if high < 6 * low
        else (1, 2, 5)
        if high < 200 * low
        else (1,)
    )
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def label_points(axes: Axes, points: Sequence[tuple[float, float, str]]) -> None:
    """Name each point, moving a label off to the side where it would cover another."""
    figure: Any = axes.figure
    figure.canvas.draw()
    frame, taken = axes.get_window_extent(), list[Any]()
    spots: Any = axes.transData.transform([point[:2] for point in points]) if points else []
    for x, y, text in sorted(points, key=lambda point: point[1]):
        label = axes.annotate(
            text,
            (x, y),
            (0, 0),
            textcoords="offset points",
            fontsize=8,
            parse_math=False,
            va="center",
        )
        label.set_in_layout(False)
        for rise, side in [
            (rise, side) for rise in (6, -6, 15, -15, 24, -24, 33) for side in (1, -1)
        ]:
            label.set(position=(5 * side, rise), ha="left" if side > 0 else "right")
            box = label.get_window_extent()
            inside = frame.x0 <= box.x0 and box.x1 <= frame.x1 and frame.y0 <= box.y0
            if inside and not box.count_overlaps(taken) and not box.padded(2).count_contains(spots):
                break
        taken.append(box)
        if abs(rise) > 6:
            line = {"arrowstyle": "-", "color": "grey", "linewidth": 0.5}
            axes.annotate("", (x, y), (4 * side, rise), textcoords="offset points", arrowprops=line)


def chart_bytes(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, metadata={"Software": None} if kind == "png" else None)
    return stream.getvalue()


def save_chart(figure: Figure, path: PathLike, *, overwrite: bool = False) -> None:
    write_file(path, chart_bytes(figure, Path(path).suffix[1:]), overwrite=overwrite)
