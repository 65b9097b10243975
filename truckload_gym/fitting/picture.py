"""The check of a fit as a picture: held-out days as bars, and drawn days over them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from truckload_gym.days.clock import clock
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.fitting.check import Check
from truckload_gym.tables import printable

REAL, DRAWN = "#9ecae1", "#d55e00"


def check_picture(check: Check) -> Figure:
    figure, samples = Figure((13, 7), layout="constrained"), (check.real, check.drawn)
    hours, lanes, volume, notice, window, length = figure.subplots(2, 3).ravel()

    edges = check.hours(24)
    _compare(hours, edges, *(check.by_hour(sample, edges) for sample in samples))
    ticks = edges[:: -(-len(edges) // 7)]
    hours.set_xticks(ticks, [clock(time) for time in ticks])
    hours.set(title="Requests by hour", ylabel="Loads a day")

    real, drawn = ([s.daily(check.on_lane(s, lane)) for lane in check.lanes] for s in samples)
    names = [printable(check.lane_name(lane))[:40].replace("$", r"\$") for lane in check.lanes]
    means, errors = _intervals(real)
    lanes.barh(range(len(names)), means, xerr=errors, color=REAL, ecolor="#777777")
    lanes.plot(np.mean(drawn, axis=1), range(len(names)), "o", color=DRAWN)
    lanes.set_yticks(range(len(names)), names)
    lanes.set(
        title="The busiest lanes", xlabel="Loads a day", xlim=0, ylim=(len(names) - 0.4, -0.6)
    )

    _shares(volume, "Busy and quiet days", "Loads", [sample.daily() for sample in samples], "days")
    asked = [sample.loads[sample.requested] for sample in samples]
    _shares(notice, "Notice of requests", "Minutes", [a["earliest"] - a["release"] for a in asked])
    widths = [sample.loads["latest"] - sample.loads["earliest"] for sample in samples]
    _shares(window, "Length of windows", "Minutes", widths)
    _shares(length, "Length of loads", "Loaded miles", [check.lengths(s) for s in samples])

    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    labels = f"{check.real.days} held-out days", f"{check.drawn.days} drawn days"
    handles = hours.containers[-1], hours.patches[-1]
    figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)
    return figure


def _intervals(daily: Sequence[np.ndarray]) -> tuple[list[float], list[float]]:
    intervals = [mean_interval(counts) for counts in daily]
    return [each.mean for each in intervals], [each.half_width for each in intervals]


def _compare(
    axes: Axes, edges: np.ndarray, real: Sequence[np.ndarray], drawn: Sequence[np.ndarray]
) -> None:
    (means, errors), middles = _intervals(real), (edges[1:] + edges[:-1]) / 2
    axes.bar(middles, means, 0.94 * np.diff(edges), yerr=errors, color=REAL, ecolor="#777777")
    axes.stairs(np.mean(drawn, axis=1), edges, color=DRAWN, linewidth=2)
    axes.set_ylim(0)


def _shares(
    axes: Axes, title: str, unit: str, values: Sequence[np.ndarray], of: str = "loads"
) -> None:
    """Bins are centred on round numbers, where such values tend to lie."""
    both = np.concatenate(values).round(2)
    low, high = np.quantile(both, [0, 0.998]) if len(both) else (0, 0)
    low, high = (low, high) if high - low >= 1 else (max(0, low - 5), high + 5)
    middles = np.array(MaxNLocator(14, steps=[1, 2, 3, 5, 6, 10]).tick_values(low, high))
    step = middles[1] - middles[0]
    edges = np.r_[middles, middles[-1] + step] - step / 2
    real, drawn = (
        100 * np.histogram(each.round(2).clip(low, high), edges)[0] / max(1, len(each))
        for each in values
    )
    axes.bar(middles, real, 0.94 * step, color=REAL)
    axes.stairs(drawn, edges, color=DRAWN, linewidth=2)
    axes.set(title=title, xlabel=unit, ylabel=f"% of {of}")
