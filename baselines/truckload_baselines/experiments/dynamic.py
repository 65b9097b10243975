"""The report's comparison of four dispatching methods: figures 14 to 16."""

from itertools import pairwise
from pathlib import Path

from truckload_gym import evaluate
from truckload_gym.evaluation.results.bounds import lower_bounds
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.evaluation.results.summary import summary_table
from truckload_gym.render.charts import new_chart, save_chart
from truckload_gym.tables import TextTable

SCENARIO = "paper"
CASES = "insertion", "reassignment", "reoptimize-noon", "reoptimize-twice"
RULES = {"Least added miles": "", "Least route total (literal)": ",literal=true"}
_FIGURES = {
    "empty_miles": "Figure 14: empty miles",
    "system_minutes": "Figure 15: system time, minutes",
    "idle_minutes": "Figure 16: idle time, minutes",
}


def run_dynamic(days: int, out: Path, jobs: int, progress: bool) -> dict[str, TextTable]:
    """Write the figures in `out`, and return the tables by title."""
    names = [case + option for option in RULES.values() for case in CASES]
    runs = evaluate(
        names, SCENARIO, range(days), out=out / f"runs-{days}", jobs=jobs, progress=progress
    )

    figure, panels = new_chart(3, 13, 3.8)
    for axes, (measure, title) in zip(panels, _FIGURES.items(), strict=True):
        for shift, (rule, option) in zip((-0.08, 0.08), RULES.items(), strict=True):
            means = [mean_interval(runs[case + option].values(measure)) for case in CASES]
            places = [place + shift for place in range(len(CASES))]
            axes.errorbar(
                places,
                [m.mean for m in means],
                [m.half_width for m in means],
                fmt="o",
                capsize=3,
                label=rule,
            )
        axes.set_title(title)
        axes.set_xticks(range(len(CASES)), [case.replace("-", "-\n") for case in CASES])
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    save_chart(figure, out / "figures-14-16.png", overwrite=True)

    def step(better: str, worse: str, option: str) -> list[str]:
        ours, theirs = runs[better + option], runs[worse + option]
        changes = [Costs.of(ours).minus(Costs.of(theirs))]
        changes += [mean_interval(ours.values(m) - theirs.values(m)) for m in _FIGURES]
        texts = (change.text(1, "+") for change in changes)
        return [f"{better} less {worse}{' (literal)' * bool(option)}", *texts]

    steps = [
        step(better, worse, option)
        for option in RULES.values()
        for worse, better in pairwise(CASES)
    ]
    return {
        "The four methods": summary_table(runs.values(), lower_bounds(runs[CASES[0]].days)),
        "Paired differences": TextTable(
            ["Step", "Cost", "Empty miles", "System min", "Idle min"], steps
        ),
    }
