"""The learning curve, with the baselines drawn in."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from truckload_gym.render.charts import new_chart


def learning_curve(
    name: str,
    history: Sequence[Mapping[str, float]],
    baselines: Mapping[str, float],
    unit: str,
    scenarios: int = 1,
) -> Figure:
    figure, (axes,) = new_chart(width=5.5)
    costs = [entry["cost"] for entry in history]
    axes.plot([entry["steps"] for entry in history], costs, marker="o", markersize=3, label=name)
    for number, (baseline, cost) in enumerate(baselines.items(), 1):
        axes.axhline(cost, color=f"C{number}", linestyle="--", label=baseline)
    # An untrained agent can be ten times worse than the rest, which would flatten them.
    highest = 1.5 * max([sorted(costs)[len(costs) // 2], *baselines.values()])
    if max(costs) > highest > 0:
        axes.set_ylim(0.9 * min([*costs, *baselines.values()]), highest)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params("x", nbins=4)
    days = "validation days" if scenarios == 1 else f"{scenarios} scenarios"
    axes.set(xlabel=unit, ylabel=f"Mean cost on {days}")
    axes.legend(loc="best")
    return figure
