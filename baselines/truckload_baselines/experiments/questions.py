"""A line-up: policies compared in pairs, as a file in configs/questions describes."""

from pathlib import Path

from truckload_gym import InputError, Run, evaluate
from truckload_gym.days.scenario_file import load_scenario_or_family, named_in
from truckload_gym.days.seeds import parse_seeds
from truckload_gym.evaluation.results.costs import Costs
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.evaluation.results.statistics import mean_interval
from truckload_gym.fields import Fields, check_format, located
from truckload_gym.files import read_toml
from truckload_gym.render.charts import new_chart, save_chart
from truckload_gym.render.labels import label_points
from truckload_gym.tables import TextTable

FORMAT = 1
_HEADER = [
    "Scenario",
    "Policy",
    "Cost",
    "Against the first",
    "Unserved",
    "Moves",
    "End shift min",
    "Decision ms",
    "Empty miles against the first",
]


def run_question(
    config: Path, days: int | None, out: Path, jobs: int, progress: bool
) -> dict[str, TextTable]:
    """On each scenario, every policy is compared with the first. `days` shortens the seeds."""
    document = read_toml(config)
    with located(config):
        check_format(document, FORMAT, default=1)
        fields = Fields(document, ("format", "question", "scenarios", "policies", "seeds", "plot"))
        title, policies, plot = (
            fields.text("question"),
            list(fields.names("policies")),
            fields.flag("plot", False),
        )
        seeds = parse_seeds(fields.text("seeds"))[:days]
        scenarios = [
            load_scenario_or_family(named_in(config, name)) for name in fields.names("scenarios")
        ]
        if not scenarios:
            raise fields.wrong("scenarios", "a list of at least one scenario")
    rows = []
    for scenario in scenarios:
        folder = out / f"runs-{len(seeds)}" / folder_name(scenario.name)
        runs = list(
            evaluate(policies, scenario, seeds, out=folder, jobs=jobs, progress=progress).values()
        )
        for run in runs:
            for seed, error in run.failures.items():
                raise InputError(f"{run.policy} failed on day {seed}: {error}")
        rows += [[scenario.name, *_cells(run, runs[0])] for run in runs]
        if plot:
            _plot(runs, out / f"{config.stem}-{folder_name(scenario.name)}.png")
    return {title: TextTable(_HEADER, rows, names=2)}


def _cells(run: Run, first: Run) -> list[str]:
    cost = Costs.of(run).minus(Costs.of(first))
    miles = mean_interval(run.values("empty_miles") - first.values("empty_miles"))

    return [
        run.policy,
        f"{run.values('cost').mean():,.0f}",
        "" if run is first else cost.text(0, "+"),
        f"{run.values('unserved').mean():.2f}",
        f"{run.values('moves').mean():,.0f}",
        f"{run.values('end_shift_minutes').mean():.0f}",
        f"{1000 * run.values('mean_decision_seconds').mean():.1f}",
        "" if run is first else miles.text(0, "+"),
    ]


def _plot(runs: list[Run], path: Path) -> None:
    figure, (axes,) = new_chart()
    moves = [float(run.values("moves").mean()) for run in runs]
    extra = [Costs.of(run).minus(Costs.of(runs[0])) for run in runs]
    axes.errorbar(moves, [e.mean for e in extra], [e.half_width for e in extra], fmt="o", capsize=3)
    axes.set_xscale("symlog", linthresh=10)
    axes.set(
        xlabel="Loads moved between trucks, a day",
        ylabel=f"Cost over {runs[0].policy}",
        xlim=(-1, 3 * max(10, *moves)),
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    label_points(
        axes, [(x, e.mean, run.policy) for x, e, run in zip(moves, extra, runs, strict=True)]
    )
    save_chart(figure, path, overwrite=True)
