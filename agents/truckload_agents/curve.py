"""The learning curve, with the baselines drawn in."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from truckload_gym.render.charts import label_points, log_scale, new_chart


def learning_curve(
    histories: Mapping[str, Sequence[Mapping[str, float]]],
    baselines: Mapping[str, float],
    unit: str,
) -> Figure:
    figure, (axes,) = new_chart()
    for name, history in histories.items():
        steps = [entry["steps"] for entry in history]
        axes.plot(steps, [entry["cost"] for entry in history], marker="o", markersize=3, label=name)
    for cost in baselines.values():
        axes.axhline(cost, color="grey", linestyle="--", linewidth=1)
    log_scale(axes, "y")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params("x", nbins=5)
    axes.set(xlabel=unit, ylabel="Mean cost on validation days")
    axes.legend(loc="upper center")
    label_points(axes, [(axes.get_xlim()[1], cost, name) for name, cost in baselines.items()])
    return figure
