"""A whole day in one picture: every trip on the map, above a Gantt chart."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, MultipleLocator

from truckload_gym.days.clock import clock
from truckload_gym.render.scene import COLOURS, Scene
from truckload_gym.tables import mile_digits


def poster(scenes: dict[str, Scene], costs: dict[str, float], caption: str) -> Figure:
    figure = Figure((6.5 * len(scenes), 9), dpi=110, layout="constrained")
    figure.suptitle(caption, parse_math=False)
    grid = figure.subplots(2, len(scenes), squeeze=False, height_ratios=(5, 4))
    span = min(s.start for s in scenes.values()), max(s.end for s in scenes.values())
    for (name, scene), above, below in zip(scenes.items(), *grid, strict=True):
        miles, served, unserved = scene.figures(scene.end)
        title = f"{name}: cost {costs[name]:,.{mile_digits(costs[name])}f}"
        title += f"\n{miles:,.1f} empty miles, {served} served, {unserved} unserved"
        if scene.scenario.commitments:
            title += f"\n{scene.changes_text()}"
        above.set_title(title, parse_math=False)
        _draw_map(above, scene)
        _draw_gantt(below, scene, span)
    keys = [Patch(color=COLOURS[kind], label=kind) for kind in ("empty", "handling", "loaded")]
    keys.append(Patch(color="#bbbbbb", label="pickup window"))
    if any(scene.scenario.shifts for scene in scenes.values()):
        keys.append(Patch(color=COLOURS["shift"], label="shift"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def _draw_map(axes: Axes, scene: Scene) -> None:
    layout, activities = (
        scene.map,
        [activity for of_truck in scene.activities for activity in of_truck],
    )
    axes.add_collection(LineCollection(list(layout.roads), colors=COLOURS["road"], linewidths=0.5))
    for kind, width, alpha in ("loaded", 3, 0.2), ("empty", 1.3, 0.7):
        paths = [activity.path for activity in activities if activity.kind == kind]
        axes.add_collection(
            LineCollection(paths, colors=COLOURS[kind], linewidths=width, alpha=alpha)
        )
    axes.plot(*layout.places[list(scene.scenario.yards)].T, "ks", markersize=7)
    axes.text(
        0.01,
        0.01,
        layout.credit,
        transform=axes.transAxes,
        fontsize=7,
        backgroundcolor="white",
        parse_math=False,
        va="bottom",
    )
    axes.set(xlim=(0, 1), ylim=(layout.height, 0), aspect="equal", xticks=[], yticks=[])


def _draw_gantt(axes: Axes, scene: Scene, span: tuple[float, float]) -> None:
    for truck, activities in enumerate(scene.activities):
        if scene.scenario.shifts:
            start, until = scene.scenario.shift_starts[truck], scene.scenario.shift_ends[truck]
            band = [(start, max(0, min(until, span[1]) - start))]
            axes.broken_barh(band, (truck - 0.46, 0.96), facecolors=COLOURS["shift"])
        bars = [(activity.start, activity.end - activity.start) for activity in activities]
        axes.broken_barh(
            bars, (truck - 0.4, 0.5), facecolors=[COLOURS[activity.kind] for activity in activities]
        )
        carried = scene.loads[
            [activity.load for activity in activities if activity.kind == "handling"]
        ]
        lanes = [truck + 0.2 + 0.1 * (stop % 4) for stop in range(len(carried))]
        axes.hlines(lanes, carried["earliest"], carried["latest"], "#bbbbbb", linewidth=0.6)
    axes.set(xlim=span, ylim=(len(scene.activities) - 0.4, -0.6), ylabel="Truck")
    axes.xaxis.set_major_locator(MultipleLocator(120 * max(1, round((span[1] - span[0]) / 900))))
    axes.xaxis.set_major_formatter(lambda minutes, _: clock(minutes))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
