"""Choosing an experiment by name, and the folder that holds its days, tables and plots."""

from collections.abc import Iterable
from pathlib import Path

from truckload_baselines.experiments.dynamic import run_dynamic
from truckload_baselines.experiments.hindsight import run_hindsight
from truckload_baselines.experiments.questions import run_question
from truckload_baselines.experiments.static import run_static
from truckload_gym import InputError, load_scenario
from truckload_gym.days.scenario_file import ScenarioLike
from truckload_gym.days.seeds import parse_seeds
from truckload_gym.evaluation.results.run_folder import folder_name
from truckload_gym.files import PathLike, write_file
from truckload_gym.shipped_configs import find_config
from truckload_gym.tables import TextTable, markdown_text

_MARK = ".reproduce"
_BUILT_IN = "report", "hindsight"


def reproduce(
    what: PathLike,
    out: PathLike,
    *,
    days: int | None = None,
    scenario: ScenarioLike | None = None,
    seeds: str | Iterable[int] | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> dict[str, TextTable]:
    """Run an experiment, write its tables and plots in `out`, and return the tables by title.

    `what` is `report` (the report's experiments, on 30 days), `hindsight` (the plan and bound for
    `seeds` of `scenario`) or a line-up, by its name or file. `days` makes any of them shorter.
    Finished days stay in `out`, so the same call resumes, and only tables and plots are rewritten.
    """
    folder = Path(out)
    if days is not None and days < 2:
        raise InputError(f"an experiment needs 2 days or more, not {days}")
    if what != "hindsight" and (scenario is not None or seeds is not None):
        raise InputError("only 'hindsight' takes a scenario and seeds; leave them out")
    if what not in _BUILT_IN:
        what = find_config("questions", what, _BUILT_IN)
        if not what.is_file():
            raise InputError(f"'{what}' is not report, hindsight or a line-up file; check the name")
    if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).exists():
        raise InputError(f"{folder} holds other files; choose a new folder")
    write_file(folder / _MARK, "truckload reproduce keeps its work here.\n", overwrite=True)

    name = Path(what).stem
    if what == "report":
        tables = run_static(days or 30, folder, jobs, progress) | run_dynamic(
            days or 30, folder, jobs, progress
        )
    elif what == "hindsight":
        world, chosen = load_scenario(scenario or "paper"), parse_seeds(seeds or "test")[:days]
        tables = {"Hindsight": run_hindsight(world, chosen, folder, jobs, progress)}
        name += f"-{folder_name(world.name)}"
    else:
        tables = run_question(Path(what), days, folder, jobs, progress)
    text = "\n".join(
        f"## {markdown_text(title)}\n\n{table.markdown()}" for title, table in tables.items()
    )
    write_file(folder / f"{name}.md", text, overwrite=True)
    return tables
